"""Blending two pictures without the loss of contrast that a plain cross-fade has."""

import cv2
import numpy as np

from .colour import to_float


def restoring_gain(correlation: float) -> float:
    """The `gain` of `blend` that keeps the variance of two pictures with this correlation.

    Halfway, their mean has (1 + correlation) / 2 of the variance of either.
    """
    return float(4 * (np.sqrt(2 / (1 + np.clip(correlation, 0, 1))) - 1))


def blend(
    first: np.ndarray, second: np.ndarray, weight: np.ndarray, gain: float = 0, mean: np.ndarray | None = None
) -> np.ndarray:
    """`first` fading to `second` by `weight`, then moved away from `mean` by 1 + gain w (1 - w).

    Pictures are [row, column, channel], all uint8 or all float32; `weight` is float32 [row, column].
    """
    rest = 1 - weight
    mixed = cv2.blendLinear(first, second, rest, weight)
    if not gain or mean is None:
        return mixed
    rest *= weight
    rest *= -gain
    return cv2.blendLinear(mixed, mean, 1 - rest, rest)


def blendable(pixels: np.ndarray) -> np.ndarray:
    """`pixels` at a depth that `blend` takes."""
    return pixels if pixels.dtype in (np.uint8, np.float32) else to_float(pixels)


def spread_colour(frame: np.ndarray) -> np.ndarray:
    """An RGBA frame whose invisible pixels take the colour of the visible ones nearby.

    Filters and blends reach into transparent pixels, and would otherwise draw their colour as a fringe.
    """
    hidden = frame[..., 3] == 0
    if not hidden.any():
        return frame
    levels = [frame.astype(np.float32)]
    levels[0][..., :3] *= levels[0][..., 3:]
    while max(levels[-1].shape[:2]) > 1:
        levels.append(cv2.pyrDown(levels[-1]))
    filled = levels.pop()
    for level in reversed(levels):
        # Coarser levels count only where the finer ones are empty.
        filled = level + 0.01 * cv2.resize(filled, level.shape[1::-1], interpolation=cv2.INTER_LINEAR)
    result = frame.copy()
    colour = filled[hidden, :3] / np.maximum(filled[hidden, 3:], 1e-30)
    result[hidden, :3] = np.rint(colour) if frame.dtype.kind == "u" else colour
    return result
