"""Seam surfaces for every ordered pair of patches, at every difference of phase.

A seam is a ramp across the overlap. With x running from -1 to 1 across it, the later patch has the
weight clamp((slope x + shift + 1) / 2). Slope and shift vary along the seam and round the loop, and are
kept at knots in one 8-bit table that the shader and its twin both interpolate linearly.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ..blend import restoring_gain
from ..flow import shrink
from ..parallel import parallel_map
from ..report import track
from ..surface import along_surface, min_surface
from .lattice import Lattice

# Knots along a seam, positions across it, and frames from one knot to the next.
MOST_KNOTS = 40
MOST_POSITIONS = 24
KNOT_FRAMES = 4
# The steepest ramp, which is 1/12 of the overlap wide. Eight bits then hold its weight within 3%.
STEEPEST = 12.0
# Half a ramp is this many times the distance over which the picture changes as much by itself. So the
# blend is narrow in fine, sharp detail and wide where low frequencies differ.
FEATHER = 1.5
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

    def ramps(self, before: np.ndarray, after: np.ndarray, axis: int, time: float, length: int) -> np.ndarray:
        """(slope, shift) as float32 [2, n, length] for n pairs of variants, at `time` in phases."""
        variants, rows, _, _, knots, _ = self.table.shape
        phase, within = divmod(time, 1)
        row, part = divmod(within * (rows - 1), 1)
        first = (before + int(phase) * self.misfit.shape[1]) % variants
        pair = self.table[first, int(row) : int(row) + 2, (after - before) % variants, axis, :, :2]
        now = pair[:, 0] * np.float32(1 - part) + pair[:, 1] * np.float32(part)
        scaled = np.stack([now[..., 0] * (STEEPEST / 255), now[..., 1] * (2 * STEEPEST / 255) - STEEPEST])
        # The first and last knots lie on the patch's edges.
        at, rest = np.divmod((np.arange(length) + 0.5) * (knots - 1) / length, 1)
        index, share = at.astype(np.intp), rest.astype(np.float32)
        return scaled[..., index] * (1 - share) + scaled[..., index + 1] * share


def knot_frames(length: int, phases: int) -> np.ndarray:
    """The frame at each time knot of a loop."""
    span = length // phases
    count = int(np.clip(round(span / KNOT_FRAMES), 1, max(1, 40 // phases)))
    return (np.arange(phases)[:, None] * span + np.arange(count) * span // count).ravel()


def cut_seams(
    banks: list[list[np.ndarray]],
    motion: np.ndarray,
    lattice: Lattice,
    origins: np.ndarray,
    phases: int,
    still: float,
) -> tuple[Seams, float]:
    """The seams, and the gain that keeps contrast where they blend.

    Each bank holds the full-size pages at `knot_frames`, and `motion` is their weighted flow at a reduced
    size. `still` is the share of the pattern that never moves.
    """
    patches, times = len(origins), len(motion)
    variants = patches * phases
    knots = int(np.clip(min(max(lattice.patch) // 2, LARGEST_TABLE // (2 * variants)), 2, MOST_KNOTS))
    table = np.empty((phases, patches, times // phases + 1, variants, 2, knots, 3), np.uint8)
    table[...] = (255, 128, 255)
    misfit = np.ones((2, patches, variants), np.float32)
    edges = {
        axis: _Edges.of(banks, motion, lattice, origins, phases, axis, knots)
        for axis in (0, 1)
        if lattice.overlap[axis]
    }
    jobs = [(axis, patch) for axis in edges for patch in range(patches)]
    results = parallel_map(lambda job: edges[job[0]].cut(job[1], still), jobs)
    rows = (np.arange(phases)[:, None] * (times // phases) + np.arange(times // phases + 1)) % times
    for (ramps, errors), (axis, patch) in zip(track(results, "Cutting seams", len(jobs)), jobs, strict=True):
        table[:, patch, :, :, axis, :, :2] = np.roll(ramps, -patch, axis=1)[rows]
        misfit[axis, patch] = np.roll(errors, -patch)
    seams = Seams(table.reshape(variants, *table.shape[2:]), misfit)
    # Seams run where coarse features agree; fine detail agrees only in a regular pattern.
    agreement = np.mean([1 - np.median(misfit[axis]) for axis in edges]) if edges else 1.0
    return seams, restoring_gain(max(0.0, float(agreement)) ** 2)


@dataclass(frozen=True)
class _Edges:
    """The overlaps of all patches on one axis, each [time, knot, position, patch or variant, ...]."""

    far: np.ndarray
    near: np.ndarray
    far_slope: np.ndarray
    """The squared change of the picture from one position to the next."""
    near_slope: np.ndarray
    spread: float
    """The error between unrelated pictures."""

    @classmethod
    def of(
        cls,
        banks: list[list[np.ndarray]],
        motion: np.ndarray,
        lattice: Lattice,
        origins: np.ndarray,
        phases: int,
        axis: int,
        knots: int,
    ) -> "_Edges":
        overlap, length = lattice.overlap[axis], lattice.patch[1 - axis]
        positions = min(MOST_POSITIONS, overlap)
        order = (1, 0, 2) if axis else (0, 1, 2)
        scale = np.divide(motion.shape[2:0:-1], banks[0][0].shape[1::-1])

        def strip(time: int, corner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            size = (length, overlap) if axis else (overlap, length)
            small = (knots, positions) if axis else (positions, knots)
            (x, y), (right, bottom) = corner, corner + size
            parts = [shrink(bank[time][y:bottom, x:right], (2 * small[0], 2 * small[1])) for bank in banks]
            colour = np.concatenate(parts, axis=2).transpose(order) / np.float32(len(banks) ** 0.5)
            (x, y), (right, bottom) = (
                (corner * scale).astype(int),
                np.ceil((corner + size) * scale).astype(int),
            )
            moving = cv2.resize(motion[time, y:bottom, x:right], small).transpose(order)
            blocks = colour.reshape(knots, 2, positions, 2, -1).transpose(0, 2, 1, 3, 4)
            slope = np.square(blocks[:, :, :, 1] - blocks[:, :, :, 0]).reshape(knots, positions, -1).sum(2)
            return np.concatenate([blocks.reshape(knots, positions, -1) / 2, moving], axis=2), 2 * slope

        def side(offset: int) -> list[np.ndarray]:
            corners = origins + offset * np.eye(2, dtype=int)[axis]
            strips = list(parallel_map(lambda t: [strip(t, c) for c in corners], range(len(motion))))
            return [np.stack([np.stack([s[part] for s in row], axis=2) for row in strips]) for part in (0, 1)]

        (far, far_slope), (near, near_slope) = side(lattice.cell[axis]), side(0)
        over = (0, 1, 2, 3) if all(lattice.overlap) else (0, 2, 3)
        mean = near.mean(over, keepdims=True, dtype=np.float64).astype(np.float32)
        far, near = far - mean, near - mean
        spread = float(np.square(far).mean() + np.square(near).mean()) * far.shape[-1] + 1e-9

        def phased(values: np.ndarray) -> np.ndarray:
            return np.concatenate([np.roll(values, -p * len(motion) // phases, 0) for p in range(phases)], 3)

        return cls(far, phased(near), far_slope, phased(near_slope), spread)

    def cut(self, patch: int, still: float) -> tuple[np.ndarray, np.ndarray]:
        """From one patch to every variant: uint8 ramps [time, variant, knot, 2], and the error left."""
        difference = self.near - self.far[:, :, :, patch, None]
        error = np.einsum("...f,...f->...", difference, difference)
        slope = (self.near_slope + self.far_slope[:, :, :, patch, None]) / 2
        positions = error.shape[2]
        typical = float(
            np.clip(FEATHER * np.sqrt(error.mean() / 2 / (slope.mean() + 1e-9)), 0.5, positions / 3)
        )
        spreading = gaussian_filter(np.eye(positions, dtype=np.float32), (0, typical / 2), mode="nearest")
        # A seam that moves over a still pattern is itself seen as motion, so there it is held still.
        hold = np.float32(np.clip(2 * still - 0.4, 0, 1))
        error += hold * (error.mean(0) - error)
        slope += hold * (slope.mean(0) - slope)
        cost = spreading @ error
        margin = min(int(typical), (positions - 1) // 2)
        seam = min_surface(cost[:, :, margin : positions - margin], cyclic=True) + margin
        left, steep = (
            gaussian_filter(along_surface(volume, seam), (1, 1.5, 0), mode=("wrap", "nearest", "nearest"))
            for volume in (cost, spreading @ slope)
        )
        half = FEATHER * np.sqrt(left / (steep + 0.2 * slope.mean() + 1e-9))
        half = np.clip(np.maximum(half, typical / 2) * 2 / positions, 1 / STEEPEST, 0.9)
        centre = np.clip((seam + 0.5) * 2 / positions - 1, half - 1, 1 - half)
        red = np.ceil(255 / STEEPEST / half).clip(0, 255)
        # Rounding must not leave a patch any weight beyond its own edge.
        room = (red / 255 - 1 / STEEPEST) * 127.5
        green = np.clip(np.rint(127.5 - centre * red / 2), np.ceil(127.5 - room), np.floor(127.5 + room))
        ramps = np.stack([red, green], axis=-1).astype(np.uint8).transpose(0, 2, 1, 3)
        return ramps, left.mean((0, 1)) / self.spread
