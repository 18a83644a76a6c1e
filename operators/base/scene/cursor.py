"""Where on a texture the 3D cursor is."""

import bpy
from mathutils.geometry import barycentric_transform, closest_point_on_tri

from ....core.base.errors import DynatileError
from ....shaders.materials.material import MAPPING


def vector_at_cursor(context: bpy.types.Context, material: bpy.types.Material) -> tuple[float, float]:
    """The UV of the active object's point nearest the 3D cursor, for a material that is mapped by UV."""
    item = context.object
    if not (item and item.type == "MESH" and item.data.uv_layers) or material.get(MAPPING, "UV") != "UV":
        raise DynatileError(
            f"{material.name}: this needs a mesh that is mapped by UV. Set its Mapping to UV."
        )
    shown = item.evaluated_get(context.evaluated_depsgraph_get())
    point = item.matrix_world.inverted_safe() @ context.scene.cursor.location
    found, _, _, face = shown.closest_point_on_mesh(point)
    if not found:
        raise DynatileError(f"{item.name} has no faces. Select the mesh that wears the material.")
    mesh = shown.data
    layer = next(layer for layer in mesh.uv_layers if layer.active_render)
    candidates = []
    for triangle in (triangle for triangle in mesh.loop_triangles if triangle.polygon_index == face):
        corners = [mesh.vertices[index].co for index in triangle.vertices]
        nearest = closest_point_on_tri(point, *corners)
        uv = barycentric_transform(
            nearest, *corners, *(layer.uv[loop].vector.to_3d() for loop in triangle.loops)
        )
        candidates.append(((nearest - point).length, uv.x, uv.y))
    return min(candidates)[1:]
