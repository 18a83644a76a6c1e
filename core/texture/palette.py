"""The colours that footage shows, and the step from any other colour to the nearest of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..image.colour import from_float, to_float
from .basis import ZERO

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
