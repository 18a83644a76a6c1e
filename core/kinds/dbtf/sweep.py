"""Match each view with its neighbours: to find its height by a plane sweep (Collins 1996), or judge one."""

from collections.abc import Callable, Sequence
from functools import cache

import cv2
import numpy as np

from ...base.parallel import parallel_map
from ...base.report import track
from ...image.colour import from_float, grey
from ...media.clip import Clip
from .directions import unit
from .lighting import find_views
from .parallax import Heights, moved, slope

# Each view is matched with this many others, under this many lights.
OTHERS, LIGHTS = 4, 4
# Heights are tried at this many levels. They reach over this share of the picture's side, both up and down;
# and then again over just the part of that in which some were found.
LEVELS, FURTHEST = 13, 0.05
# The sigmas, in pixels, of the shading that is ignored and of the window that is matched.
SHADING, WINDOW = 4.0, 1.6
# A level counts half as much as the best where it matches worse by this share of the mean error.
SOFTNESS = 0.05
# The heights are kept if they take this share off the difference between views.
LEAST_GAIN = 0.08
# Views are blended only if they correlate by this much once their heights have brought them together. Those
# of blades or hair never do, as each sees others, and they would blur.
LEAST_AGREEMENT = 0.4


def _fine(grey: np.ndarray) -> np.ndarray:
    return grey - cv2.GaussianBlur(grey, (0, 0), SHADING)


def agree(clips: Sequence[Clip], angles: np.ndarray, heights: Heights) -> bool:
    """Whether true heights make neighbouring views alike, under the highest light."""
    views, slopes, scores = unit(angles[:, 2:]), slope(heights.views), []

    def pattern(view: int) -> np.ndarray:
        row = int((1e3 * views @ heights.views[view] - np.radians(angles[:, 0])).argmax())
        return _fine(grey(clips[row].frame(0)[..., :3]))

    for view, clip in enumerate(heights.clips):
        other = int(np.argsort(np.linalg.norm(slopes - slopes[view], axis=1))[1])
        height = np.interp(clip.frame(0)[..., 0], (0, 1), heights.span).astype(np.float32)
        own, seen = pattern(view), moved(pattern(other), height, slopes[view] - slopes[other])
        scores.append(((own * seen).mean() + 1e-5) / (own.std() * seen.std() + 1e-5))
    return bool(np.mean(scores) > LEAST_AGREEMENT)


def estimate_views(
    loops: Callable[[int], np.ndarray], angles: np.ndarray
) -> tuple[list[np.ndarray], tuple[float, float]] | None:
    """Each view's 8-bit levels [time, row, column], and the heights of black and white in pixels. None if
    the views show no parallax that heights explain."""
    views, view_of = find_views(angles)
    slopes, lights = slope(views), unit(angles[:, :2])
    wanted = unit([(45, 20 + 360 * n / LIGHTS) for n in range(LIGHTS)])

    def pattern(view: int) -> np.ndarray:
        rows = np.flatnonzero(view_of == view)
        greys = np.stack([grey(loops(int(row))) for row in rows[(lights[rows] @ wanted.T).argmax(0)]], -1)
        fine = np.stack([_fine(frame) for frame in greys])
        return (fine / (fine.std((0, 1, 2)) + 1e-4)).astype(np.float16)

    patterns = list(track(parallel_map(pattern, range(len(views))), "Matching the views", len(views)))

    @cache
    def others(view: int) -> list[int]:
        return np.argsort(np.linalg.norm(slopes - slopes[view], axis=1))[1 : OTHERS + 1].tolist()

    def error(view: int, time: int, height: np.ndarray | float) -> np.ndarray:
        own = patterns[view][time].astype(np.float32)
        seen = (moved(patterns[n][time].astype("f"), height, slopes[view] - slopes[n]) for n in others(view))
        return sum(cv2.absdiff(own, other) for other in seen) @ np.ones(LIGHTS, np.float32)

    def swept(view: int, time: int, tried: np.ndarray) -> np.ndarray:
        errors = np.stack([cv2.GaussianBlur(error(view, time, h), (0, 0), WINDOW) for h in tried.tolist()])
        weights = np.exp2((errors.min(0) - errors) / (SOFTNESS * errors.mean(0) + 1e-6))
        return cv2.medianBlur(np.tensordot(tried.astype(np.float32), weights / weights.sum(0), 1), 3)

    some = np.argsort(-views[:, 2])[: len(views) * 2 // 3 + 1 : max(1, len(views) // 8)].tolist()
    furthest = FURTHEST * np.sqrt(patterns[0][0, ..., 0].size)
    first = [swept(view, 0, np.linspace(-furthest, furthest, 2 * LEVELS + 1)) for view in some]
    low, high = np.percentile(first, (1, 99)) + np.array([-0.5, 0.5])
    tried = np.linspace(low, high, LEVELS)
    # Noise is explained a little by any heights that are fitted to it, and less once they are smoothed.
    smooth = [cv2.GaussianBlur(swept(view, 0, tried), (0, 0), WINDOW) for view in some]
    left = np.mean(
        [
            error(view, 0, h).mean() / (error(view, 0, 0.0).mean() + 1e-6)
            for view, h in zip(some, smooth, strict=True)
        ]
    )
    if not 0 < left < 1 - LEAST_GAIN:
        return None

    def levels(view: int) -> np.ndarray:
        found = np.stack([swept(view, time, tried) for time in range(len(patterns[view]))])
        return from_float((found - np.float32(low)) / np.float32(high - low), np.uint8)

    found = list(track(parallel_map(levels, range(len(views))), "Finding each view's height", len(views)))
    return found, (round(float(low), 3), round(float(high), 3))
