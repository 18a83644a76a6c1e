"""Describe a clip on a coarse grid: how each square looks and moves, and whether anything passes over it."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from .proxy import spread

SQUARES = 1000
SMALLEST_SQUARE = 8
NEIGHBOURS = np.ones((3, 3), np.uint8)
PAIRS = 32
COLOUR_SAMPLES = 150
# Motion is the change over this time, in seconds.
LAG = 0.12
STEADIED_LAG = 0.6
# Levels of 255 below which detail and change are noise.
NOISE = 0.5
# Beside strong motion, a codec stirs what is still by up to this share of it.
NOISE_SHARE = 0.06
# A backdrop is darker than this in every channel, and flatter, in levels of 255.
BACKDROP_LEVEL = 40
BACKDROP_DETAIL = 1.0
# Added to the sum of the channels, this keeps noise near black from counting as hue.
DARK = 60
# Fine detail is what a box blur of this many proxy pixels removes.
DETAIL_BLUR = 5
# Changes wider than this many proxy pixels are mist or shadow, not motion.
MIST_BLUR = 21
# Strong motion is taken at this percentile, so that a few squares do not set it.
STRONG_PERCENTILE = 95
# Change below this, relative to a square's detail, is the shimmer of still edges.
LEAST_PACE = 0.3
# A square that stirs by less than this share of the noise is wholly still, unlike one that is calm.
FROZEN_SHARE = 0.4
# In a square's look, pace saturates early, so that fast and slow parts of a material stay alike.
PACE_GAIN = 1.5


@dataclass(frozen=True)
class Squares:
    """Maps over the grid, each [row, column, ...]."""

    look: np.ndarray
    """Means over time: log brightness, two of hue, log detail, and motion."""
    motion: np.ndarray
    """From 0 for still to 1 for plainly moving."""
    colours: np.ndarray
    """[time, row, column, 3]: the first three of `look`, in many frames."""
    usual: np.ndarray
    """The median of `colours` over time."""
    sway: np.ndarray
    """Their standard deviation over time."""
    backdrop: np.ndarray
    """The share of the time in which the square is empty: black or transparent."""
    detail: np.ndarray
    """Fine detail, in levels of 255."""
    stir: np.ndarray
    """How much it changes over time beyond the noise, in levels of 255."""


def grid_size(width: int, height: int) -> tuple[int, int]:
    """Columns and rows of the grid over a proxy of this size."""
    side = max(SMALLEST_SQUARE, (width * height / SQUARES) ** 0.5)
    return max(1, round(width / side)), max(1, round(height / side))


def _tone(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis(rgb, -1, 0)
    total = red + green + blue + DARK
    return np.stack([np.log(total), (red - green) / total, (red + green - 2 * blue) / (2 * total)], -1)


def describe(
    grey: Callable[[int], np.ndarray],
    colour: Callable[[int], np.ndarray],
    length: int,
    fps: float,
    fixed: bool,
) -> Squares:
    """The maps of a steadied, evenly exposed proxy, whose frames `grey` and `colour` give by index.

    `fixed` says that the camera did not move.
    """
    size = grid_size(*grey(0).shape[::-1])

    def pool(image: np.ndarray) -> np.ndarray:
        return cv2.resize(image.astype(np.float32, copy=False), size, interpolation=cv2.INTER_AREA)

    lag = min(length // 2, max(1, round((LAG if fixed else STEADIED_LAG) * fps)))
    details, changes, levels, soft = [], [], [], []
    for index in spread(length - lag, PAIRS):
        now, later = (grey(t).astype(np.float32) for t in (index, index + lag))
        details.append(pool(cv2.absdiff(now, cv2.blur(now, (DETAIL_BLUR, DETAIL_BLUR)))))
        if not fixed:
            # Steadying leaves up to a pixel of error, and mist and shadows pass over rock.
            later += cv2.blur(now - later, (MIST_BLUR, MIST_BLUR))
            later += now - np.clip(later, cv2.erode(now, NEIGHBOURS), cv2.dilate(now, NEIGHBOURS))
        changes.append(pool(cv2.absdiff(now, later)))
        levels.append(pool(colour(index).max(2)))
        soft.append(cv2.pyrDown(now))
    detail, change = np.mean(details, 0), np.mean(changes, 0)
    # Slow things such as clouds show only over the whole clip; after steadying, so would parallax.
    stir = np.maximum(change, pool(np.std(soft, 0))) if fixed else 2 * change
    noise = max(NOISE, NOISE_SHARE * float(np.percentile(stir, STRONG_PERCENTILE)))
    pace = (stir - noise) / (0.5 * detail + 1 + noise)
    motion = np.clip(pace - LEAST_PACE, 0, 1)
    frozen = stir < FROZEN_SHARE * noise
    rgb = np.array([pool(colour(t)) for t in spread(length, COLOUR_SAMPLES)])
    look = np.dstack([_tone(rgb.mean(0)), np.log(detail + NOISE), np.clip(PACE_GAIN * pace, 0, 1) - frozen])
    empty = (np.array(levels) < BACKDROP_LEVEL) & (np.array(details) < BACKDROP_DETAIL)
    colours = _tone(rgb)
    usual, sway = np.median(colours, 0), colours.std(0)
    return Squares(
        look,
        ndimage.median_filter(motion, 3),
        colours,
        usual,
        sway,
        empty.mean(0),
        detail,
        np.maximum(stir - noise, 0),
    )
