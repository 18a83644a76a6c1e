"""Falling water that something shows through."""

import cv2
import numpy as np
from dynatile.core.media.clip import Clip
from dynatile.core.tiling.veil import unveiled
from known_footage import moved, noise, paint

TWIG = np.s_[40:58, 50:70]


def fall():
    """Standing streaks with spray that moves over them, and a dark twig that stays."""
    standing = noise((144, 128), (30, 2), 0)
    spray = moved([noise((144, 128), 1.5, 1)] * 36, np.arange(36)[:, None] * (0, 2.0))
    frames = paint(standing + 0.5 * spray, (170, 180, 185), 0.12)
    for frame in frames:
        cv2.line(frame, (52, 44), (68, 54), (40, 60, 20), 3)
    return frames


def test_what_shows_through_is_covered_by_water_that_still_moves():
    source = fall()
    mended = unveiled(Clip.from_array(source)).array()
    assert source.mean(0)[TWIG].min() < 50 and mended.mean(0)[TWIG].min() > 110
    motion = np.abs(np.diff(mended.astype(float), axis=0)).mean((0, 3))
    assert motion[TWIG].min() > 0.4 * np.median(motion)
    streaks = (frames.mean((0, 3))[90:].mean(0) for frames in (source, mended))
    assert np.corrcoef(*streaks)[0, 1] > 0.9
