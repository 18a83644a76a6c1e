import cv2
import known_footage as known
import numpy as np
import pytest
from dynatile.core.base import limits
from dynatile.core.base.errors import DynatileError
from dynatile.core.image.colour import to_depth
from dynatile.core.inpaint.fill import inpaint
from dynatile.core.media.clip import Clip
from scipy.ndimage import distance_transform_edt

T, H, W = 16, 96, 128


def as_clip(mask):
    return Clip.from_array(np.repeat(mask.reshape(-1, *mask.shape[-2:], 1) * np.uint8(255), 3, 3))


def fill(frames, mask, source=None):
    return inpaint(
        Clip.from_array(frames), as_clip(mask), None if source is None else as_clip(source)
    ).array()


def box(top, bottom, left, right):
    mask = np.zeros((H, W), bool)
    mask[top:bottom, left:right] = True
    return mask


def liveliness(frames, mask):
    """Fine detail and frame-to-frame change inside a fixed mask."""
    frames = frames.astype(float)
    return np.array([np.abs(frames - np.roll(frames, 1, axis))[1:, mask].mean() for axis in (2, 0)])


@pytest.mark.parametrize(("dtype", "channels"), [(np.uint8, 3), (np.uint16, 4), (np.float32, 3)])
def test_masked_pixels_have_no_influence_and_far_ones_stay(dtype, channels):
    frames = known.ripples(8, 270, 400)
    frames = to_depth(np.concatenate([frames, 255 - frames[..., :1]], 3)[..., :channels], dtype)
    mask = np.zeros(frames.shape[:3], bool)
    for t in range(2, 8):
        mask[t, 100:141, 150 + 3 * t : 201 + 3 * t] = mask[t, :13, -17:] = True
    results = [fill(np.where(mask[..., None], value, frames), mask) for value in (dtype(0), frames.max())]
    assert results[0].dtype == dtype
    assert np.array_equal(*results)
    far = np.array([distance_transform_edt(~m) > 10 if m.any() else ~m for m in mask])
    assert np.array_equal(results[0][far], frames[far])
    assert results[0][mask].mean(0, dtype=float) == pytest.approx(frames[mask].mean(0, dtype=float), rel=0.06)


@pytest.mark.parametrize("mask", [box(24, 72, 32, 96), box(0, 30, 0, 40), box(40, 50, 0, W)])
def test_fill_is_as_lively_as_the_truth(mask):
    frames = known.ripples(T, H, W)
    assert liveliness(fill(frames, mask), mask) / liveliness(frames, mask) == pytest.approx([1, 1], abs=0.15)


def test_no_step_shows_at_the_outline():
    frames, mask = known.ripples(T, H, W, grain=3), box(30, 60, 50, 80)
    ours, truth = (
        np.abs(np.diff(clip[:, 32:58].astype(float), axis=2)).mean((0, 1, 3))
        for clip in (fill(frames, mask), frames)
    )
    assert ours.max() < 1.1 * truth.max()


def test_footage_outside_a_generous_mask_stays_and_runs_on_into_the_fill():
    wide = known.ripples(1, H, W + 2 * T, grain=2)[0]
    frames, mask = np.stack([wide[:, 2 * (T - t) :][:, :W] for t in range(T)]), box(30, 60, 30, 100)
    filled = fill(frames, mask)
    assert np.array_equal(filled[:, ~mask], frames[:, ~mask])
    error = np.abs(filled.astype(int) - frames)[4:, 34:56, 30:34].mean()
    assert error < 0.4 * np.abs(frames[0].astype(int) - frames[-1]).mean()


def test_the_fringe_of_an_object_goes_with_it():
    frames, mask = known.ripples(T, H, W), box(33, 57, 53, 77)
    redness = (frames[..., 0].astype(int) - frames[..., 2]).max()
    frames[:, box(30, 60, 50, 80)] = 230, 40, 40
    filled = fill(frames, mask).astype(int)
    assert (filled[..., 0] - filled[..., 2]).max() < redness + 15


@pytest.mark.parametrize("speed", [5, 2])
def test_scenery_that_is_ever_uncovered_comes_back(speed):
    frames = np.stack([known.ground(H, W)] * 20)
    mask = np.array([box(30, 60, 8 + speed * t, 28 + speed * t) for t in range(20)])
    assert np.abs(fill(frames, mask)[mask].astype(int) - frames[mask]).mean() < 2


def test_scenery_that_a_pan_uncovers_comes_back():
    wide = known.ground(H, W + 120)
    frames, mask = np.stack([wide[:, 3 * t : 3 * t + W] for t in range(40)]), box(40, 58, 55, 71)
    assert np.abs(fill(frames, mask)[:, mask].astype(int) - frames[:, mask]).mean() < 2


