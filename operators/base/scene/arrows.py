"""Which way the pattern of a material travels over an object."""

from typing import Any

import bpy
import numpy as np

from ....shaders.graph.operations import ATTRIBUTES
from ....shaders.looks.mapping import RIG
from ....shaders.materials.adjustments import PLACEMENT, adjustment, placed
from ....shaders.materials.material import MAPPING, group_node
from ....shaders.upkeep.record import facts

# An object gets an arrow on at most this many faces, of this share of its size.
ARROWS, LENGTH = 9, 0.08
# A pattern that takes more than this many seconds to cross its picture gets none.
SLOWEST = 200.0


def flow_arrows(item: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> np.ndarray:
    """[arrow, (its middle, the way from its tail to its tip, the surface's normal), xyz] in the world.

    A flow that is linked to a map is not known here, and gets none.
    """
    material = item.active_material
    group = material and group_node(material)
    mesh = group and _shown_mesh(item, depsgraph)
    if not (mesh and len(mesh.polygons)) or (way := _way(material, group)) is None:
        return np.empty((0, 3, 3))
    found = []
    for number in np.unique(np.linspace(0, len(mesh.polygons), 2 * ARROWS + 1)[1::2].astype(int)).tolist():
        face = mesh.polygons[number]
        points = np.array([item.matrix_world @ mesh.vertices[index].co for index in face.vertices])
        places, steered = _places(material.get(MAPPING, "UV"), item, mesh, face)
        if places is None:
            break
        along = np.linalg.lstsq(places - places.mean(0), points - points.mean(0), rcond=None)[0]
        ahead, normal = (way if steered is None else steered) @ along, np.cross(*along)
        if ahead.any() and normal.any():
            size = LENGTH * min(max(item.dimensions), 100.0) * (1 + 2 * (len(mesh.polygons) < ARROWS))
            found.append(
                [points.mean(0), ahead * size / np.linalg.norm(ahead), normal / np.linalg.norm(normal)]
            )
    return np.reshape(found, (-1, 3, 3))


def _shown_mesh(item: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Any:
    if item.type == "MESH":
        return item.evaluated_get(depsgraph).data
    meshes = (each.object.data for each in depsgraph.object_instances if each.object.original == item)
    return next((data for data in meshes if isinstance(data, bpy.types.Mesh)), None)


def _way(material: bpy.types.Material, group: bpy.types.Node) -> np.ndarray | None:
    """The direction in the mapping, before the Placement node."""
    known, node, flow = facts(group.node_tree), adjustment(group, PLACEMENT), group.inputs.get("Flow")
    right, down = known.get("flow", (0, 0))
    if material.get(MAPPING) == RIG:
        return np.array([1.0, 0.0])
    if (flow and flow.is_linked) or not (flow or np.hypot(right, down) * SLOWEST >= known.get("unit", 1)):
        return None
    way = np.array(flow.default_value[:2] if flow else (right, -down))
    start, *axes = (np.array(placed(node, *point)) for point in ((0, 0), (1, 0), (0, 1)))
    return np.linalg.solve(np.transpose(axes - start), way) * np.sign(group.inputs["Speed"].default_value)


def _places(mapping: str, item: bpy.types.Object, mesh: Any, face: Any) -> tuple[Any, Any]:
    """Where a face's corners lie in the mapping, and the flow that its rig gives it. Either may be None."""
    if mapping == RIG:
        places, flows = (
            np.array([own.data[index].vector[:2] for index in face.vertices]) if own else None
            for own in (mesh.attributes.get(ATTRIBUTES[name]) for name in ("place", "flow"))
        )
        return places, None if flows is None else flows.mean(0)
    if mapping in ("UV", "CURVE"):
        layer = mesh.uv_layers.active
        return np.array([layer.uv[loop].vector for loop in face.loop_indices]) if layer else None, None
    # Of the sides of a box, only the top is mapped as Object is.
    upwards = mapping == "OBJECT" or face.normal.z > 0.7
    points = np.array([mesh.vertices[index].co[:2] for index in face.vertices]) * item.scale[:2]
    return points * upwards, None
