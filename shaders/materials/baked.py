"""A baked material: one Principled BSDF and its maps, as exporters expect. It remembers the live one."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from .. import compat
from ..backends.images import as_data, images_in
from ..backends.nodes import Nodes
from ..graph.builder import Operand
from .material import group_node

BAKE_UVS = "Dynatile Bake"
"""The UV map that a bake adds where an object's own will not do."""
LIVE, ABOUT = "dynatile_live", "dynatile_bake"
"""A baked material's custom properties: the material that it was baked from, and a line for the panel."""
_SOCKETS = {"color": "Base Color", "roughness": "Roughness", "emission": "Emission Color", "alpha": "Alpha"}
_SHARED = ("diffuse_color", "surface_render_method", "use_backface_culling", "pass_index")


def live_material(material: bpy.types.Material | None) -> bpy.types.Material | None:
    """The material that this one was baked from, if it was."""
    live = material.get(LIVE) if material else None
    return live if isinstance(live, bpy.types.Material) else None


def live_parts(item: bpy.types.Object) -> list[tuple[bpy.types.Material, list[int]]]:
    """Each Dynatile material of an object, with the slots that hold it or a bake of it."""
    parts: dict[bpy.types.Material, list[int]] = {}
    for index, slot in enumerate(item.material_slots):
        material = live_material(slot.material) or slot.material
        if material and group_node(material):
            parts.setdefault(material, []).append(index)
    return list(parts.items())


def baked_material(
    live: bpy.types.Material, folder: Path, part: Mapping[str, Any], form: str, first: int
) -> bpy.types.Material:
    """The material of one part of a bake's result, whose first frame is scene frame `first`."""
    material = bpy.data.materials.new(f"{live.name} Baked")
    graph = Nodes(compat.empty_tree(material))
    uv = graph.one("ShaderNodeUVMap", uv_map=part["layer"])
    inputs: dict[str, Operand] = {}
    for name, file in part["maps"].items():
        image = _image(folder / file, form, data=name not in ("color", "emission"))
        node = graph.add("ShaderNodeTexImage", {0: uv}, image=image, extension="EXTEND", label=name.title())
        (colour, alpha), user = graph.outputs(node).values(), node.image_user
        user.frame_start, user.frame_duration = first, part["frames"]
        user.use_cyclic = user.use_auto_refresh = form != "frame"
        if name == "normal":
            inputs["Normal"] = graph.one("ShaderNodeNormalMap", {"Color": colour}, uv_map=part["layer"])
        elif name in _SOCKETS:  # A channel's image is left for the artist to link.
            inputs[_SOCKETS[name]] = colour
        if name == "color" and part["alpha"] and "alpha" not in part["maps"]:
            inputs["Alpha"] = alpha
        if name == "emission":
            inputs["Emission Strength"] = part["strength"]
    shader = graph.one("ShaderNodeBsdfPrincipled", inputs)
    for name, value in part["constants"].items():
        graph.socket(shader).node.inputs[name].default_value = value
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.finish()
    for name in _SHARED:
        setattr(material, name, getattr(live, name))
    for name in ("emission_sampling", "use_bump_map_correction"):
        setattr(material.cycles, name, getattr(live.cycles, name))
    when = f"Frame {first}" if part["frames"] == 1 else f"Frames {first} to {first + part['frames'] - 1}"
    material[LIVE], material[ABOUT] = live, f"{when}, {part['size'][0]} x {part['size'][1]} pixels"
    return material


def _image(path: Path, form: str, data: bool) -> bpy.types.Image:
    image = bpy.data.images.load(str(path))
    if form == "sequence":
        image.source = "SEQUENCE"
    image.alpha_mode = "CHANNEL_PACKED"
    if data:
        as_data(image)
    else:
        with suppress(TypeError):  # Another OpenColorIO config has its own name for it, and its own default.
            image.colorspace_settings.name = "sRGB"
    if bpy.data.filepath:
        with suppress(ValueError):  # on another drive
            image.filepath_raw = bpy.path.relpath(str(path))
    elif form == "frame":  # The file will be saved somewhere else.
        image.pack()
    return image


def discard_baked(material: bpy.types.Material) -> None:
    """Remove a baked material and its images, if nothing uses them. The files stay, for undo."""
    if not material.users and not material.library:
        images = images_in(material.node_tree)
        bpy.data.materials.remove(material)
        bpy.data.batch_remove([image for image in images if not image.users])
