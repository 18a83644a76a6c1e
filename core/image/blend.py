"""Blending two pictures without the loss of contrast that a plain cross-fade has."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from .colour import from_float, grey, to_float
from .distances import squared_distances


def measured_gain(pairs: Iterable[Sequence[np.ndarray]]) -> float:
    """The `gain` of `blend` that keeps the fine detail and the motion of such pairs of pictures.

    Each picture is two consecutive frames, [2, row, column, channel]. Unrelated noise needs 4 (sqrt 2 - 1),
    identical pictures 0, and sparse detail such as snow, which seldom coincides, something between.
    """
    alone, mixed = np.full(2, 1e-9), np.full(2, 1e-9)
    for pair in pairs:
        a, b = ([now - cv2.blur(now, (7, 7)), later - now] for now, later in map(grey, pair))
        alone += (np.abs(a).sum((1, 2)) + np.abs(b).sum((1, 2))) / 2
        mixed += np.abs(np.add(a, b)).sum((1, 2)) / 2
    ratios = (alone / mixed)[alone > 0.01 * alone.max()]
    return float(4 * (np.clip(ratios.mean(), 1, np.sqrt(2)) - 1))


def softness(frames: np.ndarray) -> float:
    """How well float32 frames bear wide blends: 1 where a mean of their colours is one of their colours.

    Fire's colours lie on a curve, so yellow blended with black is an olive that no flame has. Such
    footage gets down to 0.35, and its blends are that much narrower and milder.
    """
    pixels = frames.reshape(-1, frames.shape[-1])
    palette, a, b = pixels[np.random.default_rng(0).integers(0, len(pixels), (3, 2000)), :3]
    mean = palette.mean(0)
    own, blended = (
        np.percentile(squared_distances(colours[:800] - mean, palette - mean).min(1), 90) ** 0.5
        for colours in (a, mean + (a + b - 2 * mean) * 0.68)
    )
    return float(np.clip(1.15 - 3 * (blended - own) / (palette.std(0).mean() + 1e-3), 0.35, 1))


def blend(
    first: np.ndarray, second: np.ndarray, weight: np.ndarray, gain: float = 0, mean: np.ndarray | None = None
) -> np.ndarray:
    """`first` fading to `second` by `weight`, then moved away from `mean` by 1 + gain w (1 - w).

    Pictures are [row, column, channel], all of one depth; `weight` is float32 [row, column].
    """
    if first.dtype == np.uint8:
        return _blend_bytes(first, second, weight, gain, mean)
    if first.dtype == np.uint16:
        floats = blend(
            to_float(first), to_float(second), weight, gain, None if mean is None else to_float(mean)
        )
        return from_float(floats, np.uint16)
    rest = 1 - weight
    mixed = cv2.blendLinear(first, second, rest, weight)
    if not gain or mean is None:
        return mixed
    rest *= weight
    rest *= -gain
    return cv2.blendLinear(mixed, mean, 1 - rest, rest)


def _blend_bytes(
    first: np.ndarray, second: np.ndarray, weight: np.ndarray, gain: float, mean: np.ndarray | None
) -> np.ndarray:
    """`blend` in saturating 8-bit arithmetic, which is four times as fast and within a level."""

    def moved(start: np.ndarray, plus: np.ndarray, minus: np.ndarray, share: np.ndarray) -> np.ndarray:
        share = cv2.merge([share] * start.shape[2])
        up, down = cv2.subtract(plus, minus), cv2.subtract(minus, plus)
        cv2.add(start, cv2.multiply(up, share, up, 1 / 255), up)
        return cv2.subtract(up, cv2.multiply(down, share, down, 1 / 255), up)

    share = cv2.convertScaleAbs(weight, alpha=255)
    mixed = moved(first, second, first, share)
    if not gain or mean is None:
        return mixed
    return moved(mixed, mixed, mean, cv2.multiply(share, cv2.bitwise_not(share), scale=gain / 255))


def blendable(pixels: np.ndarray) -> np.ndarray:
    """`pixels` at a depth that `blend` need not convert: for a chain of blends."""
    return pixels if pixels.dtype in (np.uint8, np.float32) else to_float(pixels)


def spread_colour(frame: np.ndarray) -> np.ndarray:
    """An RGBA frame whose invisible pixels take the colour of the visible ones nearby.

    Filters and blends reach into transparent pixels, and would otherwise draw their colour as a fringe.
    """
    hidden = frame[..., 3] == 0
    if not hidden.any():
        return frame
    levels: list[np.ndarray] = [frame.astype(np.float32)]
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
