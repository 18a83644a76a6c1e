"""A second load of a texture uses the node groups and the images of the first."""

import shutil
from pathlib import Path

import numpy as np
from dynatile.shaders.backends.images import images_in
from dynatile.shaders.materials.canvas import add_canvas, blank_map
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.lamp import lamps_of, set_lamps
from dynatile.shaders.upkeep.part_map import shown_parts

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-2"


def load(bpy, folder):
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.dynatile.load(filepath=str(folder))
    return bpy.context.object.active_material


def counts(bpy):
    return len(bpy.data.node_groups), len(bpy.data.images)


def test_nothing_is_added_and_each_material_keeps_its_own_values(addon, tmp_path):
    first = load(addon, FIXTURES / "toroid")
    group_node(first).inputs["Speed"].default_value, before = 3, counts(addon)
    second = load(addon, FIXTURES / "toroid")
    assert second != first and counts(addon) == before
    assert [group_node(each).inputs["Speed"].default_value for each in (first, second)] == [3, 1]
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    addon.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    load(addon, FIXTURES / "toroid")
    assert counts(addon) == before


def test_a_group_that_was_renamed_or_has_lost_its_footage_is_not_used_again(addon, tmp_path):
    folder = shutil.copytree(FIXTURES / "toroid", tmp_path / "pond")
    first = group_node(load(addon, folder)).node_tree
    first.name = "Mine"
    second = group_node(load(addon, folder)).node_tree
    assert second != first
    addon.data.images["pond atlas"].filepath = str(tmp_path / "gone.png")
    third = group_node(load(addon, folder)).node_tree
    assert third != second and addon.data.images["pond atlas"] not in images_in(third)


def test_each_mix_has_its_own_map(addon):
    first, images = load(addon, FIXTURES / "mix"), len(addon.data.images)
    second = load(addon, FIXTURES / "mix")
    assert len(addon.data.images) - images <= 2
    add_canvas(second, blank_map(second))
    assert [len(np.unique(shown_parts(group_node(each).node_tree)[0])) for each in (first, second)] == [2, 1]


def test_each_multi_light_material_has_its_own_lamps(addon):
    scene = addon.context.scene
    for kind in ("SUN", "POINT"):
        addon.ops.object.light_add(type=kind)
    first, images = load(addon, FIXTURES / "dbtf"), len(addon.data.images)
    set_lamps(first.node_tree, scene, [scene.objects["Point"]])
    second = load(addon, FIXTURES / "dbtf")
    assert len(addon.data.images) == images
    assert [lamps_of(each.node_tree, scene)[0].name for each in (first, second)] == ["Point", "Sun"]
