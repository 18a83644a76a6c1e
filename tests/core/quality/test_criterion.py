from dataclasses import astuple

import numpy as np
import pytest
from dynatile.core.image.colour import to_depth
from dynatile.core.media.clip import Clip
from dynatile.core.quality import compare
from dynatile.core.quality.spectrum import contrast_sensitivity
from known_footage import GRASS, ripples, river
from scipy.ndimage import gaussian_filter

SOURCE = ripples(24, 72, 96)


def measure(a, b):
    return compare(Clip.from_array(a), Clip.from_array(b))


@pytest.mark.parametrize("frames", [SOURCE, SOURCE[:1], SOURCE[:2, :1, :1], SOURCE * 0, SOURCE[:, :5, :7]])
def test_identical_clips_are_at_zero(frames):
    assert astuple(measure(frames, frames.copy())) == (0, 0, 0, 0, 0)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_depth_and_opaque_alpha_do_not_matter(dtype):
    opaque = np.concatenate([SOURCE, np.full_like(SOURCE[..., :1], 255)], -1)
    assert max(astuple(measure(SOURCE, to_depth(opaque, dtype)))) < 1e-3


@pytest.mark.parametrize(
    ("spoil", "shows", "hides"),
    [
        (lambda k: gaussian_filter(SOURCE, (0, k, k, 0)), "lost", "false"),
        (lambda k: gaussian_filter(SOURCE, (k, 0, 0, 0)), "lost", "false"),
        (lambda k: SOURCE + np.random.default_rng(0).normal(0, 5 * k, SOURCE.shape), "false", "lost"),
        (lambda k: SOURCE + 8.0 * k, "false", "lost"),
    ],
    ids=["blur", "slur", "noise", "brighter"],
)
def test_distance_grows_with_the_fault(spoil, shows, hides):
    results = [measure(SOURCE, np.uint8(spoil(k).clip(0, 255))) for k in (1, 2, 4)]
    assert 0 < results[0].distance < results[1].distance < results[2].distance < 1
    assert results[0].crucial < results[2].crucial
    assert all(getattr(result, shows) > 2 * getattr(result, hides) for result in results)


def test_repetition_is_false_and_more_of_the_same_is_not():
    fresh = measure(SOURCE, ripples(30, 216, 288, seed=1))
    for repeated in (np.tile(SOURCE, (1, 3, 3, 1)), np.tile(SOURCE[:, :24, :32], (1, 3, 3, 1))):
        result = measure(SOURCE, repeated)
        assert result.false > 3 * max(result.lost, fresh.false)
    assert fresh.distance < 0.2


def test_a_reduced_clip_is_measured_like_a_small_one():
    large = ripples(16, 400, 500, seed=1)
    assert measure(SOURCE, large).distance < 0.25
    assert measure(SOURCE, np.tile(SOURCE, (1, 5, 5, 1))).false > 0.4


def test_parts_of_one_texture_are_closer_than_parts_of_others():
    own = measure(SOURCE[:, :, :48], SOURCE[4:, 10:, 48:]).distance
    for other in ({"grain": 3}, {"pace": 5}, {"colour": GRASS}):
        assert measure(SOURCE[:, :, :48], ripples(24, 62, 48, seed=2, **other)).distance > 1.3 * own


def test_the_direction_of_motion_matters():
    flow = river(24)
    assert measure(flow, flow[::-1]).distance > 3 * measure(flow[:, :72], flow[:, 72:]).distance


def test_swapping_the_clips_swaps_lost_and_false():
    other = ripples(30, 50, 120, grain=2, seed=1)
    there, back = measure(SOURCE, other), measure(other, SOURCE)
    assert (there.lost, there.false) == pytest.approx((back.false, back.lost))
    assert there.mad == pytest.approx(np.abs(SOURCE[:, :50].astype(int) - other[:24, :, :96]).mean())


def test_contrast_sensitivity_matches_the_formula_at_three_degrees_a_second():
    # 4 pi^2 * 2 * 6 * exp(-4 pi * 10 / 45.9) * 6.1
    assert contrast_sensitivity(np.array(2.0), np.array(6.0)) == pytest.approx(187.0, abs=0.1)
