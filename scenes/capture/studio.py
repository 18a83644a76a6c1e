"""Make a scene render one collection, rectified onto the plane z = 0, with each sun in a layer of its own."""

import math
from pathlib import Path

import bpy
import numpy as np

from ...core.base.errors import DynatileError
from ...core.files.output import written_by_blender
from ...core.kinds.dbtf.shoot import Patch, Shoot, light_name, spread
from ...core.texture.texture import Size
from ...shaders import compat
from .. import stage

# The camera stands this many patches above the plane, so its rays are parallel to within half a degree.
DISTANCE = 120
# The suns are this wide, in degrees. Softer shadows blend better from one light to the next.
SUN_WIDTH = 8
# The most rings of copies around a patch that tiles.
MOST_RINGS = 3
# Each copy lies lower than the last by this share of the patch, as ground that overlaps its twin is black.
SINKING = 2e-4
# On a farm, a still's time is stretched this much, so that all its views fall within one frame.
FROZEN = 100
_UNSEEN = {"EMPTY", "LIGHT", "LIGHT_PROBE", "CAMERA", "ARMATURE", "LATTICE", "SPEAKER"}


def isolate(scene: bpy.types.Scene, collection: bpy.types.Collection) -> None:
    """Leave only the collection and the forces on it, with no light and with plain render settings."""
    forces = [o for o in scene.objects if (o.field and o.field.type != "NONE") or _collides(o)]
    for item in list(scene.collection.objects):
        scene.collection.objects.unlink(item)
    for child in list(scene.collection.children):
        scene.collection.children.unlink(child)
    scene.collection.children.link(collection)
    collection.hide_render = False
    for item in (item for item in forces if item.name not in collection.all_objects):
        scene.collection.objects.link(item)
        for ray in ("camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow"):
            setattr(item, f"visible_{ray}", False)
    for item in bpy.data.objects:
        item.hide_render |= item.type == "LIGHT"
    # What is measured must be what is rendered.
    for item in [collection, *collection.children_recursive, *collection.all_objects]:
        item.hide_viewport = item.hide_render
        for modifier in getattr(item, "modifiers", ()):
            modifier.show_viewport = modifier.show_render
    layer = scene.view_layers.new("Capture")
    for other in [other for other in scene.view_layers if other != layer]:
        scene.view_layers.remove(other)
    layer.use_pass_position = True
    scene.world = scene.background_set = None
    scene.timeline_markers.clear()
    scene.animation_data_clear()
    _plain(scene)
    scene.camera = stage.add_object(scene, bpy.data.cameras.new("Capture"))


def _collides(item: bpy.types.Object) -> bool:
    return bool(item.rigid_body) or any(modifier.type == "COLLISION" for modifier in item.modifiers)


def _plain(scene: bpy.types.Scene) -> None:
    render, cycles = scene.render, scene.cycles
    render.engine, render.resolution_percentage = "CYCLES", 100
    render.frame_map_old = render.frame_map_new = scene.frame_step = 1
    for name in ("border", "compositing", "sequencer", "motion_blur", "multiview", "freestyle", "stamp"):
        setattr(render, f"use_{name}", False)
    render.film_transparent = render.use_persistent_data = render.use_file_extension = True
    cycles.use_denoising = cycles.use_adaptive_sampling = cycles.use_animated_seed = False
    cycles.use_light_tree = cycles.film_transparent_glass = False
    cycles.film_exposure, cycles.time_limit, cycles.light_sampling_threshold = 1, 0, 0
    cycles.filter_width, cycles.sample_clamp_direct = 1.3, 0


def bounds(scene: bpy.types.Scene, collection: bpy.types.Collection) -> np.ndarray:
    """[(least, most), (x, y, z)] of all that the collection shows, instances included."""
    own, graph = set(collection.all_objects), scene.view_layers[0].depsgraph
    graph.update()
    ends, boxes = [], {}
    for each in graph.object_instances:
        item = each.object
        if each.show_self and (each.parent or item).original in own and item.type not in _UNSEEN:
            # There may be a million instances, so their boxes must do.
            key = item.data.as_pointer() if each.is_instance else None
            if key is None or key not in boxes:
                boxes[key] = _points(item, exact=key is None)
            if len(boxes[key]):
                matrix = np.array(each.matrix_world)
                points = boxes[key] @ matrix[:3, :3].T + matrix[:3, 3]
                ends += [points.min(0), points.max(0)]
    if not (ends and np.ptp(ends, axis=0)[:2].all()):
        raise DynatileError(
            f"The collection {collection.name} shows nothing from above. Put the surface in it, lying flat."
        )
    return np.array([np.min(ends, 0), np.max(ends, 0)])


