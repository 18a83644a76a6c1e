"""Things that have no like."""

import cv2
import numpy as np
from dynatile.core.image.colour import to_float
from dynatile.core.tiling.rarity import rarity, thin_darkness
from known_footage import GRASS, ground


def test_a_thing_that_sways_into_view_for_a_moment_is_rarer_than_those_that_are_everywhere():
    field = ground(72, 128, GRASS)
    for x, y in np.random.default_rng(0).integers(0, (128, 72), (90, 2)).tolist():
        cv2.circle(field, (x, y), 2, (220, 30, 30), -1)
    frames = np.stack([field] * 12)
    for frame in frames[2:4]:
        cv2.circle(frame, (90, 40), 4, (250, 250, 250), -1)
    rare = rarity(to_float(frames), 36).max(0)
    assert rare[40, 90] > 1.3 * rare[:, :70].max()


def test_a_twig_is_thin_and_dark_and_a_wide_shadow_is_not():
    field = ground(72, 128, GRASS)
    field[20:50, 70:110] //= 4
    cv2.line(field, (10, 10), (40, 60), (10, 10, 10), 2)
    (dark,) = thin_darkness(to_float(field[None]))
    assert dark[35, 25] > 1.5 * dark[:, 60:].max()
