"""Falling water that something shows through."""

import cv2
import numpy as np
import pytest
from dynatile.core.image.colour import to_float
from dynatile.core.media.clip import Clip
from dynatile.core.tiling.veil import is_veil, unveiled
from known_footage import moved, noise, paint

TWIG = np.s_[40:58, 50:70]


def fall(speed=(0, 2.0), streaks=(30, 2)):
    """Standing streaks with spray that moves over them, and a dark twig that stays."""
    standing = noise((144, 128), streaks, 0)
    spray = moved([noise((144, 128), 1.5, 1)] * 36, np.arange(36)[:, None] * speed)
    frames = paint(standing + 0.5 * spray, (170, 180, 185), 0.12)
    for frame in frames:
        cv2.line(frame, (52, 44), (68, 54), (40, 60, 20), 3)
    return frames


@pytest.mark.parametrize(
    ("changed", "veil"),
    [({}, True), ({"speed": (2.0, 0)}, False), ({"speed": (0, -2.0)}, False), ({"streaks": 2}, False)],
    ids=["falling", "blown sideways", "rising", "no streaks"],
)
def test_a_veil_is_what_falls_down_standing_streaks(changed, veil):
    frames = fall(**changed)
    assert is_veil(Clip.from_array(frames), to_float(frames), (0, 0)) == veil


def test_what_shows_through_is_covered_by_water_that_still_moves():
    source = fall()
    mended = unveiled(Clip.from_array(source)).array()
    assert source.mean(0)[TWIG].min() < 50 and mended.mean(0)[TWIG].min() > 110
    motion = np.abs(np.diff(mended.astype(float), axis=0)).mean((0, 3))
    assert motion[TWIG].min() > 0.4 * np.median(motion)
    streaks = (frames.mean((0, 3))[90:].mean(0) for frames in (source, mended))
    assert np.corrcoef(*streaks)[0, 1] > 0.9
