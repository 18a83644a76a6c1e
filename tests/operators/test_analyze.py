"""From footage to a material, through the real worker."""

import shutil

import numpy as np
import pytest
from dynatile.core.kinds.store import load_texture
from dynatile.operators.base.scene import places
from dynatile.operators.base.worker import job
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.record import facts, texture_folder


def test_analysing_again_keeps_the_artists_edits_and_spares_a_duplicate(addon, small_clip, tmp_path):
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    addon.data.movieclips.load(str(small_clip))
    assert addon.ops.dynatile.analyze(clip="pond.mov", crop=(4, 2, 64, 48), patches=2, preset="WATER") == {
        "FINISHED"
    }
    material = addon.context.object.active_material
    node, tree = group_node(material), material.node_tree
    assert (
        addon.data.images["pond atlas"]
        .filepath.replace("\\", "/")
        .startswith("//dynatile_textures/pond/atlas-")
    )

    invert = tree.nodes.new("ShaderNodeInvert")
    tree.links.new(node.outputs["Color"], invert.inputs["Color"])
    tree.links.new(invert.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    node.inputs["Speed"].default_value = 0.5
    node.inputs["Scale"].keyframe_insert("default_value")
    duplicate, links = material.copy(), len(tree.links)
    addon.ops.dynatile.reanalyze(patches=3)

    new, old = (load_texture(texture_folder(group_node(m).node_tree)) for m in (material, duplicate))
    assert (new.tiling.patches, old.tiling.patches) == (3, 2)
    assert new.about["crop"] == [4, 2, 64, 48]
    assert node.inputs["Speed"].default_value == 0.5
    assert invert.inputs["Color"].links[0].from_node == node
    assert len(tree.links) == links
    assert tree.animation_data.action


def test_a_painted_image_becomes_a_still_material(addon):
    image = addon.data.images.new("paint 001", 48, 48)
    noise = np.random.default_rng(0).random((48 * 48, 4), np.float32) * (1, 0.2, 0.2, 0) + (0, 0, 0, 1)
    image.pixels.foreach_set(noise.astype(np.float32).ravel())
    addon.ops.dynatile.analyze(image=image.name, patches=2)
    material = addon.context.object.active_material
    assert facts(group_node(material).node_tree)["frames"] == 1
    assert material.diffuse_color[0] > 5 * material.diffuse_color[1]
    assert image.is_dirty


def test_bad_input_gets_one_message_and_leaves_nothing(addon, small_clip):
    with pytest.raises(RuntimeError, match="No footage is chosen"):
        addon.ops.dynatile.analyze()
    with pytest.raises(RuntimeError, match=r"pond\.mov.*Crop") as caught:
        addon.ops.dynatile.analyze(filepath=str(small_clip), crop=(0, 0, 500, 500))
    assert "Traceback" not in str(caught.value)
    assert not list(places.user_folder().iterdir())
    assert not addon.data.materials and not job.running


def test_a_lost_folder_is_named(addon, small_texture, tmp_path):
    addon.ops.dynatile.load(filepath=str(shutil.copytree(small_texture, tmp_path / "gone")))
    shutil.rmtree(tmp_path / "gone")
    for attempt in (addon.ops.dynatile.pack, lambda: addon.ops.dynatile.export(filepath=str(tmp_path / "x"))):
        with pytest.raises(RuntimeError, match="texture folder is missing"):
            attempt()
    with pytest.raises(RuntimeError, match="footage is not where it was"):
        addon.ops.dynatile.reanalyze()
