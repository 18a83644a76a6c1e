"""When each frame of a clip was taken, and how to fit to it a mask that an editor drew at a steady rate."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..files.output import PathLike
from .clip import Clip
from .reader import read_clip
from .settings import EVERY_FRAME
from .video import VideoClip

# Time stamps are rounded, often to a millisecond, by up to this share of a frame.
ROUNDING = 0.05


@dataclass(frozen=True)
class Timeline:
    """Plain JSON values."""

    width: int
    height: int
    shown: list[int]
    """For each frame of the clip, with its duplicates, the stored frame that it shows."""
    times: list[float]
    """When each stored frame starts, in seconds. Empty for numbered pictures, which have no times."""
    margins: list[float]
    """The share of a stored frame that is hidden at the left, top, right and bottom."""

    def places(self, fps: float) -> np.ndarray:
        """For each frame, its place among those of an editor that looks at the video `fps` times a second.

        The editor skips some frames. Each of those is placed between the two that it shows around it.
        """
        if not (self.times and fps):
            return np.array(self.shown, float)
        starts = np.array(self.times) * fps
        steps = np.arange(np.ceil(starts[-1] - ROUNDING) + 1)
        seen, first = np.unique(np.searchsorted(starts, steps + ROUNDING, "right") - 1, return_index=True)
        places = np.zeros(len(starts))
        places[seen] = first
        for (a, b), step in zip(pairwise(seen), first[1:], strict=True):
            places[a + 1 : b] = step - (starts[b] - starts[a + 1 : b]) / (starts[b] - starts[a])
        return places[self.shown]


def read_timeline(path: PathLike) -> Timeline:
    """The timeline of any footage."""
    clip = read_clip(path, settings=EVERY_FRAME)
    if isinstance(clip, VideoClip):
        return Timeline(clip.width, clip.height, list(clip.shown), list(clip.times), list(clip.margins))
    return Timeline(clip.width, clip.height, list(range(len(clip))), [], [0.0] * 4)


def fitted_mask(drawn: Clip, places: np.ndarray, margins: list[float], size: tuple[int, int]) -> Clip:
    """The uint8 mask `drawn`, a sequence of whole stored frames, at these places, without the margins."""
    left, top, right, bottom = np.rint(np.multiply(margins, [drawn.width, drawn.height] * 2)).astype(int)

    def draw(index: int) -> np.ndarray:
        step, share = int(places[index]), places[index] % 1
        frame = _between(*drawn.read(step, step + 2), share=share) if share else drawn.frame(step)
        return cv2.resize(frame[top : drawn.height - bottom, left : drawn.width - right], size)

    return Clip.from_function(draw, len(places), name=drawn.name)


def _between(*pair: np.ndarray, share: float) -> np.ndarray:
    """Both masks, each moved to where their centre is at this share of the way."""
    first, second = (cv2.moments(np.ascontiguousarray(frame[..., 0])) for frame in pair)
    both = np.maximum(*pair)
    if not (first["m00"] and second["m00"]):
        return both
    way = np.array([second[m] / second["m00"] - first[m] / first["m00"] for m in ("m10", "m01")])
    moved = [
        cv2.warpAffine(frame, np.c_[np.eye(2), way * part], frame.shape[1::-1])
        for frame, part in zip(pair, (share, share - 1), strict=True)
    ]
    # Where they then disagree, the mask did more than slide, and all that either covers is kept too.
    slid = np.minimum(*moved).sum() > 0.7 * np.maximum(*moved).sum()
    return np.maximum(*moved) if slid else np.maximum(both, np.maximum(*moved))
