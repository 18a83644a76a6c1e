"""Things that have no like."""

import cv2
import numpy as np
from dynatile.core.image.colour import to_float
from dynatile.core.tiling.rarity import rarity
from known_footage import GRASS, ground


def test_a_thing_that_sways_into_view_for_a_moment_is_rarer_than_those_that_are_everywhere():
    field = ground(72, 128, GRASS)
    for x, y in np.random.default_rng(0).integers(0, (128, 72), (90, 2)).tolist():
        cv2.circle(field, (x, y), 2, (220, 30, 30), -1)
    frames = np.stack([field] * 12)
    for frame in frames[2:4]:
        cv2.circle(frame, (90, 40), 4, (250, 250, 250), -1)
    rare = rarity(to_float(frames), 36)
    assert rare[40, 90] > 1.3 * rare[:, :70].max()
