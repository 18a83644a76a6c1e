"""Bring a linear system to the detail and the motion of its footage, by measuring a trial of it."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...image.colour import LUMA, to_float
from .contrast import match_contrast
from .decoder import Decoder

# Grain is tried ever weaker, or else stronger, while that helps. It is spread evenly where the footage's
# detail comes in bursts, so at equal energy it usually looks stronger.
STRENGTHS = (0.8, 0.6, 0.4), (1.25, 1.5)
# A trial draws this many strips of the frame, three rows each, at this many moments.
STRIPS, MOMENTS = 8, 40
# A stable system cannot be as slow as drifting cloud. One with more than this share of the footage's motion
# is played more slowly, down to this pace.
TOO_QUICK, SLOWEST = 1.25, 0.2


def _liveliness(now: np.ndarray, later: np.ndarray) -> np.ndarray:
    """The mean absolute Laplacian of luma along the middle of each strip, and its mean absolute change."""
    first, second = ((x[..., :3] @ LUMA).reshape(len(x), -1, 3, x.shape[2]) for x in (now, later))
    above, middle, below = np.moveaxis(first, 2, 0)
    beside = np.pad(middle, ((0, 0), (0, 0), (1, 1)), "edge")
    detail = above + below + beside[..., 2:] + beside[..., :-2] - 4 * middle
    return np.array([np.abs(detail).mean(), np.abs(second - first).mean()]) + 1e-6


def match_liveliness(decoder: Decoder, frames: np.ndarray, run: np.ndarray, groups: np.ndarray) -> float:
    """Scale the decoder's grain in place, so that a `run` of states is as lively as `frames`. Gives its pace.

    `groups` [component] is 0 for an image that is left alone, and else numbers those that share a strength.
    """
    middles = np.linspace(0, frames.shape[1], STRIPS + 2)[1:-1].astype(int)
    rows = (middles[:, None] + np.arange(-1, 2)).clip(0, frames.shape[1] - 1).ravel()
    strips, correlation = frames[:, rows], run.T @ run / len(run)
    times, moments = (np.linspace(0, len(x) - 2, MOMENTS).astype(int) for x in (frames, run))
    wanted = _liveliness(to_float(strips[times]), to_float(strips[times + 1]))

    @cache
    def ratios(strengths: tuple[float, ...]) -> np.ndarray:
        images = decoder.images[:, rows] * np.array(strengths, np.float32)[groups, None, None, None]
        part = Decoder(decoder.mean[rows], images, decoder.bounds[:, rows], decoder.palette)
        part = replace(part, mean=part.mean + match_contrast(part, strips, correlation))
        return _liveliness(part.picture(run[moments]), part.picture(run[moments + 1])) / wanted

    def miss(strengths: tuple[float, ...]) -> float:
        return float(np.square(np.log(np.minimum(ratios(strengths), (np.inf, TOO_QUICK)))).sum())

    best = (1.0,) * (groups.max() + 1)
    for group in range(1, len(best)):
        for way in STRENGTHS:
            for strength in way:
                if miss(tried := (*best[:group], strength, *best[group + 1 :])) >= miss(best):
                    break
                best = tried
            if best[group] != 1:
                break
    motion = float(ratios(best)[1])
    for number in np.flatnonzero(groups):
        decoder.images[number] *= best[groups[number]]
    return max(SLOWEST, 1 / motion) if motion > TOO_QUICK else 1.0
