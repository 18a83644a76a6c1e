"""Give each pixel of a linear system the mean and the contrast that it has in the footage.

A system's pixels are Gaussian, and those of a flame are not: they are mostly black, and at times bright.
Held to its bounds, such a pixel turns to a dim haze. Lowered and amplified first, it is black as often as in
the footage, and the flame has an edge again.
"""

import numpy as np
from scipy.special import ndtr

from ...base.parallel import parallel_map
from ...image.colour import to_float
from .decoder import Decoder

# A pixel's swing is scaled by at least and at most this. More turns a rare spark into a hard speck.
GAINS = (0.5, 2.5)
# The gain settles to within a few percent in this many rounds.
ROUNDS = 5
# The footage's contrast is measured on about this many frames, in strips of this many values.
FRAMES, STRIP_VALUES = 100, 2**15
# A deviation below this (white is 1) is rounding.
FAINT = 1e-4


def held_moments(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean and the deviation of a standard normal held from `low` to `high`, and how often it is free."""
    below, above = ndtr(low), ndtr(-high)
    at_low, at_high = (np.exp(-np.square(end) / 2) / np.float32(np.sqrt(2 * np.pi)) for end in (low, high))
    free = 1 - below - above
    mean = low * below + high * above + at_low - at_high
    square = low * (low * below + at_low) + high * (high * above - at_high) + free
    return mean, np.sqrt(np.maximum(square - mean * mean, 0)), free


def match_contrast(decoder: Decoder, frames: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """Scale the decoder's images in place, for states of this correlation. Returns the image to add to them.

    All colours of a pixel share one gain, which keeps their hue.
    """
    lift = np.zeros_like(decoder.mean)
    some, correlation = frames[:: -(-len(frames) // FRAMES)], correlation.astype(np.float32)
    height = max(1, STRIP_VALUES // lift[0].size)

    def match(top: int) -> None:
        rows = slice(top, top + height)
        images, shift = decoder.images[:, rows], lift[rows]
        swing = np.sqrt(np.abs((np.tensordot(correlation, images, 1) * images).sum(0))) + FAINT / 10
        wanted = to_float(some[:, rows]).std(0).sum(2, keepdims=True) + FAINT
        bounds, gain = decoder.bounds[:, rows] - decoder.mean[rows], np.ones_like(wanted)
        for _ in range(ROUNDS):
            spread = gain * swing
            mean, deviation, free = held_moments(*(bounds - shift) / spread)
            # A pixel that is mostly held answers little, and a full step would overshoot.
            shift -= (shift + spread * mean) / np.maximum(free, 0.3)
            gain = np.clip(gain * wanted / ((spread * deviation).sum(2, keepdims=True) + FAINT), *GAINS)
        images *= gain

    list(parallel_map(match, range(0, len(lift), height)))
    return lift
