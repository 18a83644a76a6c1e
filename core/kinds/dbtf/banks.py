"""Store the loops of a set as the banks of one atlas: every sample, or a basis for each view."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.parallel import parallel_map
from ...base.report import progress
from ...image.colour import from_float, to_float, to_linear
from ...image.flow import fit_size, shrink
from ...texture.atlas import Atlas
from ...texture.basis import BasesLayout, find_weights, pack_banks, project, quantised
from ...tiling.loop import SEARCH_PIXELS
from ...tiling.survey import SURVEY_PIXELS, Survey, energies, spread_out
from ...tiling.tone import STILL_BLUR, find_tone
from .appearance import Appearance, Soft
from .directions import cluster
from .height import height_bank
from .lighting import find_views
from .parallax import Parallax, as_banks, banks_for
from .shades import find_shades, shade_banks

# In dB. No more basis images are kept once every sample reaches it.
GOAL = 42.0
# The weights of a basis are found from at most this many values of all its samples together, and of each.
PROBED, PROBED_EACH = 30e6, 300e3
# With many bases, each probes fewer values, but no fewer than this for each sample.
LEAST_PROBED = 36e3
# The samples of a basis are read once, and not twice, if they have at most this many values.
HELD = 2**27
# The mean linear light of a picture is taken from about this many pixels.
SAMPLED_PIXELS = 4096

Loops = Callable[[int], np.ndarray]
"""Gives a sample's loop, [time, row, column, channel]."""


@dataclass(frozen=True, eq=False)
class Samples:
    """What is to be stored."""

    name: str
    loops: Loops
    angles: np.ndarray
    aligned: tuple[bool, ...]
    """From light to light, and from view to view."""
    primary: int
    layout: BasesLayout
    """But for its banks."""
    even: Axes
    """Slow changes along the axes that tile are taken out."""
    height: np.ndarray | None = None
    """Levels [time, row, column]."""
    depth: float | None = None
    seen: tuple[list[np.ndarray], tuple[float, float]] | None = None
    """The levels of height that each view sees, and their span as in `Heights`."""

    def parallax(self, bank: int) -> Parallax | None:
        return Parallax(bank, *self.seen[1]) if self.seen else None

    def packed(self, banks: Iterator[np.ndarray], count: int, group: int, stage: str) -> Atlas:
        """The atlas of `count` banks, then of the views' heights, and last of the height."""

        def all_banks() -> Iterator[np.ndarray]:
            for bank in banks:
                yield bank
            if self.seen:
                yield from as_banks(self.seen[0], bank)
            if self.height is not None:
                yield height_bank(self.height, bank)

        heights = (self.height is not None) + banks_for(len(self.seen[0]) if self.seen else 0)
        layout = replace(self.layout, banks=count + heights, group=group)
        return pack_banks(layout, all_banks(), stage, self.name)


def _means(loop: np.ndarray) -> np.ndarray:
    """[(on the curve, linear), RGB]."""
    pixels = loop.reshape(-1, loop.shape[-1])
    whole = np.mean([cv2.mean(to_float(frame))[:3] for frame in loop], 0)
    some = np.random.default_rng(0).integers(len(pixels), size=SAMPLED_PIXELS)
    return np.stack([whole, to_linear(to_float(pixels[some, :3])).mean(0)])


def kept(samples: Samples) -> tuple[Atlas, Appearance]:
    """A bank for each sample, evened out at its own brightness; then each view's mean, if lights align."""
    count, (views, view_of) = len(samples.angles), find_views(samples.angles)
    extra = len(views) * samples.aligned[0]
    means, sums = np.empty((count + extra, 2, 3)), dict[int, np.ndarray]()

    def evened(index: int) -> np.ndarray:
        frames = samples.loops(index)
        if samples.even != Axes.T and not (seen := _survey(frames)).see_through:
            tone = find_tone(seen, samples.even).resized(*samples.layout.page)
            frames = np.stack([tone.apply(time, frame) for time, frame in enumerate(frames)])
        means[index] = _means(frames)
        return frames

    def banks() -> Iterator[np.ndarray]:
        for view, frames in zip(view_of.tolist(), parallel_map(evened, range(count)), strict=True):
            if extra:
                sums[view] = sums.get(view, 0) + to_float(frames)
            yield frames
        for view in range(extra):
            mean = from_float(sums.pop(view) / np.float32((view_of == view).sum()), frames.dtype)
            means[count + view] = _means(mean)
            yield mean

    atlas = samples.packed(banks(), count + extra, 1, "Looping")
    highest = [np.where(view_of == view, samples.angles[:, 0], np.inf).argmin() for view in range(len(views))]
    soft = count + np.arange(extra) if extra else np.array(highest)
    lights, between = ("blend" if along else "select" for along in samples.aligned)
    return atlas, Appearance(
        samples.angles,
        means[:count, 0].astype(np.float32),
        (lights, between),
        samples.primary,
        Soft.of(samples.angles, means[:count, 1], soft, means[soft, 0], means[soft, 1]),
        samples.depth,
        parallax=samples.parallax(count + extra),
    )


