"""What an object is once its modifiers have run, which is what a material has to suit."""

from collections.abc import Iterator

import bpy
import numpy as np

from ....shaders.backends.nodes import Nodes

# The proportions of a UV map are measured on about this many triangles.
ASPECT_TRIANGLES = 2000
MODIFIER = "Dynatile Material"
_MARK = "dynatile_sets_material"


def _meshes(item: bpy.types.Object) -> Iterator[tuple[bpy.types.Object, bpy.types.Mesh]]:
    """Each mesh with faces that an object shows or instances, once. Use it before asking for the next."""
    seen = set()
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        shown = instance.object
        if (instance.parent or shown).original != item or not isinstance(shown.data, bpy.types.Mesh):
            continue
        if shown.data.polygons and shown.data.as_pointer() not in seen:
            seen.add(shown.data.as_pointer())
            yield shown, shown.data


def has_uvs(item: bpy.types.Object) -> bool:
    """Whether an object has a UV map after its modifiers. Remesh and Geometry Nodes drop it, or zero it.

    Blender's own map of a curve or a text runs along the outline, and shrinks each filled face to a line.
    """
    if item.type in ("CURVES", "POINTCLOUD"):  # Hair is coloured by where its root is on the scalp.
        return "surface_uv_coordinate" in item.data.attributes
    if item.type in ("META", "FONT"):
        return False
    if item.type == "CURVE" and item.data.dimensions == "2D" and item.data.fill_mode != "NONE":
        filled = any(spline.use_cyclic_u for spline in item.data.splines)
        if filled and not item.data.bevel_object:
            return False
    unmapped = item.type == "MESH" and not item.data.uv_layers
    if not item.modifiers:
        return not unmapped
    mapped = [_is_mapped(mesh) for _, mesh in _meshes(item)]
    return all(mapped) if mapped else not unmapped


def uv_aspect(item: bpy.types.Object | None) -> float:
    """How many times longer a unit of U is on an object than one of V. It is 1 where that is not known."""
    along_u, along_v = uv_lengths(item)
    return along_u / along_v


def uv_lengths(item: bpy.types.Object | None) -> tuple[float, float]:
    """How long a unit of U and one of V are on an object, in metres. Both are 1 where that is not known."""
    if item is None or item.type not in ("MESH", "CURVE", "SURFACE"):
        return 1.0, 1.0
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    try:
        layer = mesh and _rendered_uvs(mesh)
        if not layer or not (count := len(mesh.loop_triangles)):
            return 1.0, 1.0
        triangles = [mesh.loop_triangles[n] for n in range(0, count, 1 + count // ASPECT_TRIANGLES)]
        points = np.array([[item.matrix_world @ mesh.vertices[n].co for n in t.vertices] for t in triangles])
        uvs = np.array([[layer.uv[n].vector for n in t.loops] for t in triangles])
    finally:
        evaluated.to_mesh_clear()
    edges, steps = points[:, 1:] - points[:, :1], uvs[:, 1:] - uvs[:, :1]
    # Each triangle's lengths along U and V, times its area in the UV map.
    along_u = np.linalg.norm(edges[:, 0] * steps[:, 1, 1:] - edges[:, 1] * steps[:, 0, 1:], axis=1).sum()
    along_v = np.linalg.norm(edges[:, 1] * steps[:, 0, :1] - edges[:, 0] * steps[:, 1, :1], axis=1).sum()
    area = np.abs(np.linalg.det(steps)).sum()
    return (float(along_u / area), float(along_v / area)) if along_u and along_v and area else (1.0, 1.0)


def _rendered_uvs(mesh: bpy.types.Mesh) -> bpy.types.MeshUVLoopLayer | None:
    return next((layer for layer in mesh.uv_layers if layer.active_render), None)


def _is_mapped(mesh: bpy.types.Mesh) -> bool:
    layer = _rendered_uvs(mesh)
    if layer is None:
        return False
    places = np.empty((len(layer.uv), 2), np.float32)
    layer.uv.foreach_get("vector", places.ravel())
    return bool(np.ptp(places, 0).all())


def show_on_generated(material: bpy.types.Material, item: bpy.types.Object) -> bool:
    """Set the material after an object's Geometry Nodes, whose faces ignore its slots. True if so."""
    trees = [modifier.node_group for modifier in item.modifiers if modifier.type == "NODES"]
    if not trees:
        return False
    last = next(
        (m for m in item.modifiers if m.type == "NODES" and m.node_group and _MARK in m.node_group), None
    )
    worn = [_wears(shown, mesh, material) for shown, mesh in _meshes(item)]
    if any(worn) or not worn:
        return False
    last = last or item.modifiers.new(MODIFIER, "NODES")
    before, last.node_group = last.node_group, _setting(material)
    if before and not before.users:
        bpy.data.node_groups.remove(before)
    return True


def _wears(shown: bpy.types.Object, mesh: bpy.types.Mesh, material: bpy.types.Material) -> bool:
    indices = np.empty(len(mesh.polygons), np.int32)
    mesh.polygons.foreach_get("material_index", indices)
    slots = [slot.material and slot.material.original for slot in shown.material_slots] or [None]
    return any(slots[min(index, len(slots) - 1)] == material for index in np.unique(indices))


def _setting(material: bpy.types.Material) -> bpy.types.NodeTree:
    """A modifier's node group that only sets a material."""
    tree = bpy.data.node_groups.new(f"Set {material.name}", "GeometryNodeTree")
    tree[_MARK], tree.is_modifier = True, True
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    graph = Nodes(tree)
    given = {"Geometry": graph.one("NodeGroupInput"), "Material": material}
    graph.add("NodeGroupOutput", {"Geometry": graph.one("GeometryNodeSetMaterial", given)})
    graph.finish()
    return tree
