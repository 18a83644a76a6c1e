"""The guess at what footage shows."""

import numpy as np
import pytest
from dynatile.core.base.axes import Axes
from dynatile.core.image.colour import to_float
from dynatile.core.kinds.tiled.subject import subject_of
from dynatile.core.tiling.survey import is_rooted
from dynatile.shaders.presets import guess_preset
from known_footage import flames, moved, noise, paint, ripples, swaying, veiled


def flowing(frames, speed):
    return moved(frames, np.arange(len(frames))[:, None] * (0, speed))


def steam():
    puffs = np.clip(noise((40, 48, 64), (6, 4, 4), 0) - 0.2, 0, 1)[..., None]
    return flowing(np.uint8(puffs * (200, 200, 200)), -1)


@pytest.mark.parametrize(
    ("make", "subject", "preset"),
    [
        (lambda: ripples(40, 48, 64), "water", "WATER"),
        (lambda: ripples(40, 48, 64, colour=(70, 120, 50)), "water", "WATER"),
        (swaying, "foliage", "FOLIAGE"),
        (lambda: flames(np.mgrid[0:1:48j, 0:1:64j][0] * 2 - 1), "fire", "FIRE"),
        (lambda: flowing(paint(noise((40, 48, 64), (5, 3, 2), 0), (180, 185, 195)), 3), "waterfall", "WATER"),
        (steam, "smoke", "SMOKE"),
        (lambda: ripples(80, 48, 64, pace=25, grain=5), None, "SURFACE"),
        (lambda: flowing(ripples(40, 48, 64, pace=25, grain=3), 1), None, "SURFACE"),
        (veiled, None, "SURFACE"),
    ],
    ids=[
        "sea",
        "green pond",
        "grass",
        "fire",
        "white water",
        "steam",
        "slow clouds",
        "scudding clouds",
        "rock in rain",
    ],
)
def test_footage_gets_the_preset_of_what_it_shows(make, subject, preset):
    pages = to_float(make())
    found = subject_of(pages, 25, Axes.XYT, is_rooted(pages))
    assert (found, guess_preset(found, None)) == (subject, preset)
