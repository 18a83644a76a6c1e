"""Elements are lifted from backgrounds that are known, because the footage is composed here."""

import cv2
import numpy as np
import pytest
from dynatile.core.base.subject import Subject
from dynatile.core.image.alpha import edge_colour, unmixed
from dynatile.core.image.colour import from_float, to_float, to_linear
from dynatile.core.media.clip import Clip
from dynatile.core.seeing.background import Element, find_background
from known_elements import bricks, flames, wisps


def composed(behind, colour, alpha):
    return Clip.from_array(from_float(behind * (1 - alpha[..., None]) + alpha[..., None] * colour, np.uint8))


def lifted(clip, subject):
    found = find_background(clip, subject)
    return found, to_float(found.lift(clip).array()).max(3)


def test_flames_lose_a_wall_that_they_light_and_keep_a_core_that_never_goes_out():
    alpha = flames()
    flicker = np.random.default_rng(0).uniform(0.85, 1.15, (len(alpha), 1, 1, 1))
    _, shown = lifted(composed(bricks() * flicker, np.array([1, 0.7, 0.2]), alpha), Subject.FIRE)
    assert alpha.min(0).max() == 1
    assert shown[alpha == 0].max() < 0.02
    assert shown[alpha == 1].min() > 0.95


@pytest.mark.parametrize(("behind", "colour"), [(bricks(), 0.9), (1 - bricks(), 0.1)], ids=["light", "dark"])
def test_smoke_is_lifted_by_its_thickness_whether_it_is_light_or_dark(behind, colour):
    alpha = wisps()
    _, shown = lifted(composed(behind, colour, alpha), Subject.SMOKE)
    assert shown[alpha == 0].mean() < 0.01
    assert np.corrcoef(shown.ravel(), alpha.ravel())[0, 1] > 0.95


def test_specks_are_known_by_their_look_and_waves_are_not():
    random = np.random.default_rng(0)
    alpha = np.stack(
        [cv2.dilate((random.random((64, 64)) < 0.004) * 1.0, np.ones((2, 2))) for _ in range(24)]
    )
    found, shown = lifted(composed(bricks(), 0.9, alpha), Subject.OTHER)
    assert found.element == Element.SPECKS
    assert shown[alpha == 0].max() < 0.02 < 0.4 < shown[alpha == 1].min()
    waves = composed(
        bricks(), 0.9, 0.5 + 0.4 * np.sin(np.arange(24)[:, None, None] + np.indices((64, 64))[0] / 5)
    )
    assert find_background(waves, Subject.OTHER) is None
    assert find_background(waves, Subject.OTHER, insist=True)


def test_fire_that_fills_the_frame_has_no_background():
    frames = np.random.default_rng(0).uniform(0.5, 1, (24, 32, 32, 1)) * (1, 0.6, 0.1)
    assert find_background(Clip.from_array(from_float(frames, np.uint8)), Subject.FIRE) is None


def test_alpha_keeps_the_light_and_leaves_no_dark_fringe():
    on_black = (np.linspace(0, 1, 200)[None, :, None] * (1, 0.6, 0.1)).astype(np.float32)
    straight = unmixed(on_black, 0.9, 2.2, edge_colour(on_black, 0.9))
    assert np.abs(to_linear(straight[..., :3]) * straight[..., 3:] - to_linear(on_black)).max() < 0.015
    assert straight[0, 0, 3] == 0
    assert np.allclose(straight[0, :170, :3], np.multiply((1, 0.6, 0.1), 0.9), atol=0.01)
