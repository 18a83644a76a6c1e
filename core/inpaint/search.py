"""The search for the shifts in space and time that fit the border of a piece of the hole (thesis 5.5).

Places are shortlisted by their look over the whole clip and by single frames. Every frame of the piece is
then compared with every frame of each place, and the cheapest path through time is taken. The path jumps
where its source ends or is covered, which is what makes the patch toroidal in time.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from ..image.areas import Slices
from .masks import each, grown
from .scene import COLOUR, FLAT, PACE, Scene

"""Rows and columns."""
Shift = tuple[int, int]
"""Down and across, from a pixel to its source."""

# Costs are per frame: 0 for a border that matches, 1 for unrelated material of the same kind.
NEVER = 1e6
# A squared log ratio of detail or change costs this. Colour error alone would pick the dullest source.
PACE_COST = 3.0
# A jump to unrelated material costs as much as this many frames of an unrelated border.
JUMP_COST = 9.0
# What showing the same material twice costs: within a few frames, and at any time.
ECHO_COST, REUSE_COST = 0.32, 0.08
ECHO_FRAMES = 7
# The best of many unrelated borders costs about this, so only a better one excuses an echo.
BY_CHANCE = 0.8
# A source with fewer frames than this is seen to repeat, and costs up to this much more.
LOOP_FRAMES, SHORT_LOOP_COST = 50, 1.0
# The same place at another time holds whatever stands still there, which the border cannot tell.
ELSEWHERE_COST = 0.2
# Costs this close are equally good, and the seed decides between them.
TIE = 0.05
# The weight of the guessed colour inside a hole, beside the border's.
GUESS_WEIGHT = 0.25
# Frames on each side of a jump over which the sources change over.
HALF_OVERLAP = 5
PLACES, FRAME_PLACES, SAMPLES = 14, 6, 260
# This many more places are shortlisted by how they match at about this many of the piece's own moments.
STEP_PLACES, STEP_FRAMES = 3, 10


@dataclass(frozen=True)
class Run:
    """Frames `start` to `stop` of a piece come from `shift` away and `delay` frames later."""

    start: int
    stop: int
    shift: Shift
    delay: int
    before: int
    after: int
    """How many more frames the source could serve at each end."""


def moved(box: Slices, shift: Shift) -> Slices:
    rows, columns = (slice(side.start + by, side.stop + by) for side, by in zip(box, shift, strict=True))
    return rows, columns


def bounds(mask: np.ndarray) -> Slices:
    x, y, width, height = cv2.boundingRect(np.ascontiguousarray(mask).view(np.uint8))
    return slice(y, y + height), slice(x, x + width)


def _correlate(image: np.ndarray, template: np.ndarray) -> np.ndarray:
    return cv2.matchTemplate(image, template.astype(np.float32), cv2.TM_CCORR)


def _squared_error(image: np.ndarray, template: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The weighted mean squared difference of `template` [row, column, channel] at each place in `image`."""
    weight = weight / (weight.sum() + 1e-9)
    level = np.tensordot(weight, template, 2).astype(np.float32)
    image, template = image - level, template - level
    weighted = template * weight[..., None]
    energy = _correlate(np.einsum("rck,rck->rc", image, image), weight)
    return energy - 2 * _correlate(image, weighted) + np.sum(weighted * template)


