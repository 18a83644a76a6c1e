import shutil
from pathlib import Path

import known_footage as known
import numpy as np
import pytest
from dynatile.core.inpaint.settings import InpaintSettings
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip

T, H, W = 12, 64, 96


def red(frames):
    return frames[..., 0] > frames[..., 2].astype(int) + 10


@pytest.fixture
def footage(addon, tmp_path):
    """A Movie Clip of water with a red post in its upper left."""
    frames = known.ripples(T, H, W)
    frames[:, 10:22, 20:32] = 220, 40, 30
    write_clip(Clip.from_array(frames), tmp_path / "pond")
    return addon.data.movieclips.load(str(tmp_path / "pond" / "frame_0001.png"))


def square(bpy, left, right, top, bottom):
    """A Mask over these pixels. Its coordinates run over the longer side, centred on the shorter."""
    mask = bpy.data.masks.new("Post")
    spline = mask.layers.new().splines.new()
    spline.points.add(4 - len(spline.points))
    spline.use_cyclic = True
    for point, (x, y) in zip(
        spline.points, [(left, top), (right, top), (right, bottom), (left, bottom)], strict=True
    ):
        point.co = point.handle_left = point.handle_right = x / W, 0.5 + (H / 2 - y) / W
        point.handle_type = "VECTOR"
    return mask


def painted(bpy):
    image = bpy.data.images.new("Paint", W, H)
    pixels = np.zeros((H, W, 4), np.float32)
    pixels[9:23, 19:33] = 1
    image.pixels.foreach_set(pixels[::-1].ravel())
    return image


@pytest.mark.parametrize("make", [painted, lambda bpy: square(bpy, 19, 33, 9, 23), None])
def test_the_result_is_a_movie_clip_without_the_object(addon, footage, make):
    name = make(addon).name if make else ""
    assert addon.ops.dynatile.inpaint(clip=footage.name, mask_data=name) == {"FINISHED"}
    (result,) = set(addon.data.movieclips) - {footage}
    frames = read_clip(result.filepath).array()
    assert len(frames) == result.frame_duration == T and not red(frames).any()
    assert len(addon.data.scenes) == 1
    assert any(image.source == "SEQUENCE" for image in addon.data.images) == (make is None)


def test_an_animated_mask_is_drawn_at_the_frames_where_the_clip_plays(addon, footage):
    from dynatile.operators.base.worker.masks import write_masks

    footage.frame_start = 201
    mask = square(addon, 20, 40, 8, 24)
    for frame, alpha in (204, 0), (205, 1):
        mask.layers[0].alpha = alpha
        mask.layers[0].keyframe_insert("alpha", frame=frame)

    class Choices:
        clip, mask_data = footage.name, mask.name
        image = filepath = source_mask = source_mask_data = ""
        seed = 0

    drawn = read_clip(write_masks(Choices(), InpaintSettings).mask).array()[..., 0] > 127
    expected = np.zeros((T, H, W), bool)
    expected[4:, 8:24, 20:40] = True
    assert drawn.any((1, 2)).tolist() == expected.any((1, 2)).tolist()
    assert (drawn ^ expected).sum() < 0.15 * expected.sum()
    assert (mask.frame_start, mask.frame_end) == (1, 100)


def test_analysis_keeps_its_mask_for_the_next_time(addon, footage):
    from dynatile.operators.base import active_texture

    addon.ops.dynatile.analyze_masked(
        clip=footage.name, mask_data=painted(addon).name, crop=(0, 0, W, H), axes="t"
    )
    for leftover in Path(addon.app.tempdir).glob("dynatile-*"):
        shutil.rmtree(leftover)
    assert addon.ops.dynatile.reanalyze() == {"FINISHED"}
    assert not red(active_texture(addon.context).atlas.page(0)).any()


def test_an_empty_mask_is_reported(addon, footage):
    with pytest.raises(RuntimeError, match="mask is empty"):
        addon.ops.dynatile.inpaint(clip=footage.name, mask_data=addon.data.masks.new("Blank").name)
    assert len(addon.data.movieclips) == 1
