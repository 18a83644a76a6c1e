"""From weights to a picture: the sum of basis images, held to what the footage was seen to do.

A sum of basis images can overshoot to any colour, such as green in a flame. So each pixel stays between its
least and its greatest value, and a colour that the footage never shows is moved to the nearest that it does.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...image.colour import from_float, to_float
from ...texture.basis import ZERO

BOUNDS = 2
CELLS = 64
"""The palette divides each of red, green and blue into this many."""
# The palette is found from about this many pixels. A cell that holds fewer than the second is codec noise.
SAMPLES, FEWEST = 2**20, 4


@dataclass(frozen=True)
class Palette:
    """For every colour, the step to the nearest that the footage has."""

    steps: np.ndarray
    """uint8 [red, green * CELLS + blue, RGB] about the grey ZERO, as shares of `peak`."""
    peak: float
    """The value at which the last cell ends: 1, or more for highlights."""

    @cached_property
    def _moves(self) -> np.ndarray:
        steps = np.ascontiguousarray(self.steps).reshape(-1, 3)
        return (to_float(steps) - np.float32(ZERO)) * np.float32(self.peak)

    def step(self, colour: np.ndarray) -> np.ndarray:
        """What to add to float32 [..., RGB], none of which is negative."""
        return self._moves.take(_cells(colour, self.peak), axis=0)


def _cells(colour: np.ndarray, peak: float) -> np.ndarray:
    cell = np.minimum(colour * np.float32(CELLS / peak), CELLS - 1).astype(np.int32)
    return (cell[..., 0] * CELLS + cell[..., 1]) * CELLS + cell[..., 2]


def find_palette(frames: np.ndarray) -> Palette:
    """The palette of [time, row, column, channel]."""
    pixels = frames.reshape(-1, frames.shape[3])
    colours = to_float(pixels[:: len(pixels) // SAMPLES | 1, :3]).clip(0)
    peak = max(1.0, float(colours.max()))
    counts = np.bincount(_cells(colours, peak), minlength=CELLS**3).reshape((CELLS,) * 3)
    seen = counts >= min(FEWEST, int(counts.max()), 1 + FEWEST * len(colours) // SAMPLES)
    nearest = ndimage.distance_transform_edt(~seen, return_distances=False, return_indices=True)
    # Blurred, the steps do not jump halfway between two colours.
    steps = (
        ndimage.uniform_filter((nearest - np.indices(seen.shape)).astype(np.float32), (0, 3, 3, 3)) * ~seen
    )
    return Palette(from_float(np.moveaxis(steps, 0, 3).reshape(CELLS, -1, 3) / CELLS + ZERO, np.uint8), peak)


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
