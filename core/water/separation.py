"""From the pages of filmed water to its channels and its `Water` record."""

from functools import lru_cache

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..image.colour import from_float, grey, to_float, to_linear, to_srgb
from ..texture.atlas import Atlas
from ..texture.water import PLANES, SPREAD, Water
from . import waves
from .foam import Page, find_foam

# What is usual in a loop is judged by this many of its pages.
SAMPLED = 16
# Luma is blurred by this many pixels against noise, and the pages before and after count this much each.
BLUR, NEIGHBOURS = 0.8, 0.2
# Light and contrast are evened out over this share of the picture.
EVEN = 0.15
# Water mirrors the sky if its slopes have this `grain`. From straight above, and in caustics, it is 1.
MIRRORED = 1.15
# Nor does water of which this share is foam.
MOSTLY_FOAM = 0.3
# The picture is colour, such as a bed or a shore, from the first share that stands still, and wholly so from
# the second.
STANDS = (0.3, 0.55)
# Deep water has its own colour where it mirrors least: between these percentiles of luma.
DARKEST = (3, 15)
# Even there, this share of what is grey in it is sky.
HAZE = 0.7
# What is lighter than this percentile of the moving picture is a glint.
GLINT = 98


def separated(atlas: Atlas, fps: float, followed: bool) -> tuple[Atlas, Water]:
    """The atlas with the `PLANES` of water. If its pages are `followed`, waves stand still in them too.

    Pages are numbered on from the loop into its spares, which have no neighbours in time.
    """
    count = atlas.layout.frames
    some = sorted({count * number // SAMPLED for number in range(SAMPLED)})

    def page(number: int) -> np.ndarray:
        return to_float(atlas.page(number % count, number // count)[..., :3])

    pages = np.stack(list(parallel_map(page, some)))
    cover = find_foam(page, some[::4], count, fps / atlas.sampling.stride)
    covers = np.stack(list(parallel_map(cover, some)))
    clear = covers < 0.5 if (covers < 0.5).any() else covers >= 0
    stands = not followed and count >= SAMPLED
    deviate = _deviates(page, pages, clear, count, stands)
    seen = np.stack(list(parallel_map(deviate, some))) * (1 - covers)
    grain = waves.grain(seen)
    mirrors, squeeze = grain > MIRRORED and covers.mean() < MOSTLY_FOAM, waves.squeeze_of(grain)
    raised = waves.integrator(seen.shape[1:], squeeze) if mirrors else waves.embosser(seen.shape[1:])

    def shape(slope: np.ndarray) -> list[np.ndarray]:
        height = raised(slope)
        return [waves.gradient(height, 0), slope if mirrors else waves.gradient(height, 1), height]

    _, steepness, rise = np.std(list(parallel_map(shape, seen[::2])), (0, 2, 3)) + 1e-6
    gains = (1 / (SPREAD * np.array([steepness, steepness, rise]))).tolist()

    def planes(number: int) -> np.ndarray:
        white = cover(number)
        # Foam hides the mirror, but not the relief of water that has none.
        found = shape(deviate(number) * (1 - white) if mirrors else deviate(number))
        across, along, height = (plane * gain + 0.5 for plane, gain in zip(found, gains, strict=True))
        return from_float(cv2.merge([across, along, white, height]), np.uint8)

    tones = _tones(pages, clear, seen / (SPREAD * steepness) * mirrors, stands, mirrors)
    water = Water(*tones, squeeze, float(SPREAD * rise / steepness / atlas.sampling.density[0]))
    return atlas.with_planes(PLANES, planes, "Finding the waves"), water.rounded()


def _deviates(page: Page, pages: np.ndarray, clear: np.ndarray, count: int, stands: bool) -> Page:
    """Gives what moves in a page, as a normal deviate that is as strong all over."""

    def luma(picture: np.ndarray) -> np.ndarray:
        return cv2.GaussianBlur(grey(picture), (0, 0), BLUR)

    def broad(field: np.ndarray) -> np.ndarray:
        side = (1 + int(EVEN * np.sqrt(field.size)),) * 2
        return cv2.blur(cv2.blur(field, side), side)

    rank = waves.ranking(np.stack(list(map(luma, pages)))[clear][::3])
    ranked = lru_cache(16)(lambda number: rank(luma(page(number))))
    # The mean of a few pages would still hold their waves.
    usual, energy = np.zeros((2, *pages.shape[1:3]), np.float32)
    times = range(0, count, 1 + count // (4 * SAMPLED))
    for deviate in parallel_map(ranked, times):
        usual, energy = usual + deviate / len(times), energy + deviate**2 / len(times)
    level = usual if stands and _still(pages) > STANDS[0] else broad(usual)
    variance = broad(energy - 2 * usual * level + level**2).clip(0)
    # What hardly moves, such as sand, is not made as rough as the sea.
    gain = np.sqrt(variance) / (variance + variance.mean() / 4 + 1e-6)

    def moving(number: int) -> np.ndarray:
        if number >= count:
            return (ranked(number) - level) * gain
        around = ranked((number - 1) % count) + ranked((number + 1) % count)
        return (cv2.addWeighted(ranked(number), 1 - 2 * NEIGHBOURS, around, NEIGHBOURS, 0) - level) * gain

    return moving


def _still(pages: np.ndarray) -> float:
    """The share of the pages' colour that stays in its place, beyond what so few would have by chance."""
    some = pages[:, ::2, ::2].reshape(len(pages), -1, 3)
    share = some.mean(0).var(0, float).sum() / (some.var((0, 1), float).sum() + 1e-12)
    return float(share - (1 - share) / max(len(pages) - 1, 1))


def _tones(
    pages: np.ndarray, clear: np.ndarray, slopes: np.ndarray, stands: bool, mirrors: bool
) -> tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...], float]:
    """The colour, the sheen, the ceiling and what is kept, as `Water` has them."""
    step = 1 + clear.sum() // 100_000
    colours, slopes = pages[clear][::step].astype(float), slopes[clear][::step].astype(float)
    kept = float(np.clip((_still(pages) * stands - STANDS[0]) / np.ptp(STANDS), 0, 1)) if mirrors else 1.0
    luma = grey(colours)
    low, high = np.percentile(luma, DARKEST, method="nearest")
    light = to_linear(colours[(low <= luma) & (luma <= high)].mean(0))
    darkest = to_srgb(light - HAZE * light.min())
    sheen = slopes @ (colours - colours.mean(0)) / (slopes @ slopes + 1e-9)
    plain = colours - slopes[:, None] * sheen
    colour = darkest + kept * (plain.mean(0) - darkest)
    return tuple(colour), tuple(sheen), tuple(np.percentile(plain, GLINT, 0)), kept
