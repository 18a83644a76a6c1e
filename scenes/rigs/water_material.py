"""The material of a sea or a river: a texture that is laid by its rig, with white water for its foam."""

import math
from collections.abc import Iterable
from typing import Any

import bpy

from ...assets import WHITE_WATER
from ...core.base.errors import DynatileError
from ...shaders.backends.images import pack_images
from ...shaders.backends.nodes import Nodes
from ...shaders.looks.foam import lace_of
from ...shaders.looks.mapping import RIG
from ...shaders.materials.adjustments import PLACEMENT, adjustment
from ...shaders.materials.flow import steer
from ...shaders.materials.material import group_node, preset_material, set_preset, shown_group
from ...shaders.materials.outputs import LACE
from ...shaders.materials.roles import ROLE
from ...shaders.upkeep.record import facts, tone

# A pattern that takes more than this many seconds to cross its picture has no direction of its own.
SLOWEST = 200.0
# So many widths of white water fit in one of the water's.
FOAM_SCALE = 2.0
# A river carries its pattern for this many seconds. Longer, and it smears around rocks.
PERIOD = 1.2


def check_surface(tree: bpy.types.NodeTree, what: str) -> None:
    """Refuse a texture that does not cover a surface."""
    known = facts(tree)
    if known.get("axes") != "xyt" or "Shader" in tree.interface.items_tree:
        raise DynatileError(
            f"{tree.name}: a {what} needs footage that tiles both ways under one light. Give the clip "
            "itself, or analyse it with Tiling set to Tile Both Ways."
        )


def built_in_white_water(flows: bool) -> bpy.types.NodeTree:
    """It is packed, as the add-on's folder may be absent where the file is rendered."""
    from ...core.kinds.store import load_texture

    tree = shown_group(load_texture(WHITE_WATER), flows=flows)
    pack_images(tree)
    return tree


def rig_material(
    tree: bpy.types.NodeTree, white: bpy.types.NodeTree, preset: str, size: float, marks: Iterable[str]
) -> bpy.types.Material:
    """Footage that is `size` metres wide, turned so that it runs along the X of the rig's places."""
    material = preset_material(tree, "SURFACE", RIG, size)
    graph, group = Nodes(material.node_tree), group_node(material)
    assert group
    placement = adjustment(group, PLACEMENT)
    assert placement
    placement.inputs["Rotation"].default_value, placement.inputs["Scale V"].default_value = _laid(facts(tree))
    if "Flow" in group.inputs:
        steer(material, lambda nodes: nodes.builtin("flow"))
        group.inputs["Flow Period"].default_value = PERIOD
    for mark in marks:
        material[mark] = True
    node = graph.add("ShaderNodeGroup", node_tree=_lace(white), label="White Water")
    node[ROLE] = LACE
    set_preset(material, preset, size)
    graph.tree.nodes.active = group
    graph.finish()
    return material


def _laid(known: dict[str, Any]) -> tuple[float, float]:
    """The rotation that turns a texture's flow along X, and the scale of V that undoes its foreshortening."""
    squeeze, (right, down) = (known.get("water") or {}).get("squeeze", 1.0), known.get("flow", (0, 0))
    if math.hypot(right, down) * SLOWEST < known["unit"]:
        right, down = 0, 1  # Waves are mostly filmed as they come towards the camera.
    return math.atan2(down * squeeze, right), 1 / squeeze


def _lace(white: bpy.types.NodeTree) -> bpy.types.NodeTree:
    """A group around the white water, which is so not taken for the material's own texture."""
    graph = Nodes(bpy.data.node_groups.new(f".White Water ({white.name})", "ShaderNodeTree"))
    graph.tree.interface.new_socket("Lace", in_out="OUTPUT", socket_type="NodeSocketFloat")
    turn, squeeze = _laid(facts(white))

    def laid(name: str) -> Any:
        turned = graph.builtin("transform", vector=graph.builtin(name), rotation=(0.0, 0.0, -turn))
        return turned * (1.0, squeeze, 1.0)

    inputs = {"Vector": laid("place"), "Scale": FOAM_SCALE}
    if "Flow" in white.interface.items_tree:
        inputs |= {"Flow": laid("flow"), "Flow Period": PERIOD}
    colour = graph.node("ShaderNodeGroup", inputs, node_tree=white)["Color"]
    graph.add("NodeGroupOutput", {"Lace": lace_of(colour, tone(white))})
    graph.finish()
    return graph.tree