def test_a_slanted_shore_runs_through_the_hole():
    y, x = np.mgrid[:H, :W]
    land, mask = y > 35 + x / 5, box(25, 70, 52, 76)
    frames = np.where(land[..., None], known.ripples(T, H, W, known.GRASS, 1), known.ripples(T, H, W))
    filled = fill(frames, mask).mean(0)
    assert ((filled[..., 1] > filled[..., 2]) == land)[mask].mean() > 0.96


def test_a_wake_in_a_narrow_river_is_not_filled_with_its_bank():
    frames, mask = known.ripples(T, H, W), box(64, 80, 0, W)
    frames[:, :52] = known.ground(52, W, known.GRASS)
    frames[:, 88:] = known.ground(8, W, known.GRASS)
    frames[:, :26] = known.ripples(T, 26, W, seed=3)
    filled = fill(frames, mask)[:, mask].mean(0)
    assert (filled[:, 2] > filled[:, 1]).mean() > 0.98


def test_fire_is_filled_with_the_colours_of_fire():
    heat = known.noise((T, H, W), (1.5, 4, 4), 0)[..., None]
    frames = (255 * np.clip(heat / heat.std() - (-1, 0, 1), 0, 1)).astype(np.uint8)
    red, green, _ = fill(frames, box(20, 76, 30, 100)).reshape(-1, 3).T
    assert ((green > 40) & (red < 215)).mean() < 0.002


def test_material_comes_only_from_the_source_mask():
    frames, mask, source = known.ripples(T, H, W), box(35, 55, 20, 40), box(0, H, 80, W)
    frames[:, :, 80:] = known.ripples(T, H, 48, known.GRASS)
    free, told = (fill(frames, mask, allowed)[:, mask].mean((0, 1)) for allowed in (None, source))
    assert free[2] > free[1] and told[1] > told[2]


@pytest.mark.parametrize("seed", range(3))
def test_the_same_frame_holds_no_twin_of_the_fill(seed):
    frames, mask = known.ripples(60, H, W, seed=seed), box(35, 60, 50, 75)
    for frame in fill(frames, mask)[::12]:
        patch = frame[35:60, 50:75].copy()
        frame[mask] = 0
        assert cv2.matchTemplate(frame, patch, cv2.TM_CCOEFF_NORMED).max() < 0.6


def test_a_change_over_neither_flashes_nor_cuts():
    frames, mask = known.ripples(60, H, W, pace=2), np.zeros((60, H, W), bool)
    mask[25:] = True
    filled = fill(frames, mask).astype(float)[25:]
    assert np.abs(np.diff(filled.mean((1, 2, 3)))).max() < 2
    steps = np.abs(np.diff(filled, axis=0)).mean((1, 2, 3))
    assert steps.max() < 1.6 * np.median(steps)


def test_a_hole_that_opens_at_once_does_not_cut_in():
    frames, mask = known.ripples(30, H, W, pace=4), np.zeros((30, H, W), bool)
    mask[10:20] = box(30, 60, 50, 80)
    steps = np.abs(np.diff(fill(frames, mask)[:, mask[10]].astype(float), axis=0)).mean((1, 2))
    unrelated = np.abs(frames[0].astype(float) - frames[15]).mean()
    assert steps.max() < 0.45 * unrelated


def test_one_picture_and_wholly_masked_frames_are_filled():
    frames, mask = known.ripples(T, H, W), box(30, 60, 50, 80)
    assert fill(frames[:1], mask)[0, mask].std(0) == pytest.approx(frames[0, mask].std(0), rel=0.3)
    lost = np.zeros((T, H, W), bool)
    lost[7] = True
    assert fill(frames, lost)[7].std((0, 1)) == pytest.approx(frames[7].std((0, 1)), rel=0.2)


def test_flat_footage_stays_flat():
    frames = np.full((4, H, W, 3), 77, np.uint8)
    assert np.array_equal(fill(frames, box(30, 60, 50, 80)), frames)


@pytest.mark.parametrize(
    ("mask", "source", "words"),
    [
        (box(0, 0, 0, 0), None, "is empty"),
        (box(0, H, 0, W), None, "whole of every frame"),
        (box(2, H, 0, W), None, "too little"),
        (np.stack([box(5, 9, 5, 9)] * 3), None, "has 3 frames and clip has 4"),
        (box(5, 20, 5, 20), box(6, 19, 6, 19), "source mask is empty"),
    ],
)
def test_useless_masks_are_refused(mask, source, words):
    with pytest.raises(DynatileError, match=words):
        fill(known.ripples(4, H, W), mask, source)


def test_a_clip_too_large_for_memory_is_refused_unread():
    if limits.free_memory() is None:
        pytest.skip("the system does not tell its free memory")
    with pytest.raises(DynatileError, match=r"memory.*--trim"):
        inpaint(Clip(None, 500_000, 3840, 2160), as_clip(box(5, 9, 5, 9)))
