"""Models and motion transfer in Blender, through the real worker."""

import pytest
from addon_support import top_view
from dynatile.core.kinds.models.analysis import MOST_LIVE
from dynatile.core.media import read_clip
from dynatile.scenes.render import render_frame
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.record import facts
from known_footage import ripples
from known_models import modelled


def test_a_material_changes_its_model(addon, small_clip):
    addon.ops.dynatile.analyze(filepath=str(small_clip), model="lds", components=5, speed=0.5)
    node = group_node(addon.context.object.active_material)
    assert facts(node.node_tree)["model"]["images"] == 5
    assert (node.inputs["Speed"].default_value, node.inputs["Intensity"].default_value) == (0.5, 1)
    addon.ops.dynatile.reanalyze(model="marma")
    assert (facts(node.node_tree)["kind"], facts(node.node_tree)["model"]["images"]) == ("marma", 20)


@pytest.mark.parametrize("colour", ["rgb", "rbf"])
def test_the_most_images_render_with_relief(addon, tmp_path, colour):
    scene, colours, grey = top_view(addon, 24), [], ripples(48, 40, 40)[..., 1:2]
    for count in (8, MOST_LIVE // 4):
        texture = modelled(
            grey.repeat(3, 3), tmp_path / str(count), model="marma", components=count, colour=colour
        )
        assert bool(texture.chroma) == (colour != "rgb")
        addon.ops.dynatile.load(filepath=str(texture.folder), preset="WATER")
        colours.append(render_frame(scene, 3)[..., :3].mean((0, 1)))
    assert len(texture.scales) > 0.8 * MOST_LIVE
    assert colours[0].max() > 40
    assert colours[1] == pytest.approx(colours[0], abs=8)


def test_transfer_makes_a_movie_clip(addon, small_clip):
    with pytest.raises(RuntimeError, match="No still is chosen"):
        addon.ops.dynatile.transfer(filepath=str(small_clip))
    addon.data.images.new("grid", 64, 40).generated_type = "COLOR_GRID"
    addon.data.images.new("left", 8, 1).pixels = [1.0] * 16 + [0.0, 0.0, 0.0, 1.0] * 4
    addon.ops.dynatile.transfer(filepath=str(small_clip), still="grid", frames=12, mask_data="left")
    clip = addon.data.movieclips["grid_moving"]
    assert (*clip.size, clip.frame_duration) == (64, 40, 12)
    changes = read_clip(addon.path.abspath(clip.filepath)).array().std(0)
    assert changes[:, :28].any() and not changes[:, 32:].any()
