"""Find the things in a page that have no like elsewhere in it. Shown again and again, they give a tiling
away."""

import cv2
import numpy as np

from ..image.distances import squared_distances
from ..image.flow import shrink

# A thing is about this share of a patch across, and is described by this many samples each way.
THING, SAMPLES = 0.22, 4
# The page is described at no more than this many places, since every pair of them is compared.
MOST_PLACES = 1300
# A thing is as rare as its distance from this nearest like, so that a mirror image or one twin does not
# count.
NEAREST = 6
# It is looked at in this many frames, and its rarest counts, as it may sway into view for a moment only.
MOMENTS = 6


def rarity(frames: np.ndarray, side: float) -> np.ndarray:
    """[row, column] for float32 frames [time, row, column, RGB] whose patches are about `side` pixels
    across."""
    height, width = frames.shape[1:3]
    scale = min(1, SAMPLES / (THING * side), (MOST_PLACES / (height * width)) ** 0.5)
    size = round(width * scale), round(height * scale)
    if min(size) < 3 * SAMPLES:
        return np.zeros((height, width), np.float32)
    moments = frames[:: -(-len(frames) // MOMENTS)]
    # A place is like those that overlap it, which tells nothing.
    lines = (np.arange(side - SAMPLES + 1) for side in size[::-1])
    overlapping = np.flatnonzero(np.kron(*(np.abs(line - line[:, None]) < SAMPLES for line in lines)))
    rare = np.max([_rarity(shrink(frame, size), overlapping) for frame in moments], 0)
    return cv2.resize(np.pad(rare, (SAMPLES // 2, (SAMPLES - 1) // 2), "edge"), (width, height))


def _rarity(picture: np.ndarray, overlapping: np.ndarray) -> np.ndarray:
    things = np.lib.stride_tricks.sliding_window_view(picture, (SAMPLES, SAMPLES, 3))
    rows, columns = things.shape[:2]
    things = things.reshape(rows * columns, -1) - picture.mean()
    distance = squared_distances(things, things)
    distance.flat[overlapping] = np.inf
    for _ in range(NEAREST):
        distance[np.arange(len(distance)), distance.argmin(1)] = np.inf
    return np.sqrt(distance.min(1)).reshape(rows, columns)
