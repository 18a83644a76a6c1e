"""From weights to a picture: the sum of basis images, held to what the footage was seen to do.

A sum of basis images can overshoot to any colour, such as green in a flame. So each pixel stays between its
least and its greatest value, and a colour that the footage never shows is moved to the nearest that it does.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...texture.palette import Palette

BOUNDS = 2


@dataclass(frozen=True)
class Decoder:
    """Pictures are float32 [row, column, channel], with white at 1."""

    mean: np.ndarray
    images: np.ndarray
    """[component, row, column, channel], about 0."""
    bounds: np.ndarray
    """[BOUNDS, row, column, channel]: each pixel's least and greatest value."""
    palette: Palette

    def picture(self, weights: np.ndarray, intensity: float = 1.0) -> np.ndarray:
        """One picture for [component], or several for [time, component]. The twin of the shader."""
        low, high = self.bounds
        total = np.tensordot(weights.astype(np.float32), self.images, 1)
        total += self.mean
        np.minimum(np.maximum(total, low, out=total), high, out=total)
        total[..., :3] += self.palette.step(total[..., :3])
        np.minimum(np.maximum(total, low, out=total), high, out=total)
        if intensity != 1:
            total = self.mean + np.float32(intensity) * (total - self.mean)
            np.minimum(total[..., 3:], 1, out=total[..., 3:])
        return total

    def probe(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`count` values, spread as the motion is: their basis [component, count], and least and greatest.

        Each is counted from its mean, in units of its own range.
        """
        low, high, mean = (image.ravel() for image in (*self.bounds, self.mean))
        reach = np.cumsum(high - low, dtype=np.float64)
        at = np.searchsorted(reach, (np.arange(count) + 0.5) / count * reach[-1])
        span = high[at] - low[at]
        basis = self.images.reshape(len(self.images), -1)[:, at]
        return basis / span, (low[at] - mean[at]) / span, (high[at] - mean[at]) / span


def weights_at(table: np.ndarray, time: float) -> np.ndarray:
    """The weights at any time, from a cyclic [time, component]."""
    frame = math.floor(time)
    before, after = (table[row % len(table)].astype(np.float32) for row in (frame, frame + 1))
    return before + (time - frame) * (after - before)
