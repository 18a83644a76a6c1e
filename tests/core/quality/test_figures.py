"""Each figure, on a case whose answer is known."""

import cv2
import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.quality.figures import figures, misses, profile, recur


def noise(length, height, width, seed=0, blur=1.0):
    """Frames that are unrelated to one another, with one level of contrast."""
    white = np.random.default_rng(seed).standard_normal((length, height, width)).astype(np.float32)
    soft = np.stack([cv2.GaussianBlur(frame, (0, 0), blur) for frame in white])
    return np.repeat(0.5 + 0.1 * soft[..., None] / soft.std(), 3, 3)


SOURCE, FRESH = noise(12, 96, 96), noise(12, 288, 288, 1)


def judged(made, axes=Axes.XYT, source=SOURCE):
    return figures(profile(source, len(source)), profile(made, len(made), loops=True), axes)


def test_more_of_the_same_noise_misses_nothing():
    found = judged(FRESH)
    assert misses(found) == []
    assert (found["detail"], found["motion"]) == pytest.approx((1, 1), abs=0.02)


def test_a_plain_repeat_is_one_tile_and_wallpaper():
    found = judged(np.tile(SOURCE, (1, 3, 3, 1)))
    assert (found["repeat"], found["grid"]) == pytest.approx((1, 1), abs=0.08)


def test_a_butt_joint_has_the_step_of_two_unrelated_pixels():
    # Neighbours in noise blurred by 1 correlate by exp(-1/4), and across the joint by 0.
    joined = np.concatenate([FRESH[:, :, :140], FRESH[:, :, 150:]], 2)
    assert judged(joined)["step"] == pytest.approx((1 - np.exp(-0.25)) ** -0.5, rel=0.06)
    assert judged(joined, Axes.YT)["step"] < 1.15


def test_a_cross_fade_keeps_the_root_of_a_half():
    faded = FRESH.copy()
    faded[:, :, 100:130] = (FRESH[:, :, 100:130] + FRESH[:, :, 200:230]) / 2
    assert judged(faded)["fade"] == pytest.approx(0.5**0.5, abs=0.04)


def test_half_the_contrast_halves_detail_motion_and_forms():
    whole, half = judged(FRESH), judged(FRESH / 2 + 0.25)
    for name in ("detail", "motion", "forms"):
        assert half[name] == pytest.approx(whole[name] / 2, abs=0.01)


def test_a_tint_is_counted_in_levels():
    assert judged(FRESH + np.float32([0, 10 / 255, 0]))["colour"] == pytest.approx(10, abs=0.4)


def test_a_flash_is_a_step_in_time_unless_the_source_has_one_too():
    flash = np.float32([0] * 6 + [0.3] + [0] * 5)[:, None, None, None]
    assert judged(FRESH + flash)["step"] > 2.5
    assert judged(FRESH + flash, source=SOURCE + flash)["step"] < 1.2


def test_a_band_is_not_blamed_for_its_cross_section():
    stripes = 0.3 * np.sin(np.arange(96, dtype=np.float32))[:, None, None]
    assert judged(FRESH[:, :96] + stripes, Axes.XT, SOURCE + stripes)["repeat"] < 0.15
    assert judged(np.tile(SOURCE + stripes, (1, 1, 3, 1)), Axes.XT, SOURCE + stripes)["repeat"] > 0.9


def test_recur_is_the_share_of_the_motion_that_loops():
    fresh, loop = noise(120, 144, 144), np.tile(noise(20, 144, 144, 2), (6, 1, 1, 1))
    assert recur(fresh) < 0.05
    assert recur(loop) == pytest.approx(1, abs=0.01)
    assert recur(fresh + loop) == pytest.approx(0.5, abs=0.03)
