"""One pass over a clip that keeps what the searches need: a small copy, and where its detail lies."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..clip import Clip
from ..colour import grey
from ..flow import fit_size, shrink
from ..parallel import parallel_map
from ..report import track
from .blocks import block_strength, edge_profiles

SURVEY_PIXELS = 128 * 80
# Fine detail is what a Gaussian blur of this many pixels removes.
DETAIL_SIGMA = 2.0
# Detail needs full-size frames, so it is measured on about this many pixels, in at least eight frames.
DETAIL_PIXELS = 8e6


@dataclass(frozen=True)
class Survey:
    frames: np.ndarray
    """Float32 [time, row, column, channel]."""
    detail: np.ndarray
    """Float32 [row, column]: the mean size of the full-size frames' fine detail."""
    blocks: list[np.ndarray]
    """The `block_strength` between the full-size rows, and columns."""

    @property
    def see_through(self) -> bool:
        return see_through(self.frames)


def see_through(frames: np.ndarray) -> bool:
    """Whether float frames have any transparency."""
    return frames.shape[-1] == 4 and bool(frames[..., 3].min() < 0.99)


def survey(clip: Clip) -> Survey:
    """Read `clip` once."""
    size = fit_size(clip.width, clip.height, SURVEY_PIXELS)
    stride = max(1, int(len(clip) // max(8, DETAIL_PIXELS / (clip.width * clip.height))))

    def with_earlier() -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        earlier = None
        for index, frame in enumerate(clip):
            yield frame, None if index % stride else frame if earlier is None else earlier
            earlier = earlier if index % stride else frame

    def look(item: tuple[np.ndarray, np.ndarray | None]) -> list[np.ndarray]:
        frame, earlier = item
        closely = (
            [] if earlier is None else [shrink(fine_detail(frame), size), *edge_profiles(frame, earlier)]
        )
        return [shrink(frame, size), *closely]

    seen = list(track(parallel_map(look, with_earlier()), "Reading", len(clip)))
    detail, *profiles = (np.mean([found[part] for found in seen[::stride]], 0) for part in (1, 2, 3))
    return Survey(np.stack([found[0] for found in seen]), detail, list(map(block_strength, profiles)))


def fine_detail(frame: np.ndarray, sigma: float = DETAIL_SIGMA) -> np.ndarray:
    """The size of the fine detail at each pixel, float32 [row, column]."""
    luma = grey(frame)
    return np.abs(luma - cv2.GaussianBlur(luma, (0, 0), sigma))


def still_share(frames: np.ndarray) -> float:
    """How much of the pattern in float32 [time, row, column, channel] never moves, from 0 to 1."""
    luma = grey(frames[:: max(1, len(frames) // 48)])
    sigma = max(1.0, np.sqrt(luma[0].size) / 16)
    pattern = np.stack([frame - cv2.GaussianBlur(frame, (0, 0), sigma) for frame in luma])
    return float((np.square(pattern.mean(0)).mean() + 1e-10) / (np.square(pattern).mean() + 1e-10))
