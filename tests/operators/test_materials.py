"""Presets and mappings, judged by their renders."""

import numpy as np
import pytest
from addon_support import rendered, top_view
from dynatile.core.jobs.analysis import analyze_file
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings
from dynatile.shaders.materials.material import PRESET, group_node
from dynatile.shaders.materials.roles import with_role


def load(bpy, folder, **look):
    bpy.ops.dynatile.load(filepath=str(folder), **look)
    return bpy.context.object.active_material


def control(material, name):
    nodes = with_role(material.node_tree, "preset", "mapping")
    return next(node.inputs[name] for node in nodes if node.type == "GROUP" and name in node.inputs)


@pytest.mark.parametrize(("preset", "mapping"), [("SURFACE", "BOX"), ("WATER", "OBJECT"), ("FOLIAGE", "BOX")])
def test_relief_fits_in_cycles_stack_and_shades(addon, small_texture, tmp_path, capfd, preset, mapping):
    top_view(addon)
    material = load(addon, small_texture, preset=preset, mapping=mapping)
    group_node(material).inputs["Speed"].default_value = 0.3  # between frames, with both lookups in use
    control(material, "Depth").default_value = 0
    flat = rendered(addon, tmp_path, 2)[..., :3]
    control(material, "Depth").default_value = 0.05
    bumped = rendered(addon, tmp_path, 2)[..., :3]
    assert "stack" not in "".join(capfd.readouterr()).lower().replace(str(tmp_path), "")
    assert bumped[..., 2].mean() > bumped[..., 0].mean() + 40
    assert 1 < np.abs(bumped - flat).mean() < 25
    assert np.abs(rendered(addon, tmp_path, 19)[..., :3] - bumped).mean() > 3


def test_object_mapping_keeps_its_metres_and_box_needs_no_uvs(addon, small_texture, tmp_path):
    top_view(addon)
    plane = addon.context.object
    load(addon, small_texture, mapping="OBJECT")
    first = rendered(addon, tmp_path)
    assert first[..., 1].std() > 5
    plane.scale = (3, 1.5, 1)
    assert np.abs(rendered(addon, tmp_path) - first).mean() < 1

    plane.scale = (1, 1, 1)
    plane.data.uv_layers.remove(plane.data.uv_layers[0])
    addon.context.view_layer.update()
    material = load(addon, small_texture)
    assert material["dynatile_mapping"] == "BOX"
    assert np.abs(rendered(addon, tmp_path) - first).mean() < 1


@pytest.fixture(scope="module")
def flame(tmp_path_factory):
    """Black on the left and orange on the right."""
    folder = tmp_path_factory.mktemp("flame")
    frames = np.zeros((1, 32, 16, 3), np.uint8)
    frames[:, :, 8:] = (250, 140, 20)
    write_clip(Clip.from_array(frames), folder / "flame.png")
    settings = PrepareSettings(crop=(0, 0, 16, 32)), TiledSettings(axes="t")
    return analyze_file(folder / "flame.png", folder / "flame", *settings).folder


def test_fire_keeps_its_colour_under_agx_and_can_die_down_towards_the_top(addon, flame, tmp_path):
    scene = top_view(addon)
    scene.view_settings.view_transform = "AgX"
    material = load(addon, flame)

    def saturation():
        red, _, blue = rendered(addon, tmp_path)[:, 28:, :3].mean((0, 1))
        return 1 - blue / red

    rich = saturation()
    control(material, "Richness").default_value = 0
    assert rich > saturation() + 0.2
    control(material, "Taper").default_value = 1
    red = rendered(addon, tmp_path)[:, 28:, 0]
    assert red[0].mean() < 0.4 * red[-1].mean()


def test_fire_of_another_hue_is_as_bright_as_the_footages_own(addon, flame, tmp_path):
    top_view(addon).view_settings.view_transform = "AgX"
    material = load(addon, flame)
    with_role(material.node_tree, "colour")[0].inputs["Hue"].default_value = 0.5
    new = rendered(addon, tmp_path)[:, 28:, :3].mean((0, 1))
    addon.ops.dynatile.restyle(preset="FIRE")
    assert new[2] > new[0] + 50
    assert new == pytest.approx(rendered(addon, tmp_path)[:, 28:, :3].mean((0, 1)), abs=1)


def test_placement_turns_and_slides_the_picture_and_colour_grades_it(addon, small_texture, tmp_path):
    scene = top_view(addon)
    scene.objects["Sun"].rotation_euler.x = 0
    material = load(addon, small_texture, preset="SURFACE")
    control(material, "Depth").default_value = 0
    placement, colour = (with_role(material.node_tree, role)[0].inputs for role in ("placement", "colour"))
    plain = rendered(addon, tmp_path)[..., :3]
    placement["Rotation"].default_value = np.pi / 2
    assert np.abs(rendered(addon, tmp_path)[..., :3] - np.rot90(plain)).mean() < 2
    placement["Rotation"].default_value, placement["Offset X"].default_value = 0, 0.25
    assert np.abs(rendered(addon, tmp_path)[:, 12:, :3] - plain[:, :-12]).mean() < 2
    assert np.abs(plain[:, 12:] - plain[:, :-12]).mean() > 6
    colour["Saturation"].default_value, colour["Brightness"].default_value = 0, 0.25
    graded = rendered(addon, tmp_path)[..., :3]
    assert np.ptp(graded, axis=2).max() < 2 and graded.mean() < 0.7 * plain.max(2).mean()


