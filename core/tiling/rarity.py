"""Find the things in a page that have no like elsewhere in it. Shown again and again, they give a tiling
away."""

import cv2
import numpy as np

from ..image.colour import grey
from ..image.distances import squared_distances
from ..image.flow import shrink

# A thing is about this share of a patch across, and is described by this many samples each way.
THING, SAMPLES = 0.22, 4
# The page is described at no more than this many places, since every pair of them is compared.
MOST_PLACES = 1300
# A thing is as rare as its distance from this nearest like, so that a mirror image or one twin does not
# count.
NEAREST = 6
# It is looked at in this many frames.
MOMENTS = 6
# A thing is thin below this many pixels, and looks no darker below this level.
THIN, BLACK = 7, 0.03


def rarity(frames: np.ndarray, side: float) -> np.ndarray:
    """[moment, row, column] for float32 frames [time, row, column, RGB] whose patches are about `side` pixels
    across."""
    height, width = frames.shape[1:3]
    scale = min(1, SAMPLES / (THING * side), (MOST_PLACES / (height * width)) ** 0.5)
    size = round(width * scale), round(height * scale)
    if min(size) < 3 * SAMPLES:
        return np.zeros((1, height, width), np.float32)
    moments = frames[:: -(-len(frames) // MOMENTS)]
    # A place is like those that overlap it, which tells nothing.
    lines = (np.arange(side - SAMPLES + 1) for side in size[::-1])
    overlapping = np.flatnonzero(np.kron(*(np.abs(line - line[:, None]) < SAMPLES for line in lines)))
    margin = SAMPLES // 2, (SAMPLES - 1) // 2
    rare = (np.pad(_rarity(shrink(frame, size), overlapping), margin, "edge") for frame in moments)
    return np.stack([cv2.resize(each, (width, height)) for each in rare])


def thin_darkness(frames: np.ndarray) -> np.ndarray:
    """As `rarity`, for what is too thin to have a shape there, as a twig is.

    It is the log of how much darker than the page a pixel is. A wide gap of dark sky has none.
    """
    found = []
    for luma in grey(frames[:: -(-len(frames) // MOMENTS)]):
        level = cv2.blur(np.log(luma.clip(0) + BLACK), (2, 2))
        found.append(
            np.minimum(cv2.morphologyEx(level, cv2.MORPH_CLOSE, np.ones((THIN, THIN))), np.median(level))
            - level
        )
    return np.maximum(found, 0)


def _rarity(picture: np.ndarray, overlapping: np.ndarray) -> np.ndarray:
    things = np.lib.stride_tricks.sliding_window_view(picture, (SAMPLES, SAMPLES, 3))
    rows, columns = things.shape[:2]
    things = things.reshape(rows * columns, -1) - picture.mean()
    distance = squared_distances(things, things)
    distance.flat[overlapping] = np.inf
    for _ in range(NEAREST):
        distance[np.arange(len(distance)), distance.argmin(1)] = np.inf
    return np.sqrt(distance.min(1)).reshape(rows, columns)
