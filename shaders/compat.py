"""Every difference between Blender versions, from 4.2 on, in one place."""

from typing import Any

import bpy
import numpy as np

from ..core.image.colour import to_linear

# From linear Rec.709 to the other working spaces that Blender 5 offers, row by row.
_FROM_REC709 = {
    "Linear Rec.2020": ((0.6274, 0.3293, 0.0433), (0.0691, 0.9195, 0.0114), (0.0164, 0.0880, 0.8956)),
    "ACEScg": ((0.6131, 0.3395, 0.0474), (0.0702, 0.9164, 0.0134), (0.0206, 0.1096, 0.8698)),
}


def engine(name: str) -> str:
    """Blender's identifier for `cycles` or `eevee`."""
    if name == "cycles":
        return "CYCLES"
    return "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"


def empty_tree(owner: Any) -> bpy.types.NodeTree:
    """The node tree of a new material, world or light, with no nodes in it."""
    if bpy.app.version < (5, 0):
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner.node_tree


def set_image_format(scene: bpy.types.Scene, file_format: str) -> None:
    """Make the scene render still images of this format."""
    if bpy.app.version >= (5, 0):
        scene.render.image_settings.media_type = "IMAGE"
    scene.render.image_settings.file_format = file_format


def from_rec709() -> tuple[tuple[float, float, float], ...] | None:
    """The matrix into the file's working colour space; None where that is Rec.709."""
    return _FROM_REC709.get(bpy.data.colorspace.working_space) if bpy.app.version >= (5, 0) else None


def set_paint_level(tools: bpy.types.ToolSettings, level: float) -> None:
    """Make the texture paint brush paint this grey level. From 5.0, its colour is linear."""
    shared = (tools.image_paint if bpy.app.version >= (5, 0) else tools).unified_paint_settings
    grey = float(to_linear(np.array(level))) if bpy.app.version >= (5, 0) else level
    for holder in filter(None, (shared, tools.image_paint.brush)):
        holder.color = grey, grey, grey


def no_anisotropic_filter(scene: bpy.types.Scene) -> None:
    """Turn the filter off: in the preferences, and in the scene where newer Blenders keep it."""
    for holder in (bpy.context.preferences.system, scene.render):
        if hasattr(holder, "anisotropic_filter"):
            holder.anisotropic_filter = "FILTER_0"