def factorised(
    samples: Samples, most: int, bases: int, shades: bool | None
) -> tuple[Atlas, Appearance, np.ndarray]:
    """Up to `bases` bases, each for a view or a few, of a mean and up to `most` banks; and each sample's fit
    in dB. Unless told, the banks hold `shades` if those suit the primary view better."""
    count, (views, view_of) = len(samples.angles), find_views(samples.angles)
    basis_of = np.arange(len(views)) if bases >= len(views) else cluster(views, 1, bases)[1]
    # The primary view's comes first, so that bank 0 is a fair picture of the surface.
    bases = int(basis_of.max()) + 1
    basis_of = (basis_of - basis_of[view_of[samples.primary]]) % bases
    weights, errors = np.zeros((count, 3 * most), np.float32), np.zeros((count, most + 1))
    means, own, stored = np.empty((count, 2, 3)), np.empty((bases, 2, 3)), []
    for basis in range(bases):
        rows = np.flatnonzero(basis_of[view_of] == basis)
        held = len(rows) * samples.layout.frames * np.prod(samples.layout.page) * 3 <= HELD
        loops = cache(samples.loops) if held else samples.loops
        values, means[rows], dtype = _probe(loops, rows.tolist(), max(PROBED_EACH / bases, LEAST_PROBED))
        if shades is None:
            shades = _suit_shades(values, most)
        found, left = find_shades(values, most) if shades else find_weights(values, most)
        images = project(found, map(loops, rows.tolist()) if held else parallel_map(loops, rows.tolist()))
        _flatten(images, samples.even)
        banks, scales = (shade_banks if shades else quantised)(images, dtype)
        weights[rows, : len(scales)] = found * scales
        errors[rows] = np.pad(left, ((0, 0), (0, most + 1 - left.shape[1])), "edge")
        own[basis] = _means(images[0])
        stored.append(banks)
        progress("Factorising", basis + 1, bases)
    # Nor are banks kept that would add next to nothing.
    used = min(most, int((errors.max(0) > max(10 ** (-GOAL / 10), 1.02 * errors[:, -1].max())).sum()))
    # A basis with fewer images is filled up with its last, which then weighs nothing.
    filled = (banks[min(number, len(banks) - 1)] for banks in stored for number in range(used + 1))
    atlas = samples.packed(filled, bases * (used + 1), used + 1, "Packing")
    appearance = Appearance(
        samples.angles,
        np.c_[means[:, 0], weights[:, : used * (3 if shades else 1)]].astype(np.float32),
        ("factorise", "factorise" if samples.aligned[1] else "select"),
        samples.primary,
        Soft.of(samples.angles, means[:, 1], basis_of * (used + 1), own[basis_of, 0], own[basis_of, 1]),
        samples.depth,
        shades=bool(shades),
        parallax=samples.parallax(bases * (used + 1)),
    )
    return atlas, appearance, -10 * np.log10(errors[:, used] + 1e-6)


def _suit_shades(values: np.ndarray, banks: int) -> bool:
    colour, grey = (find(values.copy(), banks)[1][:, -1] for find in (find_weights, find_shades))
    return bool(colour.max() > 10 ** (-GOAL / 10) and grey.mean() < colour.mean())


def _probe(loops: Loops, rows: list[int], each: float) -> tuple[np.ndarray, np.ndarray, np.dtype]:
    """The same random pixels of each sample [sample, value], its `_means`, and the samples' depth."""
    first = loops(rows[0])
    pixels = first[..., 0].size
    wanted = int(min(PROBED / len(rows), each) // 3)
    places = np.sort(np.random.default_rng(0).choice(pixels, min(pixels, wanted), replace=False))
    values = np.empty((len(rows), 3 * len(places)), np.float32)

    def look(number: int) -> np.ndarray:
        loop = loops(rows[number])
        values[number] = to_float(loop.reshape(pixels, -1).take(places, 0)[:, :3]).ravel()
        return _means(values[number].reshape(1, 1, -1, 3))

    return values, np.array(list(parallel_map(look, range(len(rows))))), first.dtype


def _flatten(images: np.ndarray, axes: Axes) -> None:
    """Take slow changes along the tiling axes out of basis images, and so out of every sample."""
    over = axes.over
    if not over or images[0, ..., 3:].min(initial=1) < 0.99:
        return
    size = images.shape[3:1:-1]
    small = fit_size(size[0], size[1], SEARCH_PIXELS)
    for image in images:
        slow = cv2.GaussianBlur(
            shrink(image[..., :3].mean(0), small), (0, 0), STILL_BLUR * np.sqrt(np.prod(small))
        )
        image[..., :3] -= cv2.resize(
            slow - slow.mean(over, keepdims=True), size, interpolation=cv2.INTER_CUBIC
        )


def _survey(frames: np.ndarray) -> Survey:
    """The survey of a loop that is in memory."""
    size = fit_size(frames.shape[2], frames.shape[1], SURVEY_PIXELS)
    close = {
        t: energies(frames[t], frames[t - 1], size) for t in spread_out(len(frames), frames[0].size)[::4]
    }
    return Survey(np.stack([shrink(frame, size) for frame in frames]), close)
