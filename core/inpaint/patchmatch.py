"""Coarse-to-fine PatchMatch, with image melding's gradient terms, reflections, gain and bias (3.40-3.45).

Overlapping patches cover the hole. Each finds its best source, all of them vote on the pixels, and the two
steps alternate. The search treats all patches at once, so it propagates by jumps and not in scan order.
"""

import cv2
import numpy as np
import scipy  # It loads `spatial` on first use, which spares every other analysis.
from numpy.lib.stride_tricks import sliding_window_view

from ..base.parallel import parallel_map
from ..base.report import track
from ..image.colour import grey
from .masks import box_around, distance, pooled, touched, whole_patches

SIDE = 7
RADIUS = SIDE // 2
GAINS, BIAS = (0.9, 1.1), 0.02
# How much the voted gradients count against the voted colours in the last, screened Poisson, step.
MELDING = 5.0
# Levels with more hole pixels than this space their patches more widely and take fewer rounds.
SMALL_HOLE = 6000
# Patches compared at a time: few enough to stay in the processor's cache.
BATCH = 1024
# A source as far away as the picture is wide costs this much more, so that near material is preferred.
FAR = 3.0
# The picture is halved until the hole is this many pixels deep. Coarser, few whole patches are left.
MOST_RINGS = 8


def fill_by_voting(
    picture: np.ndarray,
    hole: np.ndarray,
    source: np.ndarray,
    random: np.random.Generator,
    kind: type["Level"],
) -> np.ndarray:
    """The colours of `picture`, float32 [row, column, colours and roughness], filled from `source`.

    `kind` is the search: `Level` itself for PatchMatch.
    """
    pyramid = [(picture, hole, source)]
    while distance(~pyramid[-1][1]).max() > MOST_RINGS:
        image, gap, usable = pyramid[-1]
        usable = ~touched(~usable, 2)
        if whole_patches(usable, SIDE).sum() < max(30, 0.02 * usable.size):
            break
        pyramid.append((pooled(image, 2), touched(gap, 2), usable))
    level = None
    for image, gap, usable in track(pyramid[::-1], "Filling"):
        coarser, level = level, kind(image, gap, usable, random)
        if coarser:
            level.inherit(coarser)
        else:
            level.peel()
        small = gap.sum() <= SMALL_HOLE
        for _ in range(8 if not coarser else 5 if small else 2):
            level.search(wide=small)
            level.vote()
    assert level
    return level.meld()


def _gradients(picture: np.ndarray) -> np.ndarray:
    luma = grey(picture)
    return np.dstack([cv2.Sobel(luma, cv2.CV_32F, *order, ksize=1) for order in ((1, 0), (0, 1))])


