"""Remove a video codec's block edges. Tiling would scatter them over the surface as short straight lines."""

import numpy as np
from scipy.ndimage import maximum_filter, median_filter

from ..colour import from_float, grey, to_float

# An edge this much stronger than the lines beside it, all along the frame, is not part of the texture.
LEAST_RATIO = 1.2
# How a step is shared among the two pixels on each side of it. Three quarters of it then goes.
SPREAD = (1 / 8, 3 / 8, -3 / 8, -1 / 8)


def edge_profiles(frame: np.ndarray, other: np.ndarray) -> list[np.ndarray]:
    """The mean step between neighbouring rows, and columns, in what differs between two frames.

    Real straight edges, such as mortar, stand still and cancel. A codec's change with the picture.
    """
    change = grey(frame) - grey(other)
    return [np.abs(np.diff(change, axis=axis)).mean(1 - axis) for axis in (0, 1)]


def block_strength(profile: np.ndarray) -> np.ndarray:
    """How much of the step to remove between each line and the next, from 0 to 1."""
    if len(profile) < 32:
        return np.zeros_like(profile)
    ratio = (profile + 1e-4) / (median_filter(profile, 7, mode="nearest") + 1e-4)
    found = (ratio > LEAST_RATIO) & (ratio == maximum_filter(ratio, 7))
    found[[0, -1]] = False
    # Blocks come in a grid. A few lines are chance.
    regular = found.sum() >= len(profile) / 32
    return np.clip(1.8 * (1 - 1 / ratio), 0, 1) * found * regular


def deblock(frame: np.ndarray, strengths: list[np.ndarray]) -> np.ndarray:
    """`frame` with the steps between rows, and between columns, spread over their neighbours."""
    result = frame.copy()
    for axis, strength in enumerate(strengths):
        lines, at = np.moveaxis(result, axis, 0), np.flatnonzero(strength)
        if len(at):
            before, first, second, after = near = [to_float(lines[at + offset]) for offset in range(-1, 3)]
            excess = (3 * (second - first) + before - after) * (strength[at, None, None] / 2).astype(
                np.float32
            )
            for offset, share in enumerate(SPREAD):
                lines[at + offset - 1] = from_float(near[offset] + share * excess, frame.dtype)
    return result
