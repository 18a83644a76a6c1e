"""Tell samples that show the same moments, as rendered ones do, from takes shot one after another."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ...image.colour import grey
from ...image.flow import fit_size, shrink
from ...media.clip import Clip
from .directions import unit

PAIRS, FRAMES, PIXELS = 5, 20, 160 * 160
# Unrelated takes agree by about 0.05 at most; rendered grass under neighbouring lights, by 0.25 to 0.4.
ALIGNED = 0.15
# Motion of less than a level in 255 is only noise.
FROZEN = 1 / 255


def find_alignment(clips: Sequence[Clip], angles: np.ndarray) -> tuple[bool, bool]:
    """Whether samples are aligned from light to light, and from view to view."""
    if len(clips[0]) == 1:
        return True, True
    vectors = unit(angles[:, :2]), unit(angles[:, 2:])
    size = fit_size(clips[0].width, clips[0].height, PIXELS)

    @cache
    def detail(index: int) -> np.ndarray:
        frames = (grey(shrink(frame, size)) for frame in clips[index].trim(0, FRAMES))
        return np.stack([frame - cv2.GaussianBlur(frame, (0, 0), 4) for frame in frames])

    def aligned(varied: np.ndarray, fixed: np.ndarray) -> bool | None:
        scores = []
        for index in np.unique(np.linspace(0, len(clips) - 1, PAIRS).astype(int)):
            closeness = varied @ varied[index]
            others = closeness < np.cos(np.radians(1))
            if others.any():
                nearest = np.where(others, closeness + 10 * fixed @ fixed[index], -np.inf).argmax()
                scores.append(agreement(detail(int(index)), detail(int(nearest))))
        return bool(np.median(scores) > ALIGNED) if scores else None

    lights, views = aligned(*vectors), aligned(*vectors[::-1])
    # Where there is only one light or one view, it goes with the other.
    both = lights is not False and views is not False
    return both if lights is None else lights, both if views is None else views


def agreement(first: np.ndarray, second: np.ndarray) -> float:
    """How far two runs of detail [time, row, column] move together: 0 by chance, 1 wholly.

    Another light can turn an edge's sign, so the size of the motion is compared as well as the motion.
    """
    motion = [run - run.mean(0) for run in (first, second)]
    if max(run.std() for run in motion) < FROZEN:
        plain = min(first.std(), second.std()) < FROZEN
        return 1.0 if plain else max(abs(_correlation(f(first), f(second))) for f in (np.asarray, np.abs))
    sizes = [np.abs(run) - np.abs(run).mean(0) for run in motion]
    # A fade or a codec's key frames change the amount of motion everywhere at once, in every take alike.
    sizes = [run - run.mean((1, 2), keepdims=True) for run in sizes]
    return max(
        abs(_correlation(*motion)), _correlation(*sizes) - _correlation(sizes[0], sizes[1][:, ::-1, ::-1])
    )


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    a, b = ((run - run.mean(dtype=np.float64)).ravel() for run in (first, second))
    return float(a @ b / (np.sqrt(float(a @ a) * float(b @ b)) + 1e-12))
