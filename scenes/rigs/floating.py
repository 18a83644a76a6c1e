"""Float an object on a sea. A constraint keeps it on a hidden raft: a wide mesh that has the same swell.

It cannot lie on the sea itself, whose foam depends on where it is, and whose mesh depends on the camera.
"""

import bpy

from ...core.base.errors import DynatileError
from ...shaders.compat import set_modifier_input
from .base import add_object, kind_of, path_of, rig, rig_of, start_rig, value_of
from .rings import rings
from .swell import CONTROLS, POINTS, swell, swell_controls

RAFT, CONSTRAINT = "Raft", "Float"
# A raft is this many metres wide, and has this many rings. They are evenly spaced over the third number of
# lengths of what floats on it.
WIDTH, DETAIL, EVEN = 4000.0, 96, 3.0


def check_floats(item: bpy.types.Object) -> None:
    """Refuse an object whose place in the world is not its own."""
    if item.library or item.parent or rig_of(item):
        reason = "is linked" if item.library else "has a parent" if item.parent else "is a rig"
        raise DynatileError(f"{item.name} {reason}, and cannot float. Float a local object with no parent.")


def float_on(sea: bpy.types.Object, item: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """It keeps the height that it has as its level in calm water."""
    modifier = rig_of(sea)
    assert modifier
    for old in [own for own in item.constraints if kind_of(getattr(own, "target", None)) == RAFT]:
        bpy.data.objects.remove(old.target)
        item.constraints.remove(old)
    raft = _raft(item, scene)
    own = rig_of(raft)
    assert own
    for name in CONTROLS:
        driver = raft.driver_add(path_of(own, name)).driver
        driver.type, target = "AVERAGE", driver.variables.new().targets[0]
        target.id, target.data_path = sea, path_of(modifier, name)
    if animation := item.animation_data:  # The raft's finest rings then go where the object goes.
        raft.animation_data.action = animation.action
        if slot := getattr(animation, "action_slot", None):
            raft.animation_data.action_slot = slot
    upwards = item.matrix_basis.to_3x3().normalized()[2]
    axis = max(range(3), key=lambda own: abs(upwards[own]))
    constraint = item.constraints.new("SHRINKWRAP")
    constraint.name, constraint.target, constraint.shrinkwrap_type = CONSTRAINT, raft, "PROJECT"
    constraint.project_axis, constraint.project_axis_space = "POS_Z", "WORLD"
    constraint.use_project_opposite = constraint.use_track_normal = True
    constraint.track_axis = f"TRACK_{'NEGATIVE_' * (upwards[axis] < 0)}{'XYZ'[axis]}"
    if not (collection := value_of(modifier, "Floating")):
        collection = bpy.data.collections.new(f"{sea.name} Floating")
        set_modifier_input(modifier, "Floating", collection)
    for part in (item, *item.children_recursive):
        if part.name not in collection.all_objects:
            collection.objects.link(part)


def _raft(item: bpy.types.Object, scene: bpy.types.Scene) -> bpy.types.Object:
    """It leaves out the waves that are too short to move the object."""
    raft, length = add_object(scene, f"{item.name} {RAFT}"), max(item.dimensions) or 1.0
    raft.location, raft.hide_render, raft.hide_viewport = item.location, True, True
    graph, _ = start_rig(RAFT)
    mesh, cell = rings(graph, graph.to_world(graph.combine()), WIDTH, DETAIL, EVEN * max(length, 2.0))
    moved = swell(graph, swell_controls(graph), graph.position(), cell.max(length / POINTS[0]))
    rig(raft, graph.end(graph.moved(mesh, graph.to_object(graph.position() + moved))), {})
    return raft
