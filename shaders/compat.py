"""Every difference between Blender versions, from 4.2 on, in one place."""

from typing import Any

import bpy
import numpy as np
from mathutils import Color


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
        layered = file_format == "OPEN_EXR_MULTILAYER"
        scene.render.image_settings.media_type = "MULTI_LAYER_IMAGE" if layered else "IMAGE"
    scene.render.image_settings.file_format = file_format


def from_rec709() -> tuple[tuple[float, float, float], ...] | None:
    """The matrix into the working colour space, row by row; None where that is Rec.709.

    The OpenColorIO config sets that space, and from Blender 5.0 the file may choose another.
    """
    matrix = np.array([Color(axis).from_rec709_linear_to_scene_linear() for axis in np.eye(3)]).T
    return None if np.allclose(matrix, np.eye(3), atol=2e-3) else tuple(map(tuple, matrix.round(4).tolist()))


def has_texture_cache() -> bool:
    """Whether Cycles can read images from mip-mapped copies, as it does from 5.2."""
    return "use_texture_cache" in bpy.types.RenderSettings.bl_rna.properties


def scales_textures(scene: bpy.types.Scene) -> bool:
    """Whether Simplify's Texture Resolution, in newer Blenders, shrinks every image however small."""
    if not (scene.render.use_simplify and scene.render.engine == "CYCLES"):
        return False
    return any(
        getattr(scene.cycles, name, 1) < 1 for name in ("texture_resolution", "texture_resolution_render")
    )


def set_paint_level(tools: bpy.types.ToolSettings, level: float) -> None:
    """Make the texture paint brush paint this grey level. From 5.0, its colour is linear."""
    from ..core.image.colour import to_linear

    shared = (tools.image_paint if bpy.app.version >= (5, 0) else tools).unified_paint_settings
    grey = float(to_linear(np.array(level))) if bpy.app.version >= (5, 0) else level
    for holder in filter(None, (shared, tools.image_paint.brush)):
        holder.color = grey, grey, grey


def no_anisotropic_filter(scene: bpy.types.Scene) -> None:
    """Turn the filter off: in the preferences, and in the scene where newer Blenders keep it."""
    for holder in (bpy.context.preferences.system, scene.render):
        if hasattr(holder, "anisotropic_filter"):
            holder.anisotropic_filter = "FILTER_0"


def modifier_input(modifier: bpy.types.NodesModifier, name: str) -> tuple[Any, str]:
    """What holds the value of a Geometry Nodes modifier's input, and its path there, as `layout.prop` takes
    them. From 5.2 it is no longer a custom property."""
    items = modifier.node_group.interface.items_tree
    key = next(item.identifier for item in items if item.name == name and item.in_out == "INPUT")
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, key), "value"
    return modifier, f'["{key}"]'


def set_modifier_input(modifier: bpy.types.NodesModifier, name: str, value: Any) -> None:
    holder, path = modifier_input(modifier, name)
    if path == "value":
        holder.value = value
    else:
        holder[path[2:-2]] = value
    modifier.id_data.update_tag()


def sheet_thickness() -> float:
    """The Thickness at which EEVEE lets light through a blended material. At 0, 4.5 lets none through."""
    return 0.0 if bpy.app.version >= (5, 3) else 0.001
