"""The reduced clip in which the search runs, and a smooth guess at what the mask hides."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..base.report import track
from ..image.colour import from_float, grey, to_float
from ..image.flow import features
from .masks import each, grown, pooled, touched

# The search sees about this many cells a frame, whatever the clip's size.
CELLS = 26_000
# Detail and change below this (white is 1) are noise, and all alike.
QUIET = 0.001
# Colour variance below this is noise.
FLAT = 1e-4
# The search cuts highlights off here, so that one hot pixel cannot decide it.
BRIGHTEST = 4
COLOUR, PACE = slice(0, 3), slice(3, 5)
"""The channels of `Scene.look`."""


@dataclass
class Scene:
    """All arrays are in cells: [time, row, column, ...] or [row, column, ...]."""

    cell: int
    """The side of a cell in pixels."""
    features: np.ndarray
    """Colour and flow. Cells of the hole take their source's as they are filled."""
    open: np.ndarray
    """Where the hole is still to be filled."""
    blocked: np.ndarray
    """What may not serve as source."""
    blocked_share: np.ndarray
    """`blocked`, averaged over time."""
    look: np.ndarray
    """Mean colour, log of fine detail and log of frame-to-frame change; guessed where never seen."""
    seen: np.ndarray
    """In how many frames a cell is uncovered."""
    settled: np.ndarray
    """Where the colour of `look` is no guess."""
    unrest: np.ndarray
    """The variance of colour over time."""
    restless: np.ndarray
    """How much of what is seen there moves: 0 for scenery, near 1 for water."""


def spread(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """`values` [row, column, channel], carried smoothly into where `weight` (0 to 1) is low."""
    if weight.min() > 0.99 or max(weight.shape) == 1:
        return values
    size = tuple((side + 1) // 2 for side in weight.shape[::-1])
    coarse_weight = cv2.pyrDown(weight, dstsize=size)
    coarse = cv2.pyrDown(values * weight[..., None], dstsize=size) / (coarse_weight[..., None] + 1e-12)
    coarse = spread(coarse, np.minimum(2 * coarse_weight, 1))
    smooth = cv2.resize(coarse, weight.shape[::-1], interpolation=cv2.INTER_LINEAR)
    return smooth + weight[..., None] * (values - smooth)


def _spread_along(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """As `spread`, but further along the axis on which the picture varies less, as bands of waves do."""
    weight = known.astype(np.float32)
    plain = cv2.GaussianBlur(spread(values, weight), (0, 0), 2)
    down, across = (np.square(np.diff(plain, axis=axis)).sum() + 1e-9 for axis in (0, 1))
    stretch = float(np.clip(down / across, 1 / 4, 4))
    height, width = known.shape
    size = (max(1, round(width / max(stretch, 1))), max(1, round(height * min(stretch, 1))))
    share, total = (
        cv2.resize(image, size, interpolation=cv2.INTER_AREA)
        for image in (weight, values * weight[..., None])
    )
    guess = cv2.resize(spread(total / (share[..., None] + 1e-12), share), (width, height))
    return np.where(known[..., None], values, guess)


def _trend(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A quadratic surface fitted to the log of positive `values`; flat where too little is known."""
    if known.mean() < 0.5:
        return np.ones_like(values)
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in known.shape), indexing="ij")
    terms = np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y])
    fit = terms @ np.linalg.lstsq(terms[known], np.log(values[known]), rcond=None)[0]
    return np.exp(fit).astype(np.float32)


def fine_detail(picture: np.ndarray) -> np.ndarray:
    return picture - cv2.blur(picture, (3, 3))


def roughness(luma: np.ndarray) -> np.ndarray:
    """The Laplacian, by whose mean size detail is measured, at about the scale of `fine_detail`."""
    return cv2.Laplacian(luma, -1, scale=0.3)


def _mean(volume: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean over time of [time, row, column, channel] where it is known."""
    total = np.einsum("trck,trc->rck", volume, known.astype(np.float32))
    return total / np.maximum(known.sum(0), 1).astype(np.float32)[..., None]


def describe_scene(frames: np.ndarray, hole: list[np.ndarray], barred: list[np.ndarray]) -> Scene:
    """Reduce `frames`, and overwrite their `hole` with a smooth guess, so that nothing can read it."""
    count, height, width = frames.shape[:3]
    cell = max(1, round((height * width / CELLS) ** 0.5))
    covered = np.stack(each(lambda mask: touched(mask, cell), hole))
    known = ~covered

    def reduce(t: int) -> np.ndarray:
        cv2.copyTo(nothing, hole[t].view(np.uint8), frames[t])
        return to_float(pooled(frames[t], cell)).clip(0, BRIGHTEST)

    nothing = np.zeros_like(frames[0])
    small = np.stack(list(parallel_map(reduce, range(count))))
    seen = known.sum(0)
    mean = _spread_along(_mean(small, known), seen > 0)
    np.copyto(small, mean, where=covered[..., None])
    guess = from_float(cv2.resize(mean, None, fx=cell, fy=cell)[:height, :width], frames.dtype)
    for t in range(count):
        cv2.copyTo(guess, hole[t].view(np.uint8), frames[t])

    def pace(t: int) -> np.ndarray:
        luma, following = (grey(frames[n]) for n in (t, min(t + 1, count - 1)))
        return np.dstack([pooled(np.abs(roughness(luma)), cell), pooled(cv2.absdiff(luma, following), cell)])

    times = np.unique(np.linspace(0, max(count - 2, 0), 48).round().astype(int))
    paces = np.stack(list(track(parallel_map(pace, times), "Surveying", len(times))))
    clear = np.stack(
        each(lambda mask: ~grown(mask, 1.5), covered[times] | covered[np.minimum(times + 1, count - 1)])
    )
    paced, measured = _mean(paces, clear) + QUIET, clear.any(0)
    # Detail follows focus and depth, which have a trend over the frame; motion is more local.
    trend = np.dstack([_trend(paced[..., 0], measured), np.ones_like(paced[..., 1])])
    paced = cv2.GaussianBlur(np.maximum(_spread_along(paced / trend, measured) * trend, QUIET), (0, 0), 1.5)
    colour = np.ascontiguousarray(small[..., :3])
    # Both ends of a shift are refined by up to half a cell, so sources keep a cell away from the mask.
    blocked = np.stack(each(lambda mask: grown(touched(mask, cell), 1.5 * (cell > 1)), barred))
    unrest = _mean(np.square(colour - mean[..., :3]), known).sum(2)
    scenery = cv2.blur(np.square(mean - cv2.blur(mean, (9, 9)))[..., :3].sum(2), (9, 9))
    return Scene(
        cell,
        features(colour),
        covered,
        blocked,
        blocked.mean(0, dtype=np.float32),
        np.dstack([mean[..., :3], np.log(paced)]),
        seen,
        seen > 0,
        unrest,
        unrest / (unrest + 0.3 * scenery + FLAT),
    )
