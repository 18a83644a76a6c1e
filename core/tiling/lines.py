"""Even out the lines that run across a band.

Every patch of a band holds its whole breadth. So a line that is duller or harder than the rest, from a gap in
the fire or from a codec's blocks, stays one whole line, and comes back with each patch.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..image.colour import from_float, grey, white
from ..media.clip import Clip
from ..quality.figures import DETAIL_SIGMA, fine_detail
from .survey import spread_out

# The correction is measured on its own result and mended, this many times.
ROUNDS = 5
# Each round looks at as many frames as a survey would if they were this share of their size.
THRIFT = 0.7
# Seams have no gain in a band to restore the detail that blending loses, so its lines get this much more.
SHARPENING = 1.08
# Beyond these factors, a line would show noise or be a blur.
DETAIL_GAINS = (0.6, 2.6)
# The step between two lines is made no more than this share larger or smaller.
MOST_EASING = 0.6
# A step is set against this many lines, and detail is blurred over this many.
NEAR_LINES, DETAIL_BLUR = 9, 2.0
# This keeps the ratios of a black or flat line finite.
FLOOR = 2e-4


@dataclass(frozen=True)
class _Correction:
    """For a picture whose lines are its rows."""

    detail: np.ndarray
    """[row, 1]: the factor of the fine detail."""
    easing: np.ndarray
    """[row - 1, 1]: the share of the step to the next row that is taken away."""

    def apply(self, picture: np.ndarray) -> np.ndarray:
        """A float32 picture, corrected."""
        fine = (picture - cv2.GaussianBlur(picture, (0, 0), DETAIL_SIGMA)).reshape(len(picture), -1)
        fine *= self.detail - 1
        fine += picture.reshape(fine.shape)
        moved = np.diff(fine, axis=0)
        moved *= self.easing / 2
        fine[:-1] += moved
        fine[1:] -= moved
        return fine.reshape(picture.shape)


def evened_lines(pages: Clip, axes: Axes) -> Clip:
    """The pages of a band with as much detail in each line across it, and no hard step between two."""

    def as_rows(picture: np.ndarray) -> np.ndarray:
        return cv2.transpose(picture) if axes == Axes.XT else picture

    frames = list(pages)
    looks = spread_out(len(pages), int(THRIFT * pages.width * pages.height))
    correction = _correction([as_rows(grey(frames[time])) for time in looks])

    def evened(page: np.ndarray) -> np.ndarray:
        colour = correction.apply(as_rows(page)[..., :3].astype(np.float32))
        result = page.copy()
        result[..., :3] = as_rows(from_float(colour / np.float32(white(page.dtype)), page.dtype))
        return result

    return Clip.from_list(list(parallel_map(evened, frames)), pages.fps, pages.name)


def _correction(lumas: list[np.ndarray]) -> _Correction:
    count = len(lumas[0])
    correction = _Correction(np.ones((count, 1), np.float32), np.zeros((count - 1, 1), np.float32))

    def measured(luma: np.ndarray) -> np.ndarray:
        luma = correction.apply(luma).clip(0, 1)
        return np.concatenate([fine_detail(luma).mean(1), cv2.absdiff(luma[1:], luma[:-1]).mean(1)])

    wanted = None
    for _ in range(ROUNDS):
        detail, steps = np.split(np.mean(list(parallel_map(measured, lumas)), 0) + FLOOR, [count])
        wanted = wanted or SHARPENING * float(detail.mean())
        lack = wanted / gaussian_filter1d(detail, DETAIL_BLUR)
        # Easing one step steepens the two beside it, so only half of each excess is taken.
        excess = (1 - gaussian_filter1d(median_filter(steps, NEAR_LINES), DETAIL_BLUR) / steps) / 2
        correction = _Correction(
            np.clip(correction.detail * lack[:, None], *DETAIL_GAINS),
            np.clip(correction.easing + excess[:, None], -MOST_EASING, MOST_EASING),
        )
    return correction