class Level:
    """One scale. Channels are colour, roughness and two gradients; sources are the picture and its mirror."""

    def __init__(
        self, image: np.ndarray, hole: np.ndarray, source: np.ndarray, random: np.random.Generator
    ) -> None:
        self.hole, self.random, self.colours = hole, random, image.shape[2] - 1
        self.height, self.width = hole.shape
        self.image = np.dstack([image, _gradients(image)])
        self.sources = np.concatenate([self.image, self.image[:, ::-1]], 1)
        self.sources[:, self.width :, -2] *= -1
        valid = whole_patches(source, SIDE)
        self.valid = np.hstack([valid, valid[:, ::-1]])
        self.source_means = cv2.blur(self.sources[..., :3], (SIDE, SIDE))
        self.stride = 2 if hole.sum() <= SMALL_HOLE else 3
        rows, columns = (
            np.unique(np.clip(np.arange(part.start, part.stop + self.stride, self.stride), RADIUS, last))
            for part, last in zip(box_around(hole, RADIUS), np.subtract(hole.shape, RADIUS + 1), strict=True)
        )
        reached = cv2.dilate(np.ascontiguousarray(hole).view(np.uint8), np.ones((SIDE, SIDE), np.uint8))
        active = reached[np.ix_(rows, columns)] > 0
        self.cells = np.argwhere(active)
        self.numbers = np.full(active.shape, -1)
        self.numbers[active] = np.arange(len(self.cells))
        self.targets = np.stack([rows[self.cells[:, 0]], columns[self.cells[:, 1]]], 1)
        self.centres = np.argwhere(valid)
        some = self.centres[:: 1 + len(self.centres) // 5000]
        self.matches = some[scipy.spatial.cKDTree(some).query(self.targets)[1]]
        # Patches near the hole's edge know most, and so they lead.
        depth = distance(~hole)[tuple(self.targets.T)]
        self.lead = (1.3 ** -np.minimum(depth, 3 * SIDE)).astype(np.float32)
        self.cost = np.ones(len(self.targets), np.float32)
        self.gain, self.bias = np.ones_like(self.cost), np.zeros((len(self.cost), 3), np.float32)

    def inherit(self, coarser: "Level") -> None:
        """Start from the matches of the level above."""
        parents = scipy.spatial.cKDTree(coarser.targets * 2).query(self.targets)[1]
        places = coarser.matches[parents]
        places[:, :2] *= 2
        places = self._stepped(places, self.targets - coarser.targets[parents] * 2)
        mirrored = coarser.matches[parents, 1] >= coarser.width
        places[:, 1] += mirrored * (2 * self.width - 4 * coarser.width)
        places, usable = self._checked(places)
        self.matches[usable] = places[usable]
        self.gain, self.bias = coarser.gain[parents], coarser.bias[parents]
        self.cost = coarser.cost[parents] * np.where(usable, 1, 10).astype(np.float32)
        self.vote()

    def peel(self) -> None:
        """Start from the hole's edge, a ring at a time. Matched to a smooth guess, a line would just end."""
        depth = distance(~self.hole)
        for ring in np.linspace(0, depth.max(), min(MOST_RINGS, int(depth.max())), endpoint=False):
            known = patches_at((depth <= ring).astype(np.float32)[..., None], self.targets)
            share = known.mean(1) + 1e-3
            self.search(wide=True, known=known.repeat(self.image.shape[2], 1))
            fresh, matched = depth > ring, self._matched()
            # As in Criminisi's order, a patch with a strong edge goes first, or flat ones would cut its line.
            contrast = matched[..., :3].var((1, 2)).sum(1) + 1e-4
            weight = (share**2 * contrast) ** 2 / (1 + self.cost / (share * contrast * SIDE**2)) ** 2
            self.image[fresh] = self._voted(matched, weight, _window(2.0), bias=False)[fresh]

    def search(self, wide: bool, known: np.ndarray | None = None) -> None:
        """Find each patch a better source, by its `known` values or by all. A `wide` search tries more."""
        self.known = known
        self.wanted = patches_at(self.image, self.targets)
        self.means = self.wanted.reshape(len(self.wanted), SIDE * SIDE, -1)[..., :3].mean(1)
        self.cost = np.full(len(self.targets), np.inf, np.float32)
        self._try(self.matches.copy())
        for jump in (3, 1) if wide else (1,):
            self._propagate(jump)
        self._explore(wide)

    def _propagate(self, jump: int) -> None:
        """Try the sources of the neighbours this many patches away."""
        for way in ((0, jump), (jump, 0), (0, -jump), (-jump, 0)):
            cells = np.clip(self.cells + way, 0, np.subtract(self.numbers.shape, 1))
            other = self.numbers[tuple(cells.T)]
            self._try(self._stepped(self.matches[other], self.targets - self.targets[other]))

    def _explore(self, wide: bool) -> None:
        """Try random sources, anywhere and then at shrinking distances."""
        count = len(self.targets)
        for _ in range(3 if wide else 0):
            places = self.matches.copy()
            places[:, :2] = self.centres[self.random.integers(len(self.centres), size=count)]
            places[:, 2:] = 0
            flip = self.random.random(count) < 0.5
            places[flip, 1] = 2 * self.width - 1 - places[flip, 1]
            self._try(places)
        for reach in (32, 16, 8, 4, 2, 1) if wide else (12, 3, 1):
            self._try(self._stepped(self.matches, self.random.integers(-reach, reach + 1, (count, 2))))

    def _stepped(self, places: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The sources that carry on from `places` for patches `steps` [n, (row, column)] further on."""
        return places + steps

    def _sampled(self, places: np.ndarray) -> np.ndarray:
        """The source patches at these places, each flattened."""
        return patches_at(self.sources, places)

    def _handicap(self, places: np.ndarray) -> np.ndarray:
        """What the error of each of these sources is multiplied by, apart from its distance."""
        return np.ones(len(places))

    def _checked(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = np.clip(places, 0, np.subtract(self.valid.shape, 1))
        return places, self.valid[places[:, 0], places[:, 1]]

    def _try(self, places: np.ndarray) -> None:
        places, usable = self._checked(places)
        chosen = np.flatnonzero(usable & ((places != self.matches).any(1) | np.isinf(self.cost)))
        if not len(chosen):
            return
        places, means = places[chosen], self.means[chosen]
        found = self.source_means[tuple(np.rint(places[:, :2].T).astype(int))]
        gain = np.clip((means.sum(1) + 0.01) / (found.sum(1) + 0.01), *GAINS)
        left = means - gain[:, None] * found
        if self.known is not None:
            gain, left = np.ones_like(gain), np.zeros_like(left)
        bias = np.clip(left, -BIAS, BIAS)

        def errors(start: int) -> np.ndarray:
            part = slice(start, start + BATCH)
            error = self._sampled(places[part])
            error *= gain[part, None]
            error -= self.wanted[chosen[part]]
            if self.known is not None:
                error *= self.known[chosen[part]]
            return np.einsum("nk,nk->n", error, error)

        starts = range(0, len(chosen), BATCH)
        cost = np.concatenate(list((parallel_map if len(starts) > 8 else map)(errors, starts)))
        cost -= 0.9 * SIDE * SIDE * (bias * (2 * left - bias)).sum(1)
        rows, columns = (places[:, :2] - self.targets[chosen]).T
        columns = np.where(places[:, 1] < self.width, columns, 2 * (self.width - places[:, 1]) + columns)
        cost = (np.maximum(cost, 0) + 1e-4) * (1 + FAR * np.hypot(2 * rows, columns) / max(self.hole.shape))
        cost *= self._handicap(places)
        better = cost < self.cost[chosen]
        won = chosen[better]
        self.matches[won], self.cost[won] = places[better], cost[better]
        self.gain[won], self.bias[won] = gain[better], bias[better]

    def _matched(self) -> np.ndarray:
        """Each patch's source, [patch, row, column, channel]."""
        return self._sampled(self.matches).reshape(len(self.matches), SIDE, SIDE, -1)

    def _voted(self, patches: np.ndarray, weight: np.ndarray, window: np.ndarray, bias: bool) -> np.ndarray:
        """The weighted mean of what these patches, which are spoilt, say of each pixel; else 0."""
        channels = patches.shape[3]
        patches = patches.reshape(-1, SIDE * SIDE, channels)
        gain = np.ones((len(patches), 1, channels), np.float32)
        gain[..., :3] = self.gain[:, None, None]
        patches *= gain
        if bias:
            patches[..., :3] += self.bias[:, None]
        offsets = (np.argwhere(np.ones((SIDE, SIDE))) - RADIUS) @ (self.width, 1)
        pixels = ((self.targets @ (self.width, 1))[:, None] + offsets).ravel()
        weights = (weight[:, None] * window.ravel()).ravel().astype(np.float64)
        total = np.maximum(np.bincount(pixels, weights, self.hole.size), 1e-300)
        voted = np.empty((self.hole.size, channels), np.float32)
        for channel in range(channels):
            voted[:, channel] = (
                np.bincount(pixels, weights * patches[..., channel].ravel(), len(total)) / total
            )
        return voted.reshape(self.height, self.width, channels)

    def _weights(self) -> np.ndarray:
        return self.lead / (1 + self.cost / np.percentile(self.cost, 75)) ** 2

    def vote(self) -> None:
        """Redraw the hole from the matches."""
        voted = self._voted(self._matched(), self._weights(), _window(2.0), bias=True)
        self.image[self.hole] = voted[self.hole]

    def meld(self) -> np.ndarray:
        """The voted colours, with the gradients of the nearest patches: sharp, and without a seam."""
        colour = self._matched()[..., : self.colours]
        box = box_around(self.hole, 1)
        image = self.image[..., : self.colours].copy()
        part, hole = image[box], self.hole[box][..., None]
        pull = part.copy()
        for axis in (0, 1):
            slopes = np.diff(colour, axis=axis + 1, append=colour.take([-1], axis + 1))
            window = _window(0.7)
            window.swapaxes(0, axis)[-1] = 1e-30  # these slopes lead out of the patch
            slope = self._voted(slopes, self._weights(), window, bias=False)[box]
            slope.swapaxes(0, axis)[-1] = 0
            pull -= MELDING * np.diff(slope, axis=axis, prepend=np.float32(0))
        cross = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], np.float32) * MELDING
        for _ in range(30):
            around = cv2.filter2D(part, -1, cross, borderType=cv2.BORDER_REPLICATE)
            np.copyto(part, (pull + around) / (1 + 4 * MELDING), where=hole)
        return image


def _window(sigma: float) -> np.ndarray:
    line = np.exp(-0.5 * np.square((np.arange(SIDE) - RADIUS) / sigma))
    return np.outer(line, line)


def patches_at(image: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The patches at these centres [n, (row, column)], each flattened."""
    channels = image.shape[2]
    windows = sliding_window_view(image.reshape(len(image), -1), (SIDE, SIDE * channels))
    return windows[centres[:, 0] - RADIUS, (centres[:, 1] - RADIUS) * channels].reshape(len(centres), -1)
