from dataclasses import replace

import numpy as np
import pytest
from dynatile.core.image.blend import blend, measured_gain, softness, spread_colour
from dynatile.core.image.cut import cut_between
from known_footage import flames, ripples


@pytest.mark.parametrize("depth", [np.uint8, np.float32])
def test_blend_follows_its_formula(depth):
    random = np.random.default_rng(0)
    a, b, mean = random.integers(80, 170, (3, 20, 30, 3)).astype(depth)
    w = random.random((20, 30, 1), np.float32)
    wanted = mean + (a + (b - 1.0 * a) * w - mean) * (1 + 1.5 * w * (1 - w))
    assert np.abs(blend(a, b, w[..., 0], 1.5, mean) - wanted).max() < (1.6 if depth == np.uint8 else 0.01)


def test_the_gain_restores_unrelated_noise_and_leaves_equal_pictures():
    a, b = ripples(2, seed=1), ripples(2, seed=2)
    assert measured_gain([(a, b)]) == pytest.approx(4 * (2**0.5 - 1), abs=0.1)
    assert measured_gain([(a, a)]) == pytest.approx(0, abs=1e-3)


def test_colours_on_a_curve_bear_less_blending_than_colours_on_a_line():
    heat = np.random.default_rng(0).random((4, 40, 40, 1), np.float32)
    assert softness(heat * np.float32([1, 0.6, 0.2])) > 0.95
    assert softness(np.clip(3 * heat - np.float32([0, 1, 2]), 0, 1)) < 0.5


def test_hidden_pixels_take_the_visible_colour():
    frame = np.zeros((20, 20, 4), np.uint8)
    frame[..., 1] = 255
    frame[5:9, 5:9] = (200, 10, 30, 255)
    spread = spread_colour(frame)
    assert (spread[..., :3] == (200, 10, 30)).all()
    assert (spread[..., 3] == frame[..., 3]).all()


def test_a_change_over_of_fire_does_not_turn_grey():
    fire = flames(np.mgrid[0:1:48j, 0:1:96j][0] * 2 - 0.8)
    outgoing, incoming = list(fire[:8]), list(fire[20:28])

    def redness(cut):
        joined = np.stack([cut.join(t, outgoing[t], incoming[t], fire[0]) for t in range(8)]).astype(int)
        return np.percentile((joined[..., 0] - joined[..., 2])[abs(joined[..., 1] - 105) < 45], 5)

    cut = replace(cut_between(outgoing, incoming, True), gain=0)
    assert redness(cut) > redness(replace(cut, bend=(0, 0, 0))) + 10
