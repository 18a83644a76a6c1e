"""The demo's shot: a river runs through grass and falls into the sea, by a campfire under an evening sky.

All that moves is made by the add-on's public operators, so it must be registered.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

from ..core.texture.texture import Size
from ..shaders.compat import set_modifier_input
from ..shaders.materials.roles import with_role
from . import land, stage

# For each of the demo's choices: where the camera stands, what it looks at, and its lens.
VIEWS = {
    "water": ((3.6, -15.5, 6.8), (-1.0, 2.0, 4.2), 24),
    "grass": ((7.5, -5.0, 6.0), (-1.0, 7.0, 3.0), 26),
    "fire": ((9.0, -4.6, 5.0), (1.5, 2.0, 3.4), 30),
}
FPS = 24
SUN_ELEVATION, SUN_ROTATION, EXPOSURE = 0.1, -1.4, 1.1


def build_coast(textures: Mapping[str, Path], view: str, size: Size, frames: int, samples: int) -> None:
    """Fill the open, empty scene, given the texture folders of sea, grass, fire and clouds."""
    scene, operators = bpy.context.scene, bpy.ops.dynatile
    _set_up(scene, view, size, frames, samples)
    boulders, skerries = land.add_rocks(scene)
    land.add_pines(scene)
    land.add_camp(scene)
    # A coarse copy of the land is enough to tell the sea where its shore is.
    outline = stage.add_object(scene, land.land_mesh(60))
    shores, obstacles = _collected("Shores", [outline, *skerries]), _collected("Obstacles", boulders)
    scene.collection.objects.unlink(outline)

    meadow = _activate(stage.add_object(scene, land.land_mesh(260)))
    operators.load(filepath=str(textures["grass"]), preset="SURFACE", mapping="OBJECT")
    with_role(meadow.active_material.node_tree, "mapping")[0].inputs["Size"].default_value = 5
    land.bare_where_steep(meadow.active_material)

    _activate(stage.add_object(scene, _river_curve()))
    operators.add_river(
        filepath=str(textures["sea"]), width=land.RIVER_WIDTH, current=1.4, obstacles=obstacles
    )

    operators.add_sea(filepath=str(textures["sea"]), footage_size=10, swell=0.5, wind=1.0, shores=shores)
    set_modifier_input(bpy.context.object.modifiers[0], "Detail", 160)

    scene.cursor.location = land.ground(*land.CAMP)
    operators.add_fire(filepath=str(textures["fire"]), height=1.35)

    operators.add_sky(filepath=str(textures["clouds"]))
    scene.world["Sun Elevation"], scene.world["Sun Rotation"] = SUN_ELEVATION, SUN_ROTATION
    with_role(scene.world.node_tree, "preset")[0].inputs["Cover"].default_value = 0.42
    scene.world.update_tag()


def _set_up(scene: bpy.types.Scene, view: str, size: Size, frames: int, samples: int) -> None:
    stage.set_up(scene, size, frames, FPS, "cycles", samples)
    cycles = scene.cycles
    cycles.max_bounces, cycles.diffuse_bounces, cycles.use_light_tree, cycles.use_denoising = (
        2,
        0,
        False,
        True,
    )
    # At so few samples, normals would only guide it to keep the noise.
    cycles.denoising_quality, cycles.denoising_input_passes = "FAST", "RGB_ALBEDO"
    cycles.denoising_prefilter = "NONE"
    scene.render.image_settings.color_mode = "RGB"
    settings = scene.view_settings
    settings.view_transform, settings.look, settings.exposure = "AgX", "AgX - Medium High Contrast", EXPOSURE
    place, target, lens = VIEWS[view]
    camera = stage.add_camera(scene, Vector(place) - Vector(target))
    camera.location, camera.data.lens = place, lens


def _activate(item: bpy.types.Object) -> bpy.types.Object:
    bpy.context.view_layer.update()
    for other in bpy.context.scene.objects:
        other.select_set(other == item)
    bpy.context.view_layer.objects.active = item
    return item


def _collected(name: str, items: Iterable[bpy.types.Object]) -> str:
    collection = bpy.data.collections.new(name)
    for item in items:
        collection.objects.link(item)
    return collection.name


def _river_curve() -> bpy.types.Curve:
    """From the source to the lip, and then down into the sea."""
    y = np.r_[np.arange(40, 2, -2.0), 1.6, 0.3]
    fall = [(0, -0.75, land.CLIFF - 0.85), (0, -1.45, 1.0), (0, -1.9, 0.12), (0, -3.4, 0.02)]
    places = np.r_[np.c_[land.course(y), y, land.level(y)], fall]
    curve = bpy.data.curves.new("River", "CURVE")
    points = curve.splines.new("BEZIER").bezier_points
    points.add(len(places) - 1)
    for point, place in zip(points, places.tolist(), strict=True):
        point.co, point.radius = place, 1.0 if place[2] > 0.5 else 1.25
        point.handle_left_type = point.handle_right_type = "AUTO"
    return curve
