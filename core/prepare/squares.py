"""Describe a clip on a coarse grid: how each square looks and moves, and whether anything passes over it."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from .survey import spread

SQUARES = 1000
SMALLEST_SQUARE = 8
PAIRS = 32
COLOUR_SAMPLES = 150
# Motion is the change over this time, in seconds.
LAG = 0.12
# Levels of 255 below which detail and change are noise.
NOISE = 0.5
# A backdrop is darker and flatter than this, in levels of 255.
BACKDROP_LEVEL = 28
BACKDROP_DETAIL = 1.0


@dataclass(frozen=True)
class Squares:
    """Maps over the grid, each [row, column, ...]."""

    look: np.ndarray
    """Means over time: log brightness, two of hue, log detail, and log of change over detail."""
    motion: np.ndarray
    """From 0 for still to 1 for plainly moving."""
    colours: np.ndarray
    """[time, row, column, 3]: the first three of `look`, in many frames."""
    backdrop: np.ndarray
    """The share of the time in which the square is empty: black or transparent."""
    detail: np.ndarray
    """Fine detail, in levels of 255."""


def grid_size(width: int, height: int) -> tuple[int, int]:
    """Columns and rows of the grid over a proxy of this size."""
    side = max(SMALLEST_SQUARE, (width * height / SQUARES) ** 0.5)
    return max(1, round(width / side)), max(1, round(height / side))


def _tone(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(rgb, -1, 0)
    total = red + green + blue + 60
    return np.stack([np.log(total), (red - green) / total, (red + green - 2 * blue) / (2 * total)], -1)


def describe(
    grey: Callable[[int], np.ndarray], colour: Callable[[int], np.ndarray], length: int, fps: float
) -> Squares:
    """The maps of a steadied, evenly exposed proxy, whose frames `grey` and `colour` give by index."""
    size = grid_size(*grey(0).shape[::-1])

    def pool(image: np.ndarray) -> np.ndarray:
        return cv2.resize(image.astype(np.float32, copy=False), size, interpolation=cv2.INTER_AREA)

    lag = min(length - 1, max(1, round(LAG * fps)))
    details, changes, levels, soft = [], [], [], []
    for index in spread(length - lag, PAIRS):
        now, later = (grey(t).astype(np.float32) for t in (index, index + lag))
        details.append(pool(cv2.absdiff(now, cv2.blur(now, (5, 5)))))
        changes.append(pool(cv2.absdiff(now, later)))
        levels.append(pool(now))
        soft.append(cv2.pyrDown(now))
    detail, change = np.mean(details, 0), np.mean(changes, 0)
    # Slow things such as clouds show only over the whole clip. Sharp edges shimmer even when still.
    wander = pool(np.std(soft, 0))
    motion = np.clip((np.maximum(change, wander) - NOISE) / (0.5 * detail + 1.5) - 0.3, 0, 1)
    rgb = np.array([pool(colour(t)) for t in spread(length, COLOUR_SAMPLES)])
    pace = np.log((change + NOISE) / (detail + NOISE))
    look = np.dstack([_tone(rgb.mean(0)), np.log(detail + NOISE), pace])
    empty = (np.array(levels) < BACKDROP_LEVEL) & (np.array(details) < BACKDROP_DETAIL)
    return Squares(look, ndimage.median_filter(motion, 3), _tone(rgb), empty.mean(0), detail)