class Piece:
    """The part of the open hole that lies in `tile`, with a border `band` cells wide."""

    def __init__(self, scene: Scene, tile: Slices, band: int) -> None:
        self.scene, self.band = scene, band
        inside = scene.open[:, tile[0], tile[1]]
        active = np.flatnonzero(inside.any((1, 2)))
        self.times = slice(int(active[0]), int(active[-1]) + 1)
        self.tile = moved(bounds(inside.any(0)), (tile[0].start, tile[1].start))
        rows, columns = (
            slice(max(side.start - band, 0), min(side.stop + band, most))
            for side, most in zip(self.tile, scene.seen.shape, strict=True)
        )
        self.box = rows, columns
        hidden = scene.open[self.times, rows, columns]
        own = np.zeros(hidden.shape[1:], bool)
        own[moved(self.tile, (-rows.start, -columns.start))] = True
        self.hole = hidden & own
        self.border = np.stack(each(lambda mask: grown(mask, band + 0.5), self.hole)) & ~hidden
        self.footprint = self.hole | self.border

    @cached_property
    def look_cost(self) -> np.ndarray:
        """How unlike the piece each place is over the whole clip, by the top left corner of its box."""
        scene, used = self.scene, self.footprint.any(0)
        look, weight = scene.look[self.box], used.astype(np.float32)
        trust = weight * np.where(scene.settled[self.box], 1, GUESS_WEIGHT)
        variance = look[used][:, COLOUR].var(0).sum() + scene.unrest[self.box][used].mean() + FLAT
        cost = _squared_error(scene.look[..., COLOUR], look[..., COLOUR], trust) / (2 * variance)
        return np.where(self._usable, cost + self._pace_cost, NEVER)

    @cached_property
    def _usable(self) -> np.ndarray:
        return _correlate((self.scene.blocked_share > 0.999).astype(np.float32), self.footprint.any(0)) < 0.5

    @cached_property
    def _pace_cost(self) -> np.ndarray:
        """Differences in detail and change: cell by cell, and in the mean over the hole."""
        pace, hole = self.scene.look[..., PACE], self.hole.any(0)
        cost = 0.4 * _squared_error(pace, pace[self.box], self.footprint.any(0).astype(np.float32))
        for level in np.exp(pace).transpose(2, 0, 1).copy():
            mean = np.maximum(_correlate(level, hole / hole.sum()), 1e-6)
            cost += 3 * np.square(np.log(mean / level[self.box][hole].mean()))
        return PACE_COST * cost

    def find_runs(self, earlier: list[tuple[Slices, Run]], rng: np.random.Generator) -> list[Run] | None:
        """The cheapest sources from the first frame to the last, or None if some frame has none."""
        scene, times = self.scene, self.times
        shifts, hole = self._shortlist(earlier), self.hole.any(0)
        spots = np.argwhere(self.border.any(0))
        down, across = spots[rng.permutation(len(spots))[:SAMPLES]].T
        weight = self.border[:, down, across].astype(np.float32)
        weight /= np.maximum(weight.sum(1, keepdims=True), 1)
        down, across = down + self.box[0].start, across + self.box[1].start
        target = scene.features[times, down, across]
        level = target.mean((0, 1), dtype=np.float64).astype(np.float32) if len(down) else np.float32(0)
        costs = np.empty((len(weight), len(shifts), len(scene.open)), np.float32)
        jumps = np.empty(len(shifts), np.float32)
        for index, shift in enumerate(shifts):
            source = scene.features[:, down + shift[0], across + shift[1]]
            place = moved(self.box, shift)
            unrest, restless = scene.unrest[place][hole].mean(), scene.restless[place][hole].mean()
            # A change-over hides in footage that renews itself quickly, and shows in slow footage.
            slowness = np.clip(np.sqrt(unrest) / np.exp(scene.look[place][hole, -1]).mean() / 3, 1, 3)
            jumps[index] = JUMP_COST * slowness * (restless + 0.02)
            cost = _unlikeness(target - level, source - level, weight)
            # The better a border matches, the less an echo matters: a wave must keep in step with its crest.
            cost += np.minimum(cost / BY_CHANCE, 1) ** 3 * self._echoes(shift, earlier, restless)
            # A border that truly matches shows the hidden content itself, whatever its look over time.
            doubt = np.minimum(2 * cost, 1)
            corner = place[0].start, place[1].start
            cost += doubt * (self._pace_cost[corner] + (ELSEWHERE_COST + TIE * rng.random()) * any(shift))
            cost += doubt * 0.3 * min(self.look_cost[corner] - self._pace_cost[corner], 1) * any(shift)
            covered = self.covered(place)
            supply = (1 - covered.mean(1, keepdims=True)) * len(scene.open)
            cost += SHORT_LOOP_COST * restless * np.maximum(1 - supply / min(len(cost), LOOP_FRAMES), 0)
            costs[:, index] = np.where(covered, NEVER, cost)
        path = _cheapest_path(costs, jumps)
        return None if path is None else _runs(path, costs < NEVER, shifts, times.start)

    def _shortlist(self, earlier: list[tuple[Slices, Run]]) -> list[Shift]:
        cost = self.look_cost + 0.5 * _correlate(
            self.scene.blocked_share, self.hole.any(0) / self.hole.any(0).sum()
        )
        top, left = self.box[0].start, self.box[1].start
        corners = [(top, left), *self._matching_frames(), *self._in_step()]
        beside = [run for box, run in earlier if _shared(box, self.box)]
        corners += [(top + run.shift[0], left + run.shift[1]) for run in beside[-4:]]
        corners += self._best_apart(cost, PLACES)
        inside = [(y, x) for y, x in corners if 0 <= y < cost.shape[0] and 0 <= x < cost.shape[1]]
        return [(y - top, x - left) for y, x in dict.fromkeys(inside)]

    def _matching_frames(self) -> list[tuple[int, int]]:
        """Places that match single frames: where a pan or a current has carried the hidden content."""
        scene, count, found = self.scene, len(self.scene.open), []
        for step in {len(self.hole) // 8, len(self.hole) * 7 // 8}:
            t, matches = self.times.start + step, []
            template, weight = scene.features[t][self.box][..., 1:2], self.border[step].astype(np.float32)
            delays = {0, *(sign * count // part for sign in (-1, 1) for part in (2, 3, 5, 10))}
            for s in sorted({min(max(t + delay, 0), count - 1) for delay in delays}):
                cost = _squared_error(scene.features[s, ..., 1:2], template, weight)
                cost[_correlate(scene.blocked[s].astype(np.float32), self.footprint[step]) > 0.5] = NEVER
                y, x = np.unravel_index(cost.argmin(), cost.shape)
                matches.append((cost[y, x], int(y), int(x)))
            found += [(y, x) for cost, y, x in sorted(matches)[: FRAME_PLACES // 2] if cost < NEVER]
        return found

    def _in_step(self) -> list[tuple[int, int]]:
        """Places that match the border at its own moments, as another stretch of one wave does."""
        scene, steps = self.scene, range(0, len(self.hole), len(self.hole) // STEP_FRAMES + 1)
        frames = ((scene.features[self.times.start + step, ..., 1:2], self.border[step]) for step in steps)
        cost = np.sum([_squared_error(f, f[self.box], border.astype(np.float32)) for f, border in frames], 0)
        cost[_correlate(scene.blocked_share, self.footprint.any(0)) > 0.5] = NEVER
        return self._best_apart(cost, STEP_PLACES)

    def _best_apart(self, cost: np.ndarray, count: int) -> list[tuple[int, int]]:
        """The cheapest corners in `cost`, which is spoilt, no two of them close together."""
        apart, corners = max(2, min(self.hole.shape[1:]) // 6), []
        for _ in range(count):
            y, x = map(int, np.unravel_index(cost.argmin(), cost.shape))
            if cost[y, x] < NEVER:
                corners.append((y, x))
            cost[max(y - apart, 0) : y + apart + 1, max(x - apart, 0) : x + apart + 1] = NEVER
        return corners

    def _echoes(self, shift: Shift, earlier: list[tuple[Slices, Run]], restless: float) -> np.ndarray:
        """[time, source time]: the cost of material that is on show at about the same moment."""
        times, sources = np.arange(self.times.start, self.times.stop), np.arange(len(self.scene.open))
        near = (restless * np.exp(-np.square(sources / ECHO_FRAMES))).astype(np.float32)
        cost = ECHO_COST * any(shift) * near[np.abs(sources - times[:, None])]
        for box, run in earlier:
            share = _shared(moved(box, run.shift), moved(self.box, shift))
            if share > 0.1 and run.shift != shift:
                during = (run.start <= times) & (times < run.stop)
                gap = np.minimum(np.abs(sources - times[during, None] - run.delay), len(near) - 1)
                cost[during] += share * (REUSE_COST + ECHO_COST * near[gap])
        return cost

    @cached_property
    def _footprints(self) -> tuple[np.ndarray, np.ndarray]:
        return _distinct(self.footprint)

    def covered(self, place: Slices) -> np.ndarray:
        """[time, source time]: whether the piece would take a blocked cell."""
        if not self.scene.blocked_share[place].any():
            return np.zeros((1, 1), bool)
        (needs, rows), (blocked, columns) = (
            self._footprints,
            _distinct(self.scene.blocked[:, place[0], place[1]]),
        )
        return (needs @ blocked.T > 0)[rows][:, columns]


def _distinct(masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The masks that differ from the one before, as rows of floats, and the row of each mask."""
    flat = masks.reshape(len(masks), -1)
    new = np.append(True, (flat[1:] != flat[:-1]).any(1))
    return flat[new].astype(np.float32), np.cumsum(new) - 1


def _shared(first: Slices, second: Slices) -> float:
    """The share of the second box that the first covers."""
    share = 1.0
    for a, b in zip(first, second, strict=True):
        share *= max(0, min(a.stop, b.stop) - max(a.start, b.start)) / (b.stop - b.start)
    return share


def _unlikeness(target: np.ndarray, source: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """[time, source time]: squared error over the two variances, for [time, sample, channel] each."""
    weighted = target * weight[..., None]
    own = np.einsum("tpk,tpk->t", weighted, target)[:, None]
    other = weight @ np.einsum("spk,spk->sp", source, source).T
    error = own + other - 2 * weighted.reshape(len(target), -1) @ source.reshape(len(source), -1).T
    variance = own - np.square(weighted.sum(1)).sum(1, keepdims=True) + other
    for channel in range(3):
        variance -= np.square(weight @ source[..., channel].T.copy())
    return np.maximum(error, 0) / (np.maximum(variance, 0) + FLAT)


def _cheapest_path(costs: np.ndarray, jumps: np.ndarray) -> np.ndarray | None:
    """[time, (place, source time)] through `costs` [time, place, source time], by dynamic programming.

    Playing on is free, a jump within a place costs its entry in `jumps`, and one to another place more.
    A jump costs double at each end that has no frames to spare for the change-over.
    """
    count, places, sources = costs.shape
    half = min(HALF_OVERLAP, sources // 6)
    free = costs < NEVER

    def cramped(t: int, step: int) -> np.ndarray:
        spare = np.zeros((places, sources), bool)
        here, there = (
            slice(max(-step, 0), sources - max(step, 0)),
            slice(max(step, 0), sources + min(step, 0)),
        )
        spare[:, here] = free[min(max(t + step, 0), count - 1), :, there]
        return ~spare * jumps[:, None]

    total, rows = costs[0].astype(np.float64), np.arange(places)
    jumped = np.zeros(costs.shape, bool)
    origins = np.zeros((count, places, 2), np.intp)
    for t in range(1, count):
        leaving = total + cramped(t - 1, half)
        exits = leaving.argmin(1)
        least = leaving[rows, exits]
        within, between = least + jumps, least.min() + JUMP_COST + jumps.max()
        origins[t, :, 0] = np.where(within <= between, rows, least.argmin())
        origins[t, :, 1] = exits[origins[t, :, 0]]
        arriving = np.minimum(within, between)[:, None] + cramped(t, -half)
        jumped[t, :, 0] = True
        jumped[t, :, 1:] = arriving[:, 1:] < total[:, :-1]
        np.minimum(arriving[:, 1:], total[:, :-1], out=arriving[:, 1:])
        total = arriving + costs[t]
    if total.min() >= NEVER:
        return None
    path = np.empty((count, 2), np.intp)
    path[-1] = np.unravel_index(total.argmin(), total.shape)
    for t in range(count - 1, 0, -1):
        place, source = path[t]
        path[t - 1] = origins[t, place] if jumped[t, place, source] else (place, source - 1)
    return path


def _runs(path: np.ndarray, free: np.ndarray, shifts: list[Shift], first: int) -> list[Run]:
    edges = [0, *(np.flatnonzero((np.diff(path, axis=0) != (0, 1)).any(1)) + 1).tolist(), len(path)]

    def spare(t: int, sign: int) -> int:
        place, source = path[t]
        for step in range(1, HALF_OVERLAP + 1):
            at, to = t + sign * step, source + sign * step
            if not (0 <= at < len(path) and 0 <= to < free.shape[2] and free[at, place, to]):
                return step - 1
        return HALF_OVERLAP

    return [
        Run(
            first + a,
            first + b,
            shifts[path[a, 0]],
            int(path[a, 1]) - first - a,
            spare(a, -1),
            spare(b - 1, 1),
        )
        for a, b in pairwise(edges)
    ]