@pytest.mark.parametrize("preset", ["AUTO", "SMOKE"])
def test_fire_and_smoke_are_clear_where_dark(addon, flame, tmp_path, preset):
    scene = top_view(addon)
    scene.render.film_transparent, scene.cycles.samples = True, 16
    material = load(addon, flame, preset=preset)
    assert material[PRESET] == {"AUTO": "FIRE"}.get(preset, preset)
    picture = rendered(addon, tmp_path)
    assert picture[:, :20].max() == 0
    assert picture[:, 28:, 3].mean() > 150 and picture[:, 28:, 0].mean() > 150
    control(material, "Soft Edges").default_value = 0.5
    assert rendered(addon, tmp_path)[0, :, 3].mean() < 3


def test_clouds_move_across_the_sky(addon, small_texture, tmp_path):
    scene = top_view(addon)
    scene.camera.data.type, scene.camera.rotation_euler.x = "PERSP", 3.0
    addon.ops.dynatile.load(filepath=str(small_texture), preset="CLOUDS")
    first, later = (rendered(addon, tmp_path, frame)[..., 1] for frame in (1, 6))
    assert first.std() > 5 and np.abs(first - later).mean() > 3


def test_restyling_keeps_the_artists_nodes_and_leaves_no_litter(addon, small_texture):
    material = load(addon, small_texture)
    tree, groups = material.node_tree, len(addon.data.node_groups)
    invert = tree.nodes.new("ShaderNodeInvert")
    colour = with_role(tree, "colour")[0].outputs["Color"]
    tree.links.new(colour, invert.inputs["Color"])
    for link in list(colour.links):
        if link.to_node != invert:
            tree.links.new(invert.outputs[0], link.to_socket)
    addon.ops.dynatile.restyle(preset="FIRE", mapping="BOX")
    fire = tree.get_output_node("ALL").inputs["Surface"].links[0].from_node
    assert fire.label == "Fire" and fire.inputs["Color"].links[0].from_node == invert
    assert with_role(tree, "placement")[0].inputs["Vector"].links[0].from_node.label == "Box Mapping"
    addon.ops.dynatile.restyle(preset="SURFACE", mapping="UV")
    addon.ops.dynatile.load(filepath=str(small_texture), replace=True)
    assert len(addon.data.node_groups) == groups and len(addon.data.images) == 4


def test_apply_shuffle_node_and_asset(addon, small_texture, tmp_path):
    top_view(addon)
    material = load(addon, small_texture)
    first = rendered(addon, tmp_path)
    addon.ops.dynatile.shuffle()
    assert np.abs(rendered(addon, tmp_path) - first).mean() > 3

    addon.ops.dynatile.mark_asset()
    assert material.asset_data and group_node(material).node_tree.asset_data
    red, _, blue, _ = np.reshape(material.preview.image_pixels_float, (-1, 4)).mean(0)
    assert blue > red + 0.2

    addon.ops.mesh.primitive_cube_add()
    addon.ops.dynatile.apply()
    assert addon.context.object.active_material == material
    count = len(material.node_tree.nodes)
    addon.ops.dynatile.add_node(group="pond")
    assert load(addon, small_texture, preset="NODE") == material
    assert len(material.node_tree.nodes) == count + 2


@pytest.mark.parametrize(("axes", "scale"), [("xt", (6, 1)), ("yt", (1, 1 / 6))])
def test_a_band_keeps_its_proportions_on_a_curve_and_on_a_long_card(addon, small_clip, tmp_path, axes, scale):
    def fitted():
        fit = with_role(material.node_tree, "placement")[0].inputs["Vector"].links[0].from_node
        return tuple(fit.inputs["Scale"].default_value)[:2]

    folder = analyze_file(small_clip, tmp_path / "band", TiledSettings(patches=2, axes=axes)).folder
    addon.ops.curve.primitive_bezier_curve_add()
    curve = addon.context.object.data
    curve.splines.clear()
    points = curve.splines.new("POLY").points
    points.add(2)
    for number, point in enumerate(points):
        point.co = (3 * number, 0, 0, 1)
    curve.extrude = 0.5
    material = load(addon, folder, mapping="UV")
    assert fitted() == pytest.approx(scale, rel=0.01)
    addon.ops.mesh.primitive_plane_add()
    addon.context.object.scale = (3, 0.5, 1)
    addon.context.object.active_material = material
    addon.ops.dynatile.restyle(mapping="OBJECT")
    addon.ops.dynatile.restyle(mapping="UV")
    assert fitted() == pytest.approx(scale, rel=0.01)
