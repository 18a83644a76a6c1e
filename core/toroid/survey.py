"""One pass over a clip that keeps what the searches need: a small copy, and where its detail lies."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..clip import Clip
from ..colour import grey
from ..flow import fit_size, shrink
from ..parallel import parallel_map
from ..report import track

SURVEY_PIXELS = 128 * 80
# Fine detail is what a Gaussian blur of this many pixels removes.
DETAIL_SIGMA = 2.0
# Detail needs full-size frames, so it is measured on about this many pixels, in at least eight frames.
DETAIL_PIXELS = 16e6


@dataclass(frozen=True)
class Survey:
    frames: np.ndarray
    """Float32 [time, row, column, channel]."""
    detail: np.ndarray
    """Float32 [row, column]: the mean size of the full-size frames' fine detail."""

    @property
    def see_through(self) -> bool:
        return self.frames.shape[3] == 4 and bool(self.frames[..., 3].min() < 0.99)


def survey(clip: Clip) -> Survey:
    """Read `clip` once."""
    size = fit_size(clip.width, clip.height, SURVEY_PIXELS)
    stride = max(1, int(len(clip) // max(8, DETAIL_PIXELS / (clip.width * clip.height))))

    def look(item: tuple[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray | None]:
        index, frame = item
        return shrink(frame, size), None if index % stride else shrink(fine_detail(frame), size)

    seen = list(track(parallel_map(look, enumerate(clip)), "Reading", len(clip)))
    details = [detail for _, detail in seen if detail is not None]
    return Survey(np.stack([small for small, _ in seen]), np.mean(details, 0))


def fine_detail(frame: np.ndarray) -> np.ndarray:
    """The size of the fine detail at each pixel, float32 [row, column]."""
    luma = grey(frame)
    return np.abs(luma - cv2.GaussianBlur(luma, (0, 0), DETAIL_SIGMA))


def still_share(frames: np.ndarray) -> float:
    """How much of the pattern in float32 [time, row, column, channel] never moves, from 0 to 1."""
    luma = grey(frames[:: max(1, len(frames) // 48)])
    sigma = max(1.0, np.sqrt(luma[0].size) / 16)
    pattern = np.stack([frame - cv2.GaussianBlur(frame, (0, 0), sigma) for frame in luma])
    return float((np.square(pattern.mean(0)).mean() + 1e-10) / (np.square(pattern).mean() + 1e-10))
