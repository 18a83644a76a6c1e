"""Fire, smoke, weather and skies, judged by what Cycles draws of them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import dynatile
import numpy as np
import pytest
from dynatile.core.image.colour import from_float, to_float
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_raw, write_clip
from dynatile.core.media.clip import Clip
from known_elements import bricks, flames

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-3"
CLOUDS = str(FIXTURES / "clouds")
ALONE = """
import os, sys, bpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
bpy.context.scene.frame_set(18)
bpy.context.scene.render.filepath = sys.argv[2]
bpy.ops.render.render(write_still=True)
os._exit("dynatile" in sys.modules)
"""


def analysed(folder, frames, **options):
    write_clip(Clip.from_array(from_float(frames, np.uint8)), folder / "clip.mov")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DYNATILE_WEIGHTS", str(folder / "nowhere"))
        dynatile.analyze(folder / "clip.mov", folder / "texture", crop=(0, 0, 64, 64), **options)
    return str(folder / "texture")


def burning():
    alpha = flames()[..., None]
    return bricks() * (1 - alpha) + alpha * (1, 0.6, 0.15)


@pytest.fixture(scope="module")
def fire(tmp_path_factory):
    return analysed(tmp_path_factory.mktemp("fire"), burning(), subject="fire", axes="t")


class Set:
    """A camera that looks at a point half a metre above the ground."""

    def __init__(self, bpy, folder):
        from dynatile.scenes import stage

        self.bpy, self.stage, self.scene, self.folder = bpy, stage, bpy.context.scene, folder
        self.ground = bpy.context.object
        self.ground.scale, self.ground.hide_render = (10, 10, 10), True
        stage.set_up(self.scene, (32, 32), 1, 25, "cycles", 4)
        self.scene.render.image_settings.file_format = "OPEN_EXR"
        stage.add_camera(self.scene, stage.direction(90, 0))

    def seen(self, turn=-90, tilt=90, frame=1, at=(0, 0, 0.5)):
        """Linear RGB."""
        self.stage.aim(self.scene.camera, self.stage.direction(tilt, turn) * 2.5)
        self.scene.camera.location = np.add(self.scene.camera.location, at)
        self.scene.frame_set(frame)
        self.scene.render.filepath = str(self.folder / "seen.exr")
        self.bpy.ops.render.render(write_still=True)
        return read_raw(self.folder / "seen.exr")[..., :3].astype(np.float32)

    def lamp(self, place):
        lamp = self.stage.add_object(self.scene, self.bpy.data.lights.new("Lamp", "POINT"))
        lamp.location, lamp.data.energy = place, 300
        return lamp


@pytest.fixture
def set_(addon, tmp_path):
    return Set(addon, tmp_path)


def assert_stock(bpy):
    trees = [each.node_tree for each in (*bpy.data.materials, *bpy.data.worlds)]
    blocks = [*bpy.data.objects, *bpy.data.lights, *bpy.data.node_groups, *filter(None, trees)]
    drivers = [
        curve.driver for block in blocks if block.animation_data for curve in block.animation_data.drivers
    ]
    assert drivers
    assert all(driver.is_simple_expression and driver.is_valid for driver in drivers)


def test_analysis_lifts_flames_unless_the_background_is_kept(fire, tmp_path):
    page = to_float(load_texture(fire).atlas.page(0))
    assert (page[:, :8, 3].max(), page[50, 32, 3]) == (0, 1)
    kept = load_texture(analysed(tmp_path, burning()[:6], subject="fire", axes="t", keep_background=True))
    assert not kept.alpha
    assert to_float(kept.atlas.page(0))[:, :8, 0].mean() > 0.15


def test_a_fire_is_as_tall_as_asked_and_as_full_from_every_side_and_in_a_mirror(set_, fire):
    set_.bpy.ops.dynatile.add_fire(filepath=fire, height=1.0)
    views = [set_.seen(turn, tilt)[..., 0] > 0.2 for turn, tilt in ((-90, 90), (-6, 90), (130, 45), (0, 0))]
    covered = [view.sum() for view in views]
    assert min(covered) >= 0.6 * max(covered) > 20
    rows = np.flatnonzero(views[0].any(1))  # A metre is 18 pixels, and the ground is at row 25.
    assert 6 <= rows[0] < 16 < 23 <= rows[-1] <= 26
    set_.ground.hide_render, set_.ground.active_material = False, set_.bpy.data.materials.new("Mirror")
    set_.ground.active_material.use_nodes = True
    inputs = set_.ground.active_material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Metallic"].default_value, inputs["Roughness"].default_value = 1, 0
    assert (set_.seen(tilt=75, at=(0, 0, 0))[20:, :, 0] > 0.2).sum() > 0.3 * covered[0]


def test_dimly_filmed_flames_die_down_no_sooner_than_bright_ones(set_, tmp_path):
    from dynatile.shaders.materials.standing import look_of

    left = []
    for exposure in (1, 0.5):
        frames = exposure * flames()[:8, ..., None] * (1, 0.9, 0.6)
        (folder := tmp_path / str(exposure)).mkdir()
        set_.bpy.ops.dynatile.add_fire(filepath=analysed(folder, frames, subject="fire", axes="t"))
        item, covered = set_.bpy.context.object, []
        for look_of(item.active_material).inputs["Taper"].default_value in (0, 1):
            covered.append((set_.seen()[..., 0] > 0.02).sum())
        left.append(covered[1] / covered[0])
        item.hide_render = True
    assert left[1] > 0.96 * left[0]


def test_the_lamp_follows_what_is_drawn_at_any_speed_offset_seed_and_place(set_, fire):
    from dynatile.shaders.materials.material import group_node

    bpy = set_.bpy
    set_.scene.cursor.location = place = (1.3, -0.7, 0)
    bpy.ops.dynatile.add_fire(filepath=fire)
    inputs, lamp = group_node(bpy.context.object.active_material).inputs, bpy.context.object.children[0]
    inputs["Speed"].default_value, inputs["Seed"].default_value = 2, 3
    for frame, offset in ((1, -40), (9, 16)):
        inputs["Time Offset"].default_value = offset
        inputs["Time Offset"].keyframe_insert("default_value", frame=frame)
    drawn, lit = [], []
    for frame in (1, 9, 10, 11, 12, 13, 14, 500):
        drawn.append(set_.seen(frame=frame, at=(*place[:2], 0.5))[..., 0].sum())
        lit.append(lamp.data.evaluated_get(bpy.context.evaluated_depsgraph_get()).energy)
    assert np.corrcoef(drawn, lit)[0, 1] > 0.9
    assert_stock(bpy)
    set_.ground.hide_render = False
    red, green, blue = set_.seen(tilt=0, at=(place[0] + 2, place[1], 0))[16, 16]
    assert red > 0.1
    assert red > 1.5 * green > 3 * blue


def test_the_lamp_of_flames_that_hardly_change_flickers_plainly_but_that_of_a_calm_one_does_not(addon):
    from dynatile.scenes.rigs.firelight import flicker_of

    def varies(share):
        table = np.outer(1 + share * np.random.default_rng(0).standard_normal(500), (1, 0.4, 0.1))
        return np.std(table[:, 0] ** flicker_of(table))

    assert varies(0.002) < 0.02 < 0.1 < varies(0.03) < 0.17 < varies(0.2) < 0.22


def test_a_copy_is_out_of_step_and_has_its_own_lamp(set_, fire):
    bpy = set_.bpy
    bpy.ops.dynatile.add_fire(filepath=fire)
    bpy.ops.object.duplicate()
    bpy.context.object.location.x = 3
    first, second = (np.stack([set_.seen(frame=t, at=(x, 0, 0.5)) for t in range(1, 5)]) for x in (0, 3))
    assert np.abs(first - second).sum() > 0.1 * first.sum()
    one, other = (
        light.evaluated_get(bpy.context.evaluated_depsgraph_get()).energy for light in bpy.data.lights
    )
    assert one != pytest.approx(other, rel=0.01)


def test_a_line_of_fire_and_its_lamps_lie_along_the_active_curve(set_, fire):
    bpy = set_.bpy
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.6, location=(5, 0, 0))
    bpy.ops.dynatile.add_fire(filepath=fire, height=0.3)
    set_.scene.cycles.filter_width = 0.01
    lit = set_.seen(tilt=0, at=(5, 0, 0))[..., 0] > 0.2
    away = np.hypot(*(np.argwhere(lit) - 15.5).T) * 1.8 / 32
    assert 0.45 < away.min() < away.max() < 0.85
    assert all(quarter.sum() > 8 for half in np.split(lit, 2) for quarter in np.split(half, 2, 1))
    places = [np.subtract(lamp.matrix_world.translation.xy, (5, 0)) for lamp in bpy.context.object.children]
    assert len(places) > 2
    assert np.allclose(np.linalg.norm(places, axis=1), 0.6, atol=0.05)


def test_smoke_is_lighter_on_the_side_of_the_lamp_and_fades_before_a_wall(set_):
    set_.scene.cycles.samples = 12
    set_.bpy.ops.dynatile.add_smoke(filepath=CLOUDS, height=1.2)
    lamp = set_.lamp((-3, 0, 0.6))
    left = set_.seen().sum((0, 2))
    lamp.location.x = 3
    right = set_.seen().sum((0, 2))
    assert left[:16].sum() > 1.5 * right[:16].sum()
    assert right[16:].sum() > 1.5 * left[16:].sum()
    lamp.location, wall = (0, -3, 0.6), set_.ground
    wall.active_material = set_.bpy.data.materials.new("Black")
    wall.active_material.use_nodes = True
    wall.active_material.node_tree.nodes.remove(wall.active_material.node_tree.nodes["Principled BSDF"])
    wall.rotation_euler.x, wall.hide_render, wall.location.y = np.pi / 2, False, 2
    free = set_.seen().sum()
    wall.location.y = -0.1
    assert 0 < set_.seen().sum() < 0.6 * free


def test_weather_falls_at_several_depths_wherever_the_camera_looks(set_, fire):
    bpy = set_.bpy
    bpy.ops.dynatile.add_weather(filepath=fire)
    assert all(set_.seen(turn, at=(40, -25, 3)).mean() > 0.05 for turn in (-90, 45))
    free, wall = set_.seen().sum(), set_.ground
    wall.rotation_euler.x, wall.hide_render, wall.location.y = np.pi / 2, False, 1
    assert 0 < set_.seen().sum() < 0.9 * free


def test_heavy_snow_starts_thinned_out(set_, tmp_path):
    flakes = np.random.default_rng(0).random((8, 32, 32, 1)).repeat(2, 1).repeat(2, 2).repeat(3, 3) ** 2
    set_.bpy.ops.dynatile.add_weather(filepath=analysed(tmp_path, flakes, axes="t", keep_background=False))
    set_.scene.render.film_transparent, set_.scene.render.image_settings.color_mode = True, "RGBA"
    set_.seen()
    assert 0.01 < read_raw(tmp_path / "seen.exr")[..., 3].mean() < 0.25


def test_clouds_become_the_world_and_can_take_the_light_of_a_moving_sun(set_):
    bpy, record = set_.bpy, shutil.copytree(CLOUDS, set_.folder / "clouds") / "texture.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"about": {"subject": "clouds"}}))
    set_.ground.select_set(False)
    bpy.ops.dynatile.load(filepath=str(record.parent))
    assert set_.scene.world
    assert not bpy.data.materials
    bpy.ops.dynatile.add_sky(filepath=CLOUDS)
    noon = set_.seen(tilt=140).mean((0, 1))
    set_.scene.world["Sun Elevation"] = 0.03
    set_.scene.world.update_tag()
    dusk = set_.seen(tilt=140).mean((0, 1))
    assert dusk.sum() < 0.5 * noon.sum()
    assert dusk[0] / dusk[2] > 1.1 * noon[0] / noon[2]
    assert_stock(bpy)


def test_all_of_them_render_the_same_with_no_add_on_and_no_scripts(set_, fire):
    bpy, shot = set_.bpy, set_.folder / "shot.blend"
    bpy.ops.dynatile.add_sky(filepath=CLOUDS)
    set_.scene.world["Sun Elevation"], set_.ground.hide_render = 0.0, False
    for add, texture in (("fire", fire), ("smoke", CLOUDS), ("weather", fire)):
        getattr(bpy.ops.dynatile, f"add_{add}")(filepath=texture)
    here = {frame: set_.seen(frame=frame) for frame in (18, 1)}
    bpy.ops.wm.save_as_mainfile(filepath=str(shot))
    subprocess.run(
        [sys.executable, "-P", "-c", ALONE, shot, set_.folder / "alone.exr"], check=True, timeout=200
    )
    assert np.abs(here[18] - here[1]).mean() > 0.01
    assert np.allclose(read_raw(set_.folder / "alone.exr")[..., :3], here[18], atol=2e-3)


def test_what_cannot_be_done_is_refused_and_changes_nothing(addon, fire):
    with pytest.raises(RuntimeError, match="only a tiled flipbook"):
        addon.ops.dynatile.add_fire(filepath=str(FIXTURES / "lds"))
    with pytest.raises(RuntimeError, match="Add a camera"):
        addon.ops.dynatile.add_weather(filepath=fire)
    assert (len(addon.data.objects), len(addon.data.materials), len(addon.data.node_groups)) == (1, 0, 0)
    addon.ops.dynatile.add_fire(filepath=fire)
    with pytest.raises(RuntimeError, match="Add Fire"):
        addon.ops.dynatile.restyle(preset="WATER")
