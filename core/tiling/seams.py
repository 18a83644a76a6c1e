"""Seam surfaces for every ordered pair of patches, at every difference of phase.

A seam is a ramp across the overlap. With x running from -1 to 1 across it, the later patch has the
weight clamp((slope x + shift + 1) / 2). Slope and shift vary along the seam and round the loop, and are
kept at knots in one 8-bit table that the shader and its twin both interpolate linearly.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

# The steepest ramp, which is 1/12 of the overlap wide. Eight bits then hold its weight within 3%.
STEEPEST = 12.0
# A table no larger than this loads on any graphics card.
LARGEST_TABLE = 16384


@dataclass(frozen=True)
class Seams:
    """A variant is a patch at a phase, numbered phase * patches + patch."""

    table: np.ndarray
    """uint8 [variant before, time knot, (variant after - before) mod variants, axis, knot, RGB].

    Red is slope / STEEPEST, green is (shift / STEEPEST + 1) / 2 and blue is 1. The time knots span one
    phase, both ends included; the next phase goes on in the rows of the next variant of that patch.
    """
    misfit: np.ndarray
    """float32 [axis, patch before, (variant after - before) mod variants]: 1 for unrelated pictures."""

    @property
    def image(self) -> np.ndarray:
        """The table as the picture that is stored and that the shader reads."""
        return self.table.reshape(self.table.shape[0] * self.table.shape[1], -1, 3)

    @property
    def held(self) -> bool:
        """Whether the seams are the same at every time."""
        phases = self.table.reshape(-1, self.misfit.shape[1], *self.table.shape[1:])
        return bool((phases == phases[:1, :, :1]).all())

    def ramps(self, before: np.ndarray, after: np.ndarray, axis: int, time: float, length: int) -> np.ndarray:
        """float32 [2, ..., length] for pairs of variants [...], at `time` in phases: the rise of the weight
        across the overlap, and the weight in its middle."""
        variants, rows, _, _, knots, _ = self.table.shape
        phase, within = divmod(time, 1)
        row, part = divmod(within * (rows - 1), 1)
        first = (before + int(phase) * self.misfit.shape[1]) % variants
        pair = self.table[first, int(row) : int(row) + 2, (after - before) % variants, axis]
        now = pair[..., 0, :, :] * np.float32(1 - part) + pair[..., 1, :, :] * np.float32(part)
        lines = np.stack([now[..., 0], now[..., 1] - 127.5 * (1 - 1 / STEEPEST)])
        return lines @ _between_knots(knots, length)


@lru_cache(8)
def _between_knots(knots: int, length: int) -> np.ndarray:
    """[knot, pixel]: what a level at each knot adds. The first and last knots lie on the patch's edges."""
    places = (np.arange(length) + 0.5) * (knots - 1) / length
    shares = np.maximum(1 - np.abs(places - np.arange(knots)[:, None]), 0)
    return (shares * (STEEPEST / 255)).astype(np.float32)


def encode_ramps(centre: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The table's red and green, uint8 [..., 2], for ramps with this centre and half width in x."""
    red = np.ceil(255 / STEEPEST / half).clip(0, 255)
    # Rounding must not leave a patch any weight beyond its own edge.
    room = (red / 255 - 1 / STEEPEST) * 127.5
    green = np.clip(np.rint(127.5 - centre * red / 2), np.ceil(127.5 - room), np.floor(127.5 + room))
    return np.stack([red, green], axis=-1).astype(np.uint8)
