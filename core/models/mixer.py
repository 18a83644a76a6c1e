"""From weights to a picture: the sum of basis images, held within what each pixel was seen to do.

A sum of basis images can overshoot to any colour, such as green in a flame. Four images bound it. The first
two are each pixel's least and greatest value. The others say by how much each of red, green and blue ever
exceeded the channel after it, and the channel before it.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..colour import to_float
from ..parallel import parallel_map

BOUNDS = 4
NEIGHBOURS = ((1, 2, 0), (2, 0, 1))
"""For each colour channel, the one after it, and the one before it."""
STRIP_ROWS = 128


@dataclass(frozen=True)
class Mixer:
    """All are float32 [row, column, channel], with white at 1."""

    mean: np.ndarray
    images: np.ndarray
    """[component, row, column, channel], about 0."""
    bounds: np.ndarray
    """[BOUNDS, row, column, channel]."""

    def picture(self, weights: np.ndarray, intensity: float = 1.0) -> np.ndarray:
        """The twin of `shaders.kinds.models`."""
        low, high, *leads = self.bounds
        total = np.tensordot(weights.astype(np.float32), self.images, 1)
        total += self.mean
        np.minimum(np.maximum(total, low, out=total), high, out=total)
        for limit in [other + lead for other, lead in zip(_neighbours(total), leads, strict=True)]:
            np.minimum(total, limit, out=total)
        if intensity != 1:
            total = self.mean + np.float32(intensity) * (total - self.mean)
            np.minimum(total[..., 3:], 1, out=total[..., 3:])
        return total

    def probe(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`count` values, spread as the motion is: their basis [component, count], and least and greatest.

        Each is counted from its mean, in units of its own range.
        """
        low, high, mean = (image.ravel() for image in (*self.bounds[:2], self.mean))
        reach = np.cumsum(high - low, dtype=np.float64)
        at = np.searchsorted(reach, (np.arange(count) + 0.5) / count * reach[-1])
        span = high[at] - low[at]
        basis = self.images.reshape(len(self.images), -1)[:, at]
        return basis / span, (low[at] - mean[at]) / span, (high[at] - mean[at]) / span


def find_bounds(frames: np.ndarray) -> np.ndarray:
    """The `bounds` of [time, row, column, channel]."""

    def bounded(top: int) -> np.ndarray:
        strip = frames[:, top : top + STRIP_ROWS]
        leads = np.zeros((2, *strip.shape[1:]), frames.dtype)
        for frame in strip:
            for lead, other in zip(leads, _neighbours(frame), strict=True):
                np.maximum(lead, np.maximum(frame, other) - other, out=lead)
        return to_float(np.stack([strip.min(0), strip.max(0), *leads]))

    return np.concatenate(list(parallel_map(bounded, range(0, frames.shape[1], STRIP_ROWS))), axis=1)


def _neighbours(picture: np.ndarray) -> list[np.ndarray]:
    """The picture with its colour channels in each order of NEIGHBOURS."""
    planes = cv2.split(picture)
    return [cv2.merge([*(planes[channel] for channel in order), *planes[3:]]) for order in NEIGHBOURS]


def weights_at(table: np.ndarray, time: float) -> np.ndarray:
    """The weights at any time, from a cyclic [time, component]."""
    frame = math.floor(time)
    before, after = (table[row % len(table)].astype(np.float32) for row in (frame, frame + 1))
    return before + (time - frame) * (after - before)
