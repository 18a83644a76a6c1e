"""Bake what a material emits on some faces of one object."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...core.base.errors import DynatileError
from ...shaders import compat
from ...shaders.backends.images import as_data
from ...shaders.backends.nodes import Nodes

# How many pixels a map goes on beyond the edges of its islands.
MARGIN = 16


def _aim(material: bpy.types.Material, size: tuple[int, int]) -> bpy.types.Image:
    """Give a material the image that Cycles bakes it into."""
    image = as_data(bpy.data.images.new("Target", *size, alpha=True, float_buffer=True))
    image.generated_color = (0, 0, 0, 0)
    nodes = material.node_tree.nodes
    node = nodes.get("Dynatile Target") or Nodes(material.node_tree).add(
        "ShaderNodeTexImage", name="Dynatile Target"
    )
    node.image, node.select, nodes.active = image, True, node
    return image


def wear(item: bpy.types.Object, slots: Sequence[int], material: bpy.types.Material) -> None:
    """Put a material in these slots, and one that costs nothing in the others."""
    if "Dynatile Blank" not in bpy.data.materials:
        compat.empty_tree(bpy.data.materials.new("Dynatile Blank"))
        _aim(bpy.data.materials["Dynatile Blank"], (4, 4))
    for index, slot in enumerate(item.material_slots):
        slot.link = "OBJECT"
        slot.material = material if index in slots else bpy.data.materials["Dynatile Blank"]


def bake(
    item: bpy.types.Object,
    material: bpy.types.Material,
    layer: str,
    size: tuple[int, int],
    samples: int = 1,
    margin: int = MARGIN,
) -> np.ndarray:
    """float32 [row, column, (three values, whether it was baked)], top row first."""
    image = _aim(material, size)
    bpy.context.scene.cycles.samples = samples
    try:
        bpy.ops.object.bake(type="EMIT", uv_layer=layer, margin=margin, use_clear=False)
    except RuntimeError as error:
        cause = str(error).removeprefix("Error: ").strip().rstrip(".")
        raise DynatileError(
            f"{item.name}: Cycles cannot bake it ({cause}). Use Object > Convert > Mesh, and bake again."
        ) from error
    pixels = np.empty((size[1], size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels[::-1]
