"""Remove a video codec's block edges. Tiling would scatter them over the surface as short straight lines."""

import cv2
import numpy as np
from scipy.ndimage import maximum_filter, median_filter

from ..image.colour import from_float, grey, to_float

# An edge this much stronger than the lines beside it, all along the frame, is not part of the texture.
LEAST_RATIO = 1.2
# Blocks weaker than this do not show once their edges are scattered.
VISIBLE_RATIO = 1.45
# How a step is shared among the two pixels on each side of it. Three quarters of it then goes.
SPREAD = np.array([1, 3, -3, -1], np.float32) / 8
# The step between the middle two of four pixels, beyond the slope of those beside them.
EXCESS = np.array([1, -3, 3, -1], np.float32) / 2
# A frame with fewer lines than this holds too few blocks to show a grid.
FEWEST_LINES = 32
# This keeps rounding in a still picture from counting as an edge.
STEP_FLOOR = 1e-4
# An edge is compared with this many lines, fewer than the 8 of a usual block.
NEAR_LINES = 7
# A grid has an edge at least once in this many lines.
LARGEST_BLOCK = 32
# `SPREAD` removes only part of a step, and the ratio understates it, so more is asked for.
OVERCORRECTION = 1.8
# Lines are mended about this many values at a time, which fit in the cache.
BATCH_VALUES = 50_000


def edge_profiles(frame: np.ndarray, other: np.ndarray) -> list[np.ndarray]:
    """The mean step between neighbouring rows, and columns, in what differs between two frames.

    Real straight edges, such as mortar, stand still and cancel. A codec's change with the picture.
    """
    change = grey(frame) - grey(other)
    return [np.abs(np.diff(change, axis=axis)).mean(1 - axis) for axis in (0, 1)]


def block_strength(profile: np.ndarray) -> np.ndarray:
    """How much of the step to remove between each line and the next, from 0 to 1."""
    if len(profile) < FEWEST_LINES:
        return np.zeros_like(profile)
    ratio = (profile + STEP_FLOOR) / (median_filter(profile, NEAR_LINES, mode="nearest") + STEP_FLOOR)
    found = (ratio > LEAST_RATIO) & (ratio == maximum_filter(ratio, NEAR_LINES))
    found[[0, -1]] = False
    # Blocks come in a grid. A few lines are chance.
    regular = found.sum() >= len(profile) / LARGEST_BLOCK and np.median(ratio[found]) > VISIBLE_RATIO
    return np.clip(OVERCORRECTION * (1 - 1 / ratio), 0, 1) * found * np.float32(regular)


def deblock(frame: np.ndarray, strengths: list[np.ndarray]) -> np.ndarray:
    """`frame` with the steps between rows, and between columns, spread over their neighbours."""
    result = frame.copy()
    if strengths[0].any():
        _spread(result, strengths[0])
    if strengths[1].any():
        # Rows are gathered much faster than columns.
        result = cv2.transpose(_spread(cv2.transpose(result), strengths[1]))
    return result


def _spread(rows: np.ndarray, strength: np.ndarray) -> np.ndarray:
    lines = np.flatnonzero(strength)
    for at in np.array_split(lines, 1 + len(lines) * rows[0].size // BATCH_VALUES):
        chosen = at[:, None] + np.arange(-1, 3)
        near = to_float(rows[chosen]).reshape(len(at), 4, rows[0].size)
        near += (strength[at, None, None] * np.outer(SPREAD, EXCESS)) @ near
        rows[chosen] = from_float(near, rows.dtype).reshape(*chosen.shape, *rows.shape[1:])
    return rows
