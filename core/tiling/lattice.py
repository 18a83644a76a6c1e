"""Cell size: from the dominant Fourier period (thesis 3.63-3.68), refined by overlap error (3.14)."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import fft

from ..base.axes import Axes
from ..image.colour import grey

# The overlap, as a share of the cell. It is wide, so that seams wander and draw no grid, and wider still
# in a smooth pattern, where it holds this many times the distance over which the pattern stays alike.
OVERLAPS = (0.5, 0.85)
LIKENESSES = 4.0
# A cell is this many dominant periods long, within the shares of the frame's side given below.
PERIODS = 3.0
SMALLEST_CELL = 0.25
# A moving pattern differs from frame to frame, so its patches may nearly fill the frame. A still
# pattern's patches differ only by where they lie, and need room.
LARGEST_MOVING_CELL = 0.55
LARGEST_STILL_CELL = 0.26
# A pattern that correlates this well with itself one period on is regular, like a weave.
REGULAR = 0.3
# A pattern is smooth if it stays like itself over this share of a patch's area.
SMOOTH = 0.01
# The shortest side that can hold two different patches with an overlap.
SMALLEST_SIDE = 8
# The spectrum is sampled this many times more finely, to find periods that do not divide the frame.
PADDING = 4
# About this many lines give a steady spectrum at any size of frame.
SAMPLED_LINES = 96
# At this overlap error, a pattern no longer looks like itself.
UNLIKE = 0.8
# The search reaches a little below `SMALLEST_CELL`, in case a regular pattern's period lies there.
SMALLEST_TRIED = 0.2
# A cell is longer than its overlap, which is 2 pixels or more.
FEWEST_PIXELS = 3
# A patch takes at most this share of the frame, so that patches can differ in where they lie.
LARGEST_PATCH = 0.93
# Leaving the aimed size costs this much, so only the deep dips of a regular pattern move the cell far.
AIM_WEIGHT = 2.5
# A smooth pattern matches itself by chance, so it must correlate up to this much better than `REGULAR`.
SMOOTH_MARGIN = 0.45
# Matches this near a peak count too, since a period is seldom a whole number of pixels.
PEAK_TOLERANCE = 0.01
# The matches of a regular pattern cover this share of the places, each way.
SPREAD = 0.3


@dataclass(frozen=True)
class Lattice:
    """Sizes in pixels, as (x, y). Along an axis that does not tile, the overlap is 0 and the cell is all."""

    cell: tuple[int, int]
    overlap: tuple[int, int]
    """Even numbers: a patch reaches half of the overlap beyond its cell on each side."""

    @property
    def patch(self) -> tuple[int, int]:
        return self.cell[0] + self.overlap[0], self.cell[1] + self.overlap[1]

    @property
    def axes(self) -> Axes:
        return Axes.of(*map(bool, self.overlap))

    def scaled(self, factors: tuple[float, float]) -> "Lattice":
        """The lattice for pages that are larger by these factors, as (x, y)."""
        cell = [
            max(FEWEST_PIXELS * bool(o), round(c * f))
            for c, o, f in zip(self.cell, self.overlap, factors, strict=True)
        ]
        x, y = (
            2 * min(max(1, int(o * f / 2)), (c - 1) // 2) if o else 0
            for c, o, f in zip(cell, self.overlap, factors, strict=True)
        )
        return Lattice((cell[0], cell[1]), (x, y))

    def shared(self, origins: np.ndarray) -> np.ndarray:
        """[n, n]: the share of their area that patches at these origins [n, (x, y)] have in common."""
        return np.prod(np.maximum(1 - np.abs(origins[:, None] - origins) / self.patch, 0), axis=2)


def dominant_period(luma: np.ndarray) -> float:
    """The period in pixels that holds most energy along the last axis, among those that fit twice.

    Natural spectra fall with frequency, so the thesis's largest amplitude is nearly always the lowest
    frequency allowed. Energy is therefore counted by the octave.
    """
    side = luma.shape[-1]
    rows = luma.reshape(-1, side)
    spectrum = fft.rfft((rows - rows.mean(1, keepdims=True)) * np.hanning(side + 2)[1:-1], PADDING * side)
    cycles = np.arange(spectrum.shape[1]) / PADDING
    energy = np.square(np.abs(spectrum)).mean(0) * cycles
    return float(side / cycles[2 * PADDING + energy[2 * PADDING :].argmax()])


def overlap_error(luma: np.ndarray) -> np.ndarray:
    """For each shift along the last axis, the error between `luma` and itself: 0 the same, 1 unrelated."""
    side = luma.shape[-1]
    rows = luma.reshape(-1, side).astype(np.float64)
    rows -= rows.mean(1, keepdims=True)
    shared = fft.irfft(np.square(np.abs(fft.rfft(rows, 2 * side))).mean(0))[:side]
    energy = np.square(rows).mean(0)
    return 1 - 2 * shared / ((np.cumsum(energy) + np.cumsum(energy[::-1]))[::-1] + 1e-12)


def find_lattice(frames: np.ndarray, axes: Axes, still: float, factor: float = 1.0) -> Lattice:
    """The lattice for a few frames [time, row, column, channel] of which the share `still` never moves.

    Cells are aimed `factor` times as large as the pattern suggests.
    """
    luma = grey(frames)
    largest = LARGEST_MOVING_CELL + (LARGEST_STILL_CELL - LARGEST_MOVING_CELL) * min(1.0, 2 * still)
    (width, across), (height, down) = (
        _cell(lines[:, :: max(1, lines.shape[1] // SAMPLED_LINES)], largest, factor)
        if name in axes
        else (lines.shape[2], 0)
        for name, lines in (("x", luma), ("y", luma.transpose(0, 2, 1)))
    )
    return Lattice((width, height), (across, down))


def _cell(luma: np.ndarray, largest: float, factor: float) -> tuple[int, int]:
    side = luma.shape[-1]
    period = dominant_period(luma)
    largest = min(factor * largest, LARGEST_MOVING_CELL)
    aim = min(factor * max(PERIODS * period, SMALLEST_CELL * side), largest * side)
    errors = overlap_error(luma)
    share = float(np.clip(LIKENESSES * np.argmax(errors > UNLIKE) / aim, *OVERLAPS))
    aim = min(aim, largest * side * (1 + OVERLAPS[0]) / (1 + share))
    sizes = np.arange(
        max(FEWEST_PIXELS, int(SMALLEST_TRIED * min(factor, 1) * side)),
        max(FEWEST_PIXELS + 1, int(LARGEST_PATCH * side / (1 + share)) + 1),
    )
    cell = int(sizes[np.argmin(errors[sizes] + AIM_WEIGHT * np.square(np.log(sizes / aim)))])
    return cell, max(2, 2 * int(share * cell / 2))


def in_step(frame: np.ndarray, lattice: Lattice, free: np.ndarray) -> np.ndarray:
    """The `free` origins [y, x] at which a regular pattern in `frame` is in step with a patch in the middle.

    None is, if the pattern is not regular.
    """
    luma = grey(frame)
    luma -= cv2.blur(luma, tuple(max(3, side // 2) for side in lattice.cell))
    places = np.argwhere(free)
    y, x = places[np.abs(places - np.median(places, 0)).sum(1).argmin()]
    width, height = lattice.patch
    match = cv2.matchTemplate(luma, luma[y : y + height, x : x + width], cv2.TM_CCOEFF_NORMED)
    lobes = cv2.connectedComponents((match > 0.5).view(np.uint8))[1]
    lobe = np.count_nonzero(lobes == lobes[y, x])
    least = REGULAR + SMOOTH_MARGIN * min(1.0, np.sqrt(lobe / (SMOOTH * width * height)))
    peaks = free & (match >= cv2.dilate(match, np.ones((3, 3))) - PEAK_TOLERANCE) & (match > least)
    # A weave matches all over. A long line matches only along itself, and would be seen in every cell.
    spread = peaks.any() and (np.ptp(np.argwhere(peaks), axis=0) >= SPREAD * np.ptp(places, axis=0)).all()
    return peaks & bool(spread and cv2.connectedComponents(peaks.view(np.uint8))[0] > 2)
