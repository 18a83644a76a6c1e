import shutil
from pathlib import Path
from types import SimpleNamespace

import known_footage as known
import numpy as np
import pytest
from dynatile.core.inpaint.settings import InpaintSettings
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from media_files import encode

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


def square(bpy, left, right, top, bottom, mask=None):
    """A Mask over these pixels. Its coordinates run over the longer side, centred on the shorter."""
    mask = mask or bpy.data.masks.new("Post")
    spline = mask.layers.new(name=f"Layer {len(mask.layers)}").splines.new()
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


def test_a_mask_on_a_folder_of_exr_frames_leaves_the_reading_to_the_worker(addon, tmp_path, monkeypatch):
    frames = known.ripples(4, H, W)
    frames[:, 10:22, 20:32] = 220, 40, 30
    write_clip(Clip.from_array(frames), tmp_path / "shot.exr")
    folder = (tmp_path / "shot.exr").rename(tmp_path / "shot")
    monkeypatch.delattr("OpenEXR.File")  # which crashes inside Blender's program, and is whole in the worker
    addon.ops.dynatile.inpaint(filepath=str(folder), mask_data=square(addon, 19, 33, 9, 23).name)
    assert not red(read_clip(addon.data.movieclips[0].filepath).array()).any()


def test_an_animated_mask_stays_on_its_object_where_the_rate_varies(addon, tmp_path):
    from dynatile.operators.base.worker.masks import write_masks

    stamps = np.cumsum([0] + [20] * 8 + [400] + [40] * 5).tolist()
    lefts = 4 * np.arange(len(stamps))
    frames = np.zeros((len(stamps), H, W, 3), np.uint8)
    for frame, left in zip(frames, lefts, strict=True):
        frame[8:24, left : left + 16] = 255
    path = encode(tmp_path / "screen.mkv", frames, stamps=stamps)
    clip, mask = addon.data.movieclips.load(str(path)), addon.data.masks.new("Moving")
    # As an artist would: on each of Blender's frames, put the mask on the object that Blender shows there.
    for step in range(clip.frame_duration):
        left = lefts[np.searchsorted(stamps, 1000 * step / clip.fps + 0.1) - 1]
        layer = square(addon, left, left + 16, 8, 24, mask).layers[-1]
        for frame, alpha in (step, 0), (step + 1, 1), (step + 2, 0):
            layer.alpha = alpha
            layer.keyframe_insert("alpha", frame=frame)
    choices = SimpleNamespace(clip=clip.name, mask_data=mask.name, image="", filepath="", seed=0)
    choices.source_mask = choices.source_mask_data = ""
    drawn = read_clip(write_masks(choices, InpaintSettings).mask, fps=1).array()[..., 0] > 127
    wanted = read_clip(path).array()[..., 0] > 127
    assert len(wanted) > 1.5 * clip.frame_duration
    assert ((drawn ^ wanted).sum((1, 2)) < 0.25 * 16 * 16).all()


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
