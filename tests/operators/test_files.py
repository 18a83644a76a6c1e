"""Saving, packing, appending and exporting."""

import json
import shutil

import numpy as np
from addon_support import rendered, top_view
from dynatile.addon.upkeep import tend
from dynatile.operators.base.scene import places
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.record import texture_folder


def test_textures_follow_the_first_save_and_pack(addon, small_texture, tmp_path):
    top_view(addon)
    addon.ops.dynatile.load(filepath=str(shutil.copytree(small_texture, places.user_folder() / "pond")))
    first = rendered(addon, tmp_path)
    for name in ("copy", "shot"):
        (tmp_path / name).mkdir()
        addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / name / "a.blend"), copy=name == "copy")
        assert (rendered(addon, tmp_path) == first).all()
    shutil.rmtree(places.user_folder())
    for name in ("copy", "shot"):
        moved = (tmp_path / name).rename(tmp_path / f"moved {name}")
        addon.ops.wm.open_mainfile(filepath=str(moved / "a.blend"))
        assert (rendered(addon, tmp_path) == first).all()
        tree = group_node(addon.context.object.active_material).node_tree
        assert texture_folder(tree) == moved / "dynatile_textures" / "pond"
        assert tree.preview.image_size[0] == 256

    addon.ops.dynatile.pack()
    addon.ops.wm.save_mainfile()
    shutil.rmtree(moved / "dynatile_textures")
    addon.ops.wm.revert_mainfile()
    assert (rendered(addon, tmp_path) == first).all()


def test_a_texture_stays_beside_the_file_when_it_is_used_again(addon, small_texture, tmp_path):
    addon.ops.dynatile.load(filepath=str(shutil.copytree(small_texture, places.user_folder() / "pond")))
    first, beside = group_node(addon.context.object.active_material), tmp_path / places.BESIDE / "pond"
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    addon.ops.dynatile.reuse(folder=str(beside))
    tend()
    assert texture_folder(first.node_tree) == beside


def test_a_second_a_duplicate_and_an_appended_material_leave_the_first_alone(addon, small_texture, tmp_path):
    top_view(addon)
    plane = addon.context.object
    addon.ops.dynatile.load(filepath=str(small_texture))
    original, first = plane.active_material, rendered(addon, tmp_path, 5)
    addon.data.libraries.write(str(tmp_path / "library.blend"), {original})
    with addon.data.libraries.load(str(tmp_path / "library.blend")) as (_, taken):
        taken.materials = [original.name]
    addon.ops.dynatile.load(filepath=str(small_texture))
    for other in (plane.active_material, original.copy(), taken.materials[0]):
        plane.active_material = other
        assert (rendered(addon, tmp_path, 5) == first).all()
        addon.ops.dynatile.shuffle()
        addon.ops.dynatile.restyle(preset="WATER")
        addon.ops.dynatile.load(filepath=str(small_texture), replace=True)
        assert np.abs(rendered(addon, tmp_path, 5) - first).mean() > 3
    plane.active_material = original
    assert (rendered(addon, tmp_path, 5) == first).all()


def test_export(addon, small_texture, tmp_path):
    addon.ops.dynatile.load(filepath=str(small_texture))
    addon.ops.dynatile.export(filepath=str(tmp_path / "tile.png"), size=(40, 30), frames=4)
    assert json.loads((tmp_path / "tile.json").read_text())["frames"] == 4
    assert tuple(addon.data.images.load(str(tmp_path / "tile.png")).size) == (80, 60)
