"""The Water preset, the sea, the river and flows."""

import math

import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.core.image.colour import grey
from dynatile.core.image.flow import grey_flow
from dynatile.operators.base.scene.arrows import flow_arrows
from dynatile.scenes.rigs.base import rig_of
from dynatile.scenes.stage import add_sky
from dynatile.shaders.compat import set_modifier_input
from dynatile.shaders.materials.material import PRESET, group_node
from known_footage import filmed_sea, ripples
from textures import psnr, tiled

SEA = filmed_sea(side=64)[0]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    folder, still = tmp_path_factory.mktemp("water"), ripples(40, 64, 64)[:1].repeat(4, 0)
    return {
        "sea": str(tiled(SEA, subject="water", patches=2, folder=folder / "sea").folder),
        "painted": str(
            tiled(SEA, subject="water", patches=2, separate_water=False, folder=folder / "old").folder
        ),
        "still": str(tiled(still, patches=3, folder=folder / "still").folder),
        "frame": str(tiled(SEA[:4], "t", folder=folder / "frame").folder),
    }


def controls(material, label):
    return next(node for node in material.node_tree.nodes if node.label == label).inputs


def under_white_sky(bpy, size=32, samples=8, width=2.0):
    scene = top_view(bpy, size, width=width)
    add_sky(scene, (1, 1, 1))
    bpy.data.objects["Sun"].hide_render, scene.cycles.samples = True, samples
    return scene


