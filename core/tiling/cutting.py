"""Cut the seam between every ordered pair of patches, at every difference of phase."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ..base.parallel import parallel_map
from ..base.report import track
from ..image.flow import shrink
from ..image.surface import along_surface, min_surface
from .lattice import Lattice
from .seams import LARGEST_TABLE, STEEPEST, Seams, encode_ramps

# Knots along a seam, positions across it, frames from one knot to the next, and knots round the loop.
MOST_KNOTS = 32
MOST_POSITIONS = 24
KNOT_FRAMES = 4
MOST_TIME_KNOTS = 32
# Seams that are held still need only this many moments to be cut from.
HELD_TIME_KNOTS = 12
# Half a ramp is this many times the distance over which the picture changes as much by itself. So the
# blend is narrow in fine, sharp detail and wide where low frequencies differ.
FEATHER = 1.5
# The share of the overlap that a ramp takes when all of the error is a plain difference of level.
WIDENING = 1.6
# A seam that moves over a still pattern is itself seen as motion. Above this share, seams are held still.
STILL = 0.4
# A ramp's width is blurred over this many knots, so that it does not change abruptly along the seam.
ALONG_BLUR = 1.5
# The usual half ramp takes at most one of this many parts of the overlap, so the seam can still wander.
WIDEST_FEATHER_PARTS = 3
# A seam is blurred over this many knots, which rounds the steps of its path.
SEAM_BLUR = 0.7
# This share of the usual slope is added everywhere, so that a flat place gets no endless ramp.
SLOPE_FLOOR = 0.2
# A difference of level is judged against at least one of this many parts of an unrelated pair's error.
LEVEL_FLOOR_PARTS = 4
# A ramp takes at most this share of the overlap, so that it ends inside both patches. In footage that bears
# blending badly it takes less.
WIDEST_RAMP = 0.9


def knot_frames(length: int, phases: int, most: int = MOST_TIME_KNOTS) -> np.ndarray:
    """The frame at each time knot of a loop."""
    span = length // phases
    count = int(np.clip(round(span / KNOT_FRAMES), 1, -(-most // phases)))
    return (np.arange(phases)[:, None] * span + np.arange(count) * span // count).ravel()


@dataclass(frozen=True)
class Footage:
    """A loop of pages at its `knot_frames`."""

    banks: list[list[np.ndarray]]
    """The full-size pages of each loop that the seams must suit."""
    motion: np.ndarray
    """Their weighted flow, reduced: float32 [time, row, column, 2]."""
    still: float
    """The share of the pattern that never moves."""
    softness: float
    """How well it bears blending: see `blend.softness`."""


def cut_seams(footage: Footage, lattice: Lattice, origins: np.ndarray, phases: int) -> Seams:
    """The seams between all pairs of variants."""
    patches = len(origins)
    variants = patches * phases
    knots = int(np.clip(min(max(lattice.patch) // 2, LARGEST_TABLE // (2 * variants)), 2, MOST_KNOTS))
    steps = 1 if footage.still > STILL else len(footage.motion) // phases
    rows = np.arange(phases)[:, None] * steps + np.arange(steps + 1)
    table = np.empty((phases, patches, steps + 1, variants, 2, knots, 3), np.uint8)
    table[...] = (255, 128, 255)
    misfit = np.ones((2, patches, variants), np.float32)
    axes = [axis for axis in (0, 1) if lattice.overlap[axis]]

    def cuts() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for axis in axes:  # in turn, as the errors of one can take 150 MB
            cut = _Cutter(footage, lattice, origins, phases, axis, knots).cut
            # A seam that is held is so little work that threads would only wait on Python.
            yield from map(cut, range(patches)) if steps == 1 else parallel_map(cut, range(patches))
            del cut

    jobs = list(product(axes, range(patches)))
    results = track(cuts(), "Cutting seams", len(jobs)) if jobs else ()
    for (ramps, errors), (axis, patch) in zip(results, jobs, strict=True):
        table[:, patch, :, :, axis, :, :2] = np.roll(ramps, -patch, axis=1)[rows % len(ramps)]
        misfit[axis, patch] = np.roll(errors, -patch)
    return Seams(table.reshape(variants, *table.shape[2:]), misfit)


def _strips(
    footage: Footage, corners: np.ndarray, size: tuple[int, int], axis: int, knots: int
) -> tuple[np.ndarray, np.ndarray]:
    """Overlaps of one `size`, as colour and flow [time, knot, position, patch, feature], and their slope.

    The slope [time, knot, position, patch] is the squared change from one position to the next.
    """
    positions = min(MOST_POSITIONS, size[axis])
    grid = (knots, positions) if axis else (positions, knots)
    scale = np.divide(footage.motion.shape[2:0:-1], footage.banks[0][0].shape[1::-1])
    colours, flows = [], []
    for time, motion in enumerate(footage.motion):
        for x, y in corners:
            window = slice(y, y + size[1]), slice(x, x + size[0])
            colours.append(
                [_reduced(bank[time][window], (2 * grid[0], 2 * grid[1])) for bank in footage.banks]
            )
            left, top = (scale * (x, y)).astype(int)
            right, bottom = np.ceil(scale * (x + size[0], y + size[1])).astype(int)
            flows.append(cv2.resize(motion[top:bottom, left:right], grid))
    shape = (len(footage.motion), len(corners), len(footage.banks), grid[1], 2, grid[0], 2, -1)
    # To [time, knot, position, patch, half of the position, the rest].
    order = (0, 5, 3, 1, 4, 6, 2, 7) if axis else (0, 3, 5, 1, 6, 4, 2, 7)
    blocks = (
        np.reshape(colours, shape).transpose(order).reshape(shape[0], knots, positions, len(corners), 2, -1)
    )
    blocks /= np.float32(2 * len(footage.banks) ** 0.5)
    step = blocks[..., 1, :] - blocks[..., 0, :]
    moving = np.reshape(flows, (*shape[:2], *grid[::-1], 2)).transpose(
        (0, 3, 2, 1, 4) if axis else (0, 2, 3, 1, 4)
    )
    slope = np.ascontiguousarray(8 * _squared(step))  # or products with it would not use BLAS
    return np.concatenate([blocks.reshape(*blocks.shape[:4], -1), moving], axis=4), slope


def _reduced(strip: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """A large strip is first halved at its own depth, which is far quicker than averaging it as floats."""
    while strip.shape[1] >= 2 * size[0] and strip.shape[0] >= 2 * size[1]:
        strip = cv2.resize(strip, (strip.shape[1] // 2, strip.shape[0] // 2))
    return shrink(strip, size)


def _squared(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...f,...f->...", vectors, vectors)


class _Cutter:
    """The errors in the overlaps along one axis, each [time, knot, position, patch before, variant after]."""

    def __init__(
        self, footage: Footage, lattice: Lattice, origins: np.ndarray, phases: int, axis: int, knots: int
    ) -> None:
        self.phases, self.softness = phases, footage.softness
        self.held = footage.still > STILL
        size = (lattice.patch[0], lattice.overlap[1]) if axis else (lattice.overlap[0], lattice.patch[1])
        beyond = lattice.cell[axis] * np.eye(2, dtype=int)[axis]
        (far, far_slope), (near, near_slope) = (
            _strips(footage, origins + at, size, axis, knots) for at in (beyond, 0)
        )
        mean = near.mean((0, 1, 2, 3) if all(lattice.overlap) else (0, 2, 3), np.float64, keepdims=True)
        far -= mean.astype(np.float32)
        near -= mean.astype(np.float32)
        self.unrelated = float(_squared(far).mean() + _squared(near).mean()) + 1e-9
        # A seam changes no faster than the pattern does, or it would add motion. This is a time in knots.
        change = float(_squared(np.diff(near, axis=0)).mean()) / self.unrelated if len(near) > 1 else 1.0
        self.pace = 0.0 if self.held else float(np.clip(1 / np.sqrt(change + 1e-6), 1, len(near)))
        self.error = self._errors(far, near)
        self.level = self._errors(far.mean(2, keepdims=True), near.mean(2, keepdims=True))[:, :, 0].clip(0)
        self.far_slope = self._kept(far_slope)
        self.near_slope = np.concatenate([self._kept(values) for values in self._phased(near_slope)], axis=3)
        self.near_busy = self.near_slope.mean(2)

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        """[time, knot, variant] blurred round the loop and along the seam."""
        return gaussian_filter(values, (self.pace, ALONG_BLUR, 0), mode=("wrap", "nearest", "nearest"))

    def _phased(self, values: np.ndarray) -> list[np.ndarray]:
        return [np.roll(values, -phase * len(values) // self.phases, 0) for phase in range(self.phases)]

    def _kept(self, values: np.ndarray) -> np.ndarray:
        return values.mean(0, keepdims=True) if self.held else values

    def _errors(self, far: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Squared distances between all pairs, as one matrix product for each place and phase.

        Rounding leaves some just below 0.
        """
        ones = np.ones((*far.shape[:4], 1), np.float32)
        far = np.concatenate([-2 * far, _squared(far)[..., None], ones], axis=4)
        near = np.ascontiguousarray(
            np.concatenate([near, ones, _squared(near)[..., None]], axis=4).swapaxes(3, 4)
        )
        times, patches = len(far), far.shape[3]
        errors = np.empty((1 if self.held else times, *far.shape[1:4], self.phases * patches), np.float32)
        if self.held:
            # The mean over time is one product too, with the times side by side as features.
            far = np.concatenate(far, axis=3) / np.float32(times)
            for phase, moved in enumerate(self._phased(near)):
                errors[0, ..., phase * patches : (phase + 1) * patches] = far @ np.concatenate(moved, axis=2)
            return errors

        def at(time: int) -> None:
            later = [near[(time + phase * times // self.phases) % times] for phase in range(self.phases)]
            np.matmul(far[time], np.concatenate(later, axis=3), out=errors[time])

        list(parallel_map(at, range(times)))
        return errors

    def cut(self, patch: int) -> tuple[np.ndarray, np.ndarray]:
        """From one patch to every variant: uint8 ramps [time, variant, knot, 2], and the misfit left."""
        error = np.maximum(self.error[:, :, :, patch], 0, order="C")
        slope = self.near_slope + self.far_slope[:, :, :, patch, None]
        slope /= 2
        positions, feather, usual_slope = error.shape[2], FEATHER * self.softness, slope.mean() + 1e-9
        typical = float(
            np.clip(feather * np.sqrt(error.mean() / 2 / usual_slope), 0.5, positions / WIDEST_FEATHER_PARTS)
        )
        spreading = gaussian_filter(np.eye(positions, dtype=np.float32), (0, typical / 2), mode="nearest")
        cost = spreading @ error
        margin = min(int(typical), (positions - 1) // 2)
        seam = (
            min_surface(cost[:, :, margin : positions - margin], cyclic=True, smooth=(self.pace, SEAM_BLUR))
            + margin
        )
        left, steep, level = (
            self._smoothed(values)
            for values in (
                along_surface(cost, seam),
                along_surface(spreading @ slope, seam),
                self.level[:, :, patch],
            )
        )
        half = (
            np.maximum(feather * np.sqrt(left / (steep + SLOPE_FLOOR * usual_slope)), typical / 2)
            * 2
            / positions
        )
        # Where the sides differ in level or in detail all the way across, as at the end of a wave, no
        # position hides the seam.
        busy, other = self.near_busy, self.far_slope[:, :, :, patch, None].mean(2)
        unlike = np.abs(self._smoothed(busy - other)) / (self._smoothed(busy + other) + usual_slope / 2)
        wide = (
            WIDENING * self.softness * np.maximum(level / (left + self.unrelated / LEVEL_FLOOR_PARTS), unlike)
        )
        half = np.clip(np.maximum(half, wide), 1 / STEEPEST, max(WIDEST_RAMP * self.softness, 1 / STEEPEST))
        centre = np.clip((seam + 0.5) * 2 / positions - 1, half - 1, 1 - half)
        return encode_ramps(centre, half).transpose(0, 2, 1, 3), left.mean((0, 1)) / self.unrelated
