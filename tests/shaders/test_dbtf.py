"""The multi-light material, rendered and held against geometry, lamps and the world."""

import math
import subprocess
import sys

import numpy as np
import pytest
from dynatile.core.image.colour import to_linear, to_srgb
from dynatile.core.media import read_image, write_image
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.scenes import shapes, stage
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_clip, render_frame, save_blend
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.lamp import follow_scene, lamp_of, lamps_of
from known_sets import (
    RINGS,
    VIEWS,
    code,
    pairs,
    psnr,
    ripples,
    shaded,
    vector,
)
from lit_scenes import EXTENT, SIDE, SQUARE, lit_scene
from mathutils import Euler, Vector


@pytest.fixture(scope="module")
def coded(made):
    views = [(0, 0)] + [(theta, phi) for theta in (35, 70) for phi in range(0, 360, 60)]
    return made(
        "coded", pairs(RINGS, views), lambda a, b: np.tile(code(vector(*a), vector(*b)), (8, 8, 1)), axes="t"
    )


def surface_points(bpy, scene, step=3):
    """For a grid of pixels that lie well inside an object: (row, column), the object and the point."""
    graph = bpy.context.evaluated_depsgraph_get()

    def hit(row, column):
        origin = ((column + 0.5) / SIDE - 0.5) * EXTENT, (0.5 - (row + 0.5) / SIDE) * EXTENT, 20
        _, point, _, _, item, _ = scene.ray_cast(graph, origin, (0, 0, -1))
        return item, np.array(point)

    for row, column in np.ndindex(SIDE // step, SIDE // step):
        row, column = row * step, column * step
        item, point = hit(row, column)
        if item and all(hit(row + y, column + x)[0] == item for y in (-2, 2) for x in (-2, 2)):
            yield (row, column), item.name, point


def centre(scene, frame=1):
    return render_frame(scene, frame)[SIDE // 2, SIDE // 2, :3] / 255


def expected(light, view=(0, 0)):
    return code(vector(*light), vector(*view))


@pytest.mark.parametrize("engine", ["cycles", "eevee"])
def test_each_point_shows_the_sample_for_its_own_directions(bpy, coded, engine):
    scene, sun, material = lit_scene(coded, engine)
    sun.data.use_shadow = False
    turned, frames = Euler((0.45, -0.3, 1.1)), {}

    def add(name, mesh, place, turn=(0, 0, 0), scale=(1, 1, 1), axes=None):
        item = stage.add_object(scene, mesh, material)
        item.name, item.location, item.rotation_euler, item.scale = name, (*place, 0), turn, scale
        frames[name] = np.array(Euler(turn).to_matrix()).T * np.reshape(axes or (1, 1, 1), (3, 1))

    add("plane", shapes.plane(1.5, 1.5, SQUARE), (-2, 2))
    add("turned", shapes.plane(1.3, 1.3, SQUARE), (0, 2), turned)
    add("mirrored UVs", shapes.plane(1.3, 1.3, (1, 0, 0, 1)), (2, 2), turned, axes=(-1, 1, 1))
    add("stretched", shapes.plane(3, 0.6, SQUARE), (-2, 0), turned, (0.4, 2, 5))
    add("negative scale", shapes.plane(1.3, 1.3, SQUARE), (0, 0), turned, (1, -1, 1), (1, -1, 1))
    add("back face", shapes.plane(1.3, 1.3, SQUARE), (2, 0), (math.pi + 0.3, 0, 0.5), axes=(1, 1, -1))
    add("cylinder", shapes.cylinder(0.9, 5, SQUARE), (0, -2), (0, math.pi / 2, 0))
    picture, errors = render_frame(scene, 1)[..., :3] / 255, {}
    for pixel, name, point in surface_points(bpy, scene):
        frame = frames[name]
        if name == "cylinder":
            normal = np.array([0, point[1] + 2, point[2]]) / 0.9
            frame = np.array([np.cross((1, 0, 0), normal), (1, 0, 0), normal])
        light, view = frame @ vector(25, 40), frame[:, 2]
        if min(light[2], view[2]) > 0.55:
            errors.setdefault(name, []).append(np.abs(picture[pixel] - code(light, view)).max())
    assert errors.keys() == frames.keys()
    assert {name: round(max(found), 3) for name, found in errors.items() if max(found) > 0.04} == {}


@pytest.mark.parametrize("lamp", ["POINT", "SPOT"])
def test_the_direction_to_a_near_lamp_varies_over_the_surface(bpy, coded, lamp):
    scene, item, material = lit_scene(coded, lamp=lamp)
    stage.aim(item, Vector((0.6, -0.4, 3.5)))
    item.data.energy, item.data.shadow_soft_size = 400, 0
    if lamp == "SPOT":
        item.data.spot_size, item.data.spot_blend = 2.6, 0
    stage.add_object(scene, shapes.plane(5, 5, SQUARE), material)
    picture = to_linear(render_frame(scene, 1, floats=True)[..., :3])
    for pixel, _, point in surface_points(bpy, scene, 9):
        offset = np.array(item.location) - point
        colour = to_linear(code(offset / np.linalg.norm(offset), vector(0, 0)))
        irradiance = 400 / (4 * math.pi * (offset @ offset))
        assert picture[pixel] == pytest.approx(colour * irradiance / math.pi, rel=0.08, abs=0.004)


def test_a_turned_mapping_turns_the_frame(coded):
    scene, _, material = lit_scene(coded, towards=(45, 0))
    stage.add_object(scene, shapes.plane(5, 5, SQUARE), material).data.uv_layers[0].data[0].uv = 0, 0
    graph = Nodes(material.node_tree)
    point = graph.node("ShaderNodeTexCoord")["Object"]
    graph.feed(group_node(material).inputs["Vector"], graph.combine(point[1], -point[0]))
    assert centre(scene) == pytest.approx(expected((45, 270)), abs=0.02)


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize(("scale", "mirror", "azimuth"), [(1, 1, 40), (-2, 1, 220), (1, -1, 140)])
def test_the_frame_follows_scale_and_uvs_with_or_without_a_vector(coded, linked, scale, mirror, azimuth):
    scene, _, material = lit_scene(coded, towards=(45, 40))
    stage.add_object(scene, shapes.plane(5, 5, (0, 0, mirror, 1)), material)
    node = group_node(material)
    node.inputs["Scale"].default_value = scale
    if not linked:
        material.node_tree.links.remove(node.inputs["Vector"].links[0])
    assert centre(scene) == pytest.approx(expected((45, azimuth)), abs=0.02)


def test_strength_colour_shadow_and_horizon(coded):
    scene, sun, material = lit_scene(coded, towards=(60, 0))
    stage.add_object(scene, shapes.plane(5, 5, SQUARE), material)
    sun.data.energy, sun.data.color = math.pi / 2, (1, 0.5, 0.25)
    wanted = to_linear(expected((60, 0))) * (0.5, 0.25, 0.125)
    assert to_linear(centre(scene)) == pytest.approx(wanted, rel=0.04)
    levels = []
    for theta in (70, 78, 84, 88, 93):
        stage.aim(sun, stage.direction(theta, 0))
        levels.append(to_linear(centre(scene))[1])
    assert (np.diff(levels) < 0).all() and levels[-1] == 0 and levels[-2] < levels[0] / 4
    stage.aim(sun, stage.direction(60, 0))
    stage.add_object(scene, shapes.plane(1, 1, SQUARE)).location = stage.direction(60, 0) * 2
    assert centre(scene).max() == 0


def test_deleting_the_lamp_leaves_a_working_material(bpy, coded):
    scene, sun, material = lit_scene(coded, towards=(45, 180))
    stage.add_object(scene, shapes.plane(5, 5, SQUARE), material)
    assert lamp_of(material.node_tree, scene) == sun
    bpy.data.objects.remove(sun)
    assert lamp_of(material.node_tree, scene) is None
    stage.add_sky(scene, (1, 1, 1))
    assert centre(scene).min() > 0.3
    other = stage.add_sun(scene, stage.direction(30, 90), math.pi)
    scene.world = None
    follow_scene(material.node_tree, scene)
    assert lamp_of(material.node_tree, scene) == other
    assert centre(scene) == pytest.approx(expected((30, 90)), abs=0.02)


@pytest.fixture(scope="module")
def rough(made):
    return made("rough", pairs(RINGS, VIEWS[:3]), lambda a, b: shaded(2 * ripples(0, 1, 32)[0], a), patches=3)


def light_of(scene):
    return to_linear(render_frame(scene, 1, floats=True)[..., :3])


def likeness(first, second):
    return psnr(255 * to_srgb(first), 255 * to_srgb(second))


@pytest.mark.parametrize("kind", ["rough", "takes"])
def test_light_adds_for_lamps_of_any_kind_and_colour(bpy, request, kind):
    scene, sun, material = lit_scene(request.getfixturevalue(kind), towards=(60, 0))
    stage.add_object(scene, shapes.plane(7, 7, SQUARE), material)
    spot, area = (stage.add_object(scene, bpy.data.lights.new(name, name)) for name in ("SPOT", "AREA"))
    stage.aim(spot, Vector((-3, 0, 3)))
    stage.aim(area, Vector((0, 4, 3)))
    sun.data.color, spot.data.color, spot.data.energy, area.data.energy = (
        (1, 0.3, 0.1),
        (0.2, 0.5, 1),
        900,
        120,
    )
    spot.data.spot_blend, spot.data.shadow_soft_size, area.data.size = 0.6, 0, 0.01
    # One sample picks one lamp, so the renderer's own noise is divided out by a white surface's render.
    white = bpy.data.materials.new("White")
    graph = Nodes(compat.empty_tree(white))
    graph.add("ShaderNodeOutputMaterial", {0: graph.one("ShaderNodeBsdfDiffuse", {0: (1.0, 1.0, 1.0)})})
    follow_scene(material.node_tree, scene)
    assert lamps_of(material.node_tree, scene) == [sun, spot, area]
    plane, total, irradiance = scene.objects["Plane"], 0, 0

    def both():
        found = []
        for plane.active_material in (white, material):
            found.append(light_of(scene))
        return found

    together = both()
    for lamp in (sun, spot, area):
        for other in (sun, spot, area):
            other.hide_render = other != lamp
        matte, lit = both()
        total, irradiance = total + lit, irradiance + matte
    assert likeness(together[1] / together[0] * irradiance, total) > 40


def test_the_world_is_soft_light_and_its_sun_stands_in_for_a_lamp(bpy, rough, tmp_path):
    scene, sun, material = lit_scene(rough, towards=(60, 90))
    stage.add_object(scene, shapes.plane(7, 7, SQUARE), material)
    scene.cycles.samples, sunny = 8, light_of(scene)
    stage.add_sky(scene, (0.3, 0.4, 0.6))
    follow_scene(material.node_tree, scene)
    both, sun.data.energy = light_of(scene), 0
    soft = light_of(scene)
    assert likeness(both, sunny + soft) > 28  # the rest is the sampler's noise
    assert soft.std((0, 1))[0] / soft[..., 0].mean() < 0.5 * sunny.std((0, 1))[0] / sunny[..., 0].mean()
    assert soft.mean((0, 1)) == pytest.approx(0.55 * np.multiply((1, 0.8, 0.6), (0.3, 0.4, 0.6)), rel=0.2)

    bpy.data.objects.remove(sun)
    panorama = np.zeros((90, 180, 3), np.float32)
    panorama[29:31, 89:91] = np.pi / (np.radians(4) ** 2 * np.sin(np.radians(60)))  # towards +X
    write_image(tmp_path / "sun.exr", to_srgb(panorama))
    graph = Nodes(compat.empty_tree(scene.world))
    mapping = graph.add("ShaderNodeMapping", {0: graph.node("ShaderNodeTexCoord")["Generated"]})
    picture = bpy.data.images.load(str(tmp_path / "sun.exr"))
    colour = graph.one("ShaderNodeTexEnvironment", {0: graph.outputs(mapping)["Vector"]}, image=picture)
    graph.add("ShaderNodeOutputWorld", {0: graph.one("ShaderNodeBackground", {0: colour})})
    follow_scene(material.node_tree, scene)
    assert lamps_of(material.node_tree, scene) == [scene.world]
    mapping.inputs["Rotation"].default_value[2] = -np.pi / 2
    assert likeness(light_of(scene), sunny) > 30


def test_a_saved_file_follows_animation_without_scripts_or_the_add_on(bpy, coded, tmp_path):
    scene, sun, material = lit_scene(coded, towards=(30, 0))
    plane = stage.add_object(scene, shapes.plane(5, 5, SQUARE), material)
    sun.parent = bpy.data.objects.new("Rig", None)
    scene.collection.objects.link(sun.parent)
    for item, turns in ((sun.parent, (0, 90, 90)), (plane, (0, 0, -90))):
        for frame, turn in enumerate(turns, 1):
            item.rotation_euler.z = math.radians(turn)
            item.keyframe_insert("rotation_euler", frame=frame)
    scene.frame_end = 3
    save_blend(tmp_path / "scene.blend")
    script = (
        "import bpy, sys; bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False); "
        "bpy.ops.render.render(animation=True); assert 'dynatile' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "scene.blend"], check=True, capture_output=True)
    for frame, phi in enumerate((0, 90, 180), 1):
        picture = read_image(tmp_path / "frames" / f"{frame:04}.png")
        assert picture[SIDE // 2, SIDE // 2, :3] / 255 == pytest.approx(expected((30, phi)), abs=0.02)


def test_the_light_travels_round_the_cylinder_without_a_pop(takes):
    scene = empty_scene()
    build_scene(
        scene, takes, SynthesisSettings(size=(96, 54), frames=30), RenderSettings("cylinder", samples=1)
    )
    group_node(scene.objects["Cylinder"].active_material).inputs["Speed"].default_value = 0
    frames = render_clip(scene).array().mean(3)
    sides = frames[:, 20:34, 50:64].mean((1, 2)) - frames[:, 20:34, 32:46].mean((1, 2))
    assert sides[0] > 30 and sides[-1] < -30
    steps = np.abs(np.diff(frames, axis=0)).mean((1, 2))
    assert (steps[1:-1] < 1.3 * np.maximum(steps[:-2], steps[2:])).all()