def shown(bpy, item, *names):
    """The world's points of a rig's mesh, and these attributes."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    meshes = (one.object.data for one in depsgraph.object_instances if one.object.original == item)
    mesh = next(data for data in meshes if isinstance(data, bpy.types.Mesh))
    found = np.empty((1 + len(names), len(mesh.vertices), 3), np.float32)
    for name, values in zip(("position", *(f"dynatile_{name}" for name in names)), found, strict=True):
        mesh.attributes[name].data.foreach_get("vector", values.ravel())
    matrix = np.array(item.matrix_world)
    return found[0] @ matrix[:3, :3].T + matrix[:3, 3], *found[1:]


def collected(bpy, name):
    bpy.data.collections.new(name).objects.link(bpy.context.object)
    return bpy.context.object


def curve(bpy, *splines, closed=False):
    data = bpy.data.curves.new("Course", "CURVE")
    for points in splines:
        spline = data.splines.new("POLY")
        spline.points.add(len(points) - 1)
        spline.use_cyclic_u = closed
        for point, at in zip(spline.points, points, strict=True):
            point.co, point.radius = (*at[:3], 1), [*at[3:], 1][0]
    data.dimensions, item = "3D", bpy.data.objects.new("Course", data)
    bpy.context.scene.collection.objects.link(item)
    bpy.context.view_layer.objects.active = item
    return item


def test_water_loses_its_filmed_sky_unless_that_is_asked_for(addon, folders, tmp_path):
    under_white_sky(addon, samples=24)
    addon.ops.dynatile.load(filepath=folders["painted"], preset="WATER")
    painted = rendered(addon, tmp_path)[..., :3]
    addon.ops.dynatile.load(filepath=folders["sea"], preset="WATER")
    water = controls(addon.context.object.active_material, "Water")
    real = rendered(addon, tmp_path)[..., :3]
    assert real.mean(2).std() < 0.35 * painted.mean(2).std()
    water["Foam"].default_value = 1
    assert rendered(addon, tmp_path)[..., :3].min(2).mean() > 150
    water["Filmed Light"].default_value = 1
    assert psnr(rendered(addon, tmp_path)[..., :3], painted) > 38


def test_a_bed_shows_in_the_shallows_and_is_lost_in_the_deep(addon, folders, tmp_path):
    under_white_sky(addon, width=8)
    addon.context.object.scale = 4, 4, 4
    addon.ops.dynatile.load(filepath=folders["sea"], preset="WATER")
    controls(addon.context.object.active_material, "Water")["Colour"].default_value = 0, 0.05, 0.2, 1
    addon.ops.mesh.primitive_plane_add(size=30, location=(-3, 0, 0), rotation=(0, 0.6, 0))
    red = rendered(addon, tmp_path)[..., 0].mean(0)
    assert red[2] > 200 and red[2] > red[4] > red[9] + 30 > red[-2] + 50 and red[-2] < 60


def test_other_presets_leave_no_volume_and_metres_suit_the_subject(addon, folders):
    addon.context.object.scale = 4000, 4000, 1
    addon.ops.dynatile.load(filepath=folders["sea"], preset="WATER", mapping="OBJECT")
    material = addon.context.object.active_material
    assert controls(material, "Object Mapping")["Size"].default_value <= 6
    assert material.node_tree.get_output_node("CYCLES").inputs["Volume"].is_linked
    addon.ops.dynatile.restyle(preset="WATERFALL")
    (output,) = (node for node in material.node_tree.nodes if node.type == "OUTPUT_MATERIAL")
    assert [socket.name for socket in output.inputs if socket.is_linked] == ["Surface"]


def test_a_sea_reaches_the_horizon_and_a_buoy_rides_it_in_a_ring_of_foam(addon, folders, capfd):
    scene = top_view(addon)
    addon.ops.mesh.primitive_cylinder_add(radius=0.4, depth=1, location=(2, 1, 0))
    buoy = collected(addon, "Buoys")
    addon.ops.dynatile.add_sea(filepath=folders["sea"], floating="Buoys", swell=1.0, wind=0)
    sea, levels = addon.context.object, []
    set_modifier_input(rig_of(sea), "Detail", 120)
    for frame in (1, 15, 30, 9000):
        scene.frame_set(frame)
        points, marks, place = shown(addon, sea, "marks", "place")
        away = np.hypot(*(points[:, :2] - (2, 1)).T)
        levels.append((points[away < 0.6, 2].mean(), buoy.matrix_world.translation.z))
        assert marks[(away > 0.4) & (away < 0.6), 0].mean() > 0.4 and not marks[away > 2.5, 0].any()
    water, riding = np.transpose(levels)
    assert np.ptp(water) > 0.2 > 1.5 * np.abs(water - riding).max() and points[:, 0].max() > 9000
    set_modifier_input(rig_of(sea), "Wind", math.pi / 2)
    turned = shown(addon, sea, "place")[1]
    assert np.allclose(turned[:, 0], place[:, 1], atol=0.01) and "cycle" not in capfd.readouterr().out


def test_shores_give_any_mesh_foam_and_a_depth(addon):
    water = addon.context.object
    water.scale = 4, 4, 4
    addon.ops.mesh.primitive_plane_add(size=30, rotation=(0, math.atan(0.25), 0))
    collected(addon, "Land")
    addon.context.view_layer.objects.active = water
    addon.ops.dynatile.add_shores(shores="Land")
    points, marks, depths = shown(addon, water, "marks", "depths")
    wet = points[:, 0] > 0.1
    assert np.allclose(1 / depths[wet, 0] - 1, points[wet, 0] / 4, atol=0.01)
    assert points[marks[:, 0] > 0.1, 0].max() == pytest.approx(0.45, abs=0.08)


def test_the_pattern_runs_down_a_bend_at_the_current_however_late(addon, folders, tmp_path):
    addon.data.objects.remove(addon.context.object)
    top_view(addon, 96, width=12)
    item = curve(addon, [(4 * math.cos(a), 4 * math.sin(a), 0) for a in np.linspace(0, math.pi, 24)])
    addon.ops.dynatile.add_river(filepath=folders["still"], preset="FIRE", width=3, current=1.5)
    assert (
        item.active_material[PRESET] == "FIRE" and group_node(item.active_material).inputs["Flow"].is_linked
    )
    set_modifier_input(rig_of(item), "Footage Size", 8.0)
    x, y = (np.indices((96, 96))[::-1] - 47.5) / 8
    inside = (np.abs(np.hypot(x, y) - 4) < 0.9) & (y < -1)
    for frame in (200, 20_000):
        first, second = (grey(rendered(addon, tmp_path, frame + step) / 255) for step in (0, 2))
        right, down = grey_flow(first, second, fine=True)[inside].T * (12 / 8)
        seen = (right + 1j * down) / (-1j * (x + 1j * y) / np.hypot(x, y))[inside]
        assert np.median(np.abs(np.angle(seen, deg=True))) < 20 and np.median(seen.real) == pytest.approx(
            1.5, 0.3
        )
    middle, ahead, _ = flow_arrows(item, addon.context.evaluated_depsgraph_get()).swapaxes(0, 1)
    assert len(middle) > 4 and (np.cross(middle, ahead)[:, 2] > 0).all()


def test_a_river_is_quick_where_narrow_parts_at_a_rock_and_stretches_in_a_fall(addon, folders):
    addon.ops.mesh.primitive_cylinder_add(radius=0.4, location=(6, 0, 0))
    collected(addon, "Rocks")
    course = [(0, 0, 0), (14, 0, 0), (17, 0, 0, 0.5), (20, 0, 0, 0.5), (23, 0, 0), (28, 0, 0), (28.5, 0, -5)]
    item = curve(addon, [*course, (40, 0, -5)])
    addon.ops.dynatile.add_river(filepath=folders["sea"], obstacles="Rocks", current=2)
    points, flow, marks, place = shown(addon, item, "flow", "marks", "place")

    def near(values, x, y=0.0, z=0.0):
        return values[np.linalg.norm(points - (x, y, z), axis=1).argmin()]

    assert near(flow, 18.5)[0] > 1.7 * near(flow, 1)[0] > 2.2 * near(flow, 1, 2)[0]
    assert np.abs(points[np.abs(points[:, 0] - 18.5) < 0.2, 1]).max() == pytest.approx(1, abs=0.05)
    assert near(flow, 5.5, 0.4)[1] > 0.03 and near(flow, 5.5, -0.4)[1] < -0.03
    assert near(marks, 5.5)[0] > 0.5 and near(marks, 8)[0] > 0.2 > near(marks, 4)[0]
    assert near(marks, 28.2, 0, -2)[2] > 0.9 and near(marks, 29.5, 0, -5)[0] > 0.5 > near(marks, 39, 0, -5)[0]
    assert (
        0
        < (near(place, 28.4, 0, -4) - near(place, 28.2, 0, -2))[0]
        < 0.3 * (near(place, 3) - near(place, 1))[0]
    )


def test_several_splines_a_closed_one_and_one_that_crosses_itself_give_a_river(addon, folders):
    item = curve(addon, [(0, 0, 0), (1, 0, 0)])
    addon.ops.dynatile.add_river(filepath=folders["still"], width=1, preset="SURFACE")
    for splines, closed, length in (
        ([[(0, 0, 0), (10, 0, 0)], [(0, 5, 0), (10, 5, 0)], [(3, 9, 0)]], False, 20),
        ([[(0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0)]], True, 41.5),
        ([[(0, 0, 0), (10, 0, 0), (5, 5, 0), (5, -5, 0)]], False, 27),
    ):
        item.data = curve(addon, *splines, closed=closed).data
        points, flow = shown(addon, item, "flow")
        steps = np.linalg.norm(np.diff(points.reshape(-1, 33, 3)[:, 16], axis=0), axis=1)
        assert np.isfinite(flow).all() and steps[steps < 1].sum() == pytest.approx(length, 0.03)


def test_bad_input_changes_nothing(addon, folders):
    curve(addon, [(1, 1, 1), (1, 1, 1)])
    before = len(addon.data.objects), len(addon.data.node_groups), len(addon.data.materials)
    for operator, given, message in (
        ("add_river", {"filepath": folders["sea"]}, "has no length"),
        ("add_sea", {"filepath": folders["frame"]}, "tiles both ways"),
        ("add_sea", {"filepath": folders["sea"], "shores": "Nowhere"}, "no such collection"),
        ("add_sea", {"material": "Nothing"}, "no such Dynatile material"),
        ("float_objects", {}, "nothing to float"),
    ):
        with pytest.raises(RuntimeError, match=message):
            getattr(addon.ops.dynatile, operator)(**given)
    assert before == (len(addon.data.objects), len(addon.data.node_groups), len(addon.data.materials))


def test_a_flow_map_carries_the_pattern_with_no_pulse_and_closes_in_a_loop(addon, folders, tmp_path):
    top_view(addon, 64)
    addon.ops.dynatile.load(filepath=folders["still"], preset="FIRE")
    addon.data.images.new("Map", 4, 4, float_buffer=True).generated_color = 0.5, 1, 0, 1
    addon.ops.dynatile.add_flow(image="Map", current=0.375)
    material = addon.context.object.active_material
    controls(material, "Placement")["Rotation"].default_value = 1.0
    group_node(material).inputs["Loop"].default_value = 4
    frames = [grey(rendered(addon, tmp_path, frame) / 255) for frame in (1, 2, 13, 25, 37, 97)]
    assert np.median(grey_flow(*frames[:2], fine=True), (0, 1)) == pytest.approx((0, -1), abs=0.2)
    assert max(map(np.std, frames)) < 1.25 * min(map(np.std, frames))
    assert psnr(255 * frames[0], 255 * frames[-1]) > 40 > psnr(255 * frames[0], 255 * frames[3])


def test_auto_undoes_uvs_that_stretch_and_curve_mapping_is_in_metres(addon, folders):
    addon.context.object.scale = 13, 1, 1
    addon.context.view_layer.update()
    addon.ops.dynatile.load(filepath=folders["still"])
    assert controls(addon.context.object.active_material, "Fit Band")["Scale"].default_value[
        0
    ] == pytest.approx(13)
    addon.ops.dynatile.restyle(mapping="CURVE")
    sizes = controls(addon.context.object.active_material, "Curve Mapping")
    assert [sizes[name].default_value for name in ("Length", "Breadth")] == pytest.approx([26, 2])
