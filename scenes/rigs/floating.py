"""Float an object on a sea. Constraints make it follow a hidden raft, which rides the same swell.

It cannot follow the sea itself, whose foam depends on where it is.
"""

import math

import bpy

from ...core.base.errors import DynatileError
from ...shaders.compat import set_modifier_input
from ...shaders.graph.terms import FLOAT
from .base import path_of, rig, rig_of, start_rig, value_of
from .swell import CONTROLS, POINTS, swell, swell_controls

_NAME = "Float"


def check_floats(item: bpy.types.Object) -> None:
    """Refuse an object whose place in the world is not its own."""
    if item.library or item.parent or rig_of(item):
        reason = "is linked" if item.library else "has a parent" if item.parent else "is a rig"
        raise DynatileError(f"{item.name} {reason}, and cannot float. Float a local object with no parent.")


def float_on(sea: bpy.types.Object, item: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """Its own location and rotation stay the artist's: they say where it lies in calm water."""
    modifier = rig_of(sea)
    assert modifier
    for old in [own for own in item.constraints if own.name.startswith(_NAME) and hasattr(own, "target")]:
        if rig_of(old.target):
            bpy.data.objects.remove(old.target)
        item.constraints.remove(old)
    raft = _raft(f"{item.name} Raft", max(item.dimensions.x, item.dimensions.y) or 1.0, scene)
    own = rig_of(raft)
    assert own
    sources = {name: (sea, path_of(modifier, name)) for name in CONTROLS}
    for name, (owner, path) in (sources | {"X": (item, "location.x"), "Y": (item, "location.y")}).items():
        driver = raft.driver_add(path_of(own, name)).driver
        driver.type, target = "AVERAGE", driver.variables.new().targets[0]
        target.id, target.data_path = owner, path
    for kind, settings in (
        ("COPY_ROTATION", {"mix_mode": "BEFORE"}),
        ("COPY_LOCATION", {"use_offset": True}),
    ):
        constraint = item.constraints.new(kind)
        for key, value in {"name": _NAME, "target": raft, "subtarget": _NAME, **settings}.items():
            setattr(constraint, key, value)
    if not (collection := value_of(modifier, "Floating")):
        collection = bpy.data.collections.new(f"{sea.name} Floating")
        set_modifier_input(modifier, "Floating", collection)
    for part in (item, *item.children_recursive):
        if part.name not in collection.all_objects:
            collection.objects.link(part)


def _raft(name: str, size: float, scene: bpy.types.Scene) -> bpy.types.Object:
    """A square at the world's origin that rises and tilts as the water does around (X, Y)."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [], [(0, 1, 2, 3)])
    raft = bpy.data.objects.new(name, mesh)
    scene.collection.objects.link(raft)
    raft.vertex_groups.new(name=_NAME).add(range(4), 1.0, "REPLACE")
    # A constraint takes a vertex group to face the other way than its object does.
    raft.rotation_euler.z, raft.hide_render, raft.hide_viewport = math.pi, True, True
    graph, square = start_rig("Raft")
    place = graph.combine(graph.input("X", FLOAT), graph.input("Y", FLOAT))
    corner = graph.to_world(graph.position()) * (size * 0.35)
    moved = corner + swell(graph, swell_controls(graph), corner + place, size / POINTS[1])
    rig(raft, graph.end(graph.moved(square, graph.to_object(moved))), {})
    return raft