def _points(item: bpy.types.Object, exact: bool) -> np.ndarray:
    """Points that span an object. One that only scatters others has none."""
    if item.type == "MESH" and (exact or not item.data.polygons):
        points = np.empty((len(item.data.vertices), 3), np.float32)
        item.data.vertices.foreach_get("co", points.ravel())
        return points if item.data.polygons else points[:0]
    return np.array(item.bound_box)


def surround(
    scene: bpy.types.Scene, collection: bpy.types.Collection, period: Patch, reach: float, axes: str
) -> None:
    """Copies of the collection along these axes, so that slanting rays find no end of it within `reach`."""
    across, along = (
        min(math.ceil(reach / side), MOST_RINGS) * (axis in axes)
        for axis, side in zip("xy", period[2:], strict=True)
    )
    places = [(x, y) for x in range(-across, across + 1) for y in range(-along, along + 1) if x or y]
    for x, y in places:
        copy = bpy.data.objects.new("Copy", None)
        copy.instance_type, copy.instance_collection = "COLLECTION", collection
        sunk = SINKING * max(period[2:]) * (1 + x % 2 + 2 * (y % 2) + 4 * (x % 2 == y % 2 == 0))
        copy.location = np.add(collection.instance_offset, (x * period[2], y * period[3], -sunk))
        scene.collection.objects.link(copy)


def light(scene: bpy.types.Scene, shoot: Shoot, samples: int) -> None:
    """A sun for each direction, under which white renders as white, and files that keep them apart."""
    layer, lights, render = scene.view_layers[0], spread(shoot.lights), scene.render
    for number, angles in enumerate(lights):
        sun = stage.add_sun(scene, stage.direction(*angles), math.pi)
        sun.data.angle = math.radians(SUN_WIDTH)
        sun.lightgroup = layer.lightgroups.add(name=light_name(number)).name
    scene.cycles.samples = samples * len(lights)
    # A sample stands for all the suns, and is so much brighter.
    scene.cycles.sample_clamp_indirect *= len(lights)
    compat.set_image_format(scene, "OPEN_EXR_MULTILAYER")
    settings = render.image_settings
    settings.color_mode, settings.color_depth, settings.exr_codec = "RGBA", "16", "DWAA"
    render.use_stamp_note, render.stamp_note_text = True, shoot.note()


def render(scene: bpy.types.Scene, path: Path) -> None:
    """Write the current frame."""
    scene.update_tag()  # or Cycles keeps its last number of samples
    bpy.ops.render.render(scene=scene.name)
    with written_by_blender(path):
        bpy.data.images["Render Result"].save_render(str(path), scene=scene)


def look(scene: bpy.types.Scene, patch: Patch, size: Size, angles: tuple[float, float] = (0, 0)) -> None:
    """See the patch from a direction. The camera's film stays level, so the plane is drawn undistorted."""
    camera, (x, y, width, height) = scene.camera, patch
    towards, above = stage.direction(*angles), DISTANCE * max(width, height)
    aside = np.array(towards[:2]) * (above / towards.z)
    camera.location = x + width / 2 + aside[0], y + height / 2 + aside[1], above
    lens = camera.data
    lens.sensor_fit, lens.lens = "HORIZONTAL", lens.sensor_width * above / width
    lens.shift_x, lens.shift_y = -aside / width
    lens.clip_start, lens.clip_end = 0.8 * above, 2 * above
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.pixel_aspect_x = scene.render.pixel_aspect_y = 1


def key_for_farm(scene: bpy.types.Scene, shoot: Shoot, size: Size) -> None:
    """Make each of the scene's frames one render. Time is stretched, so that a frame passes in one round of
    the views."""
    views = spread(shoot.views)
    stretch = len(views) if shoot.frames > 1 else FROZEN
    scene.render.frame_map_old, scene.render.frame_map_new = 1, stretch
    scene.frame_end, scene.frame_start = shoot.numbers[-1], shoot.start
    scene.frame_current, scene.frame_end = shoot.start, shoot.numbers[-1]
    camera = scene.camera
    poses = []
    for angles in views:
        look(scene, shoot.patch, size, angles)
        poses.append([*camera.location[:2], camera.data.shift_x, camera.data.shift_y])
    # Keys closer than a hundredth of a frame would merge, so simple drivers read them from the frame.
    turn = f"fmod(floor(frame*{stretch}+0.5)-{shoot.start},{len(views)})"
    targets = [(camera, "location", 0), (camera, "location", 1), (camera.data, "shift_x", -1)]
    for (owner, path, index), values in zip(
        [*targets, (camera.data, "shift_y", -1)], np.transpose(poses), strict=True
    ):
        curve = owner.driver_add(path, index)
        curve.driver.expression = turn
        curve.keyframe_points.clear()
        for modifier in list(curve.modifiers):
            curve.modifiers.remove(modifier)
        for number, value in enumerate(values.tolist()):
            curve.keyframe_points.insert(number, value).interpolation = "LINEAR"
