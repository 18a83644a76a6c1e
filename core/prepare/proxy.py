"""One pass over a clip that keeps a small copy, from which every automatic choice is made."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.message import control
from ..base.parallel import parallel_map
from ..base.report import track
from ..image.colour import from_float, to_float
from ..image.resize import reduce
from ..media.clip import Clip
from .borders import line_profiles

# Enough to track the camera to a fraction of a source pixel at full HD.
PROXY_PIXELS = 480 * 270
# A longer clip gets a smaller proxy, so that all frames together stay within this many pixels.
TOTAL_PIXELS = 1000 * PROXY_PIXELS
FEWEST_PIXELS = 128 * 72
# How many frames are searched for borders, which needs the full size.
BORDER_SAMPLES = 12
# A proxy narrower than this keeps its colour at full size, or the grid's squares would be too coarse.
SMALLEST_HALVED = 128
# White in float footage is taken at this percentile, so that highlights do not darken the rest.
WHITE_PERCENTILE = 95
# One pixel in this many, each way, is enough to find it.
WHITE_STRIDE = 4
# At this size, even quick motion changes a frame nearly in proportion to its speed.
THUMBNAIL = 64


@dataclass(frozen=True)
class Proxy:
    """A clip in small, as uint8 over black."""

    grey: np.ndarray
    """[time, row, column]."""
    colour: np.ndarray
    """[time, row, column, RGB], at half the size of `grey` unless that is tiny."""
    size: tuple[int, int]
    """The source's width and height."""
    fps: float
    white: float
    """The source value, with white at 1, that 255 stands for."""
    lines: dict[int, tuple[np.ndarray, np.ndarray]]
    """`line_profiles` of some frames, by index."""

    def __len__(self) -> int:
        return len(self.grey)

    @cached_property
    def thumbnails(self) -> np.ndarray:
        """`thumbnails` of `grey`."""
        return thumbnails(self.grey)

    def trim(self, start: int, stop: int) -> "Proxy":
        lines = {t - start: profile for t, profile in self.lines.items() if start <= t < stop}
        return replace(self, grey=self.grey[start:stop], colour=self.colour[start:stop], lines=lines)


def thumbnails(frames: Iterable[np.ndarray]) -> np.ndarray:
    """Grey frames as float32 [time, THUMBNAIL, THUMBNAIL] in their own levels, for following them in time."""
    twice = (2 * THUMBNAIL, 2 * THUMBNAIL)
    larger = (cv2.resize(cv2.blur(frame, (2, 2)), twice).astype(np.float32) for frame in frames)
    return np.array([cv2.resize(frame, (THUMBNAIL, THUMBNAIL)) for frame in larger])


def rescaling(source: tuple[int, ...], target: tuple[int, ...]) -> np.ndarray:
    """The 3x3 matrix between the pixel centres of one picture at two sizes (width, height)."""
    x, y = target[0] / source[0], target[1] / source[1]
    return np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]])


def spread(length: int, most: int) -> np.ndarray:
    """At most `most` indices spread evenly over `length`, with the first and the last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)


def _eight_bits(frame: np.ndarray, white: float) -> np.ndarray:
    if frame.dtype == np.uint8 and frame.shape[2] == 3:
        return frame
    pixels = np.nan_to_num(to_float(frame), copy=False, posinf=white)
    colour = pixels[..., :3] * pixels[..., 3:] if frame.shape[2] == 4 else pixels
    return from_float(colour / np.float32(white), np.uint8)


def read_proxy(clip: Clip) -> Proxy:
    """Decode `clip` once."""
    budget = min(PROXY_PIXELS, TOTAL_PIXELS / len(clip))
    if budget < min(FEWEST_PIXELS, clip.width * clip.height):
        raise DynatileError(
            f"{clip.name}: {len(clip)} frames are too many to correct at once. Choose up to "
            f"{TOTAL_PIXELS // FEWEST_PIXELS} with {control('trim', form='A:B')}."
        )
    factor = min(1.0, (budget / (clip.width * clip.height)) ** 0.5)
    size = max(1, round(clip.width * factor)), max(1, round(clip.height * factor))
    half = (size[0] // 2, size[1] // 2) if min(size) >= SMALLEST_HALVED else size
    white = 1.0
    if clip.dtype.kind == "f":
        white = max(
            1.0,
            float(
                np.percentile(
                    np.nan_to_num(clip.frame(0)[::WHITE_STRIDE, ::WHITE_STRIDE, :3], posinf=1),
                    WHITE_PERCENTILE,
                )
            ),
        )
    grey = np.empty((len(clip), size[1], size[0]), np.uint8)
    colour = np.empty((len(clip), half[1], half[0], 3), np.uint8)
    sampled = set(spread(len(clip), BORDER_SAMPLES).tolist())
    lines = {}

    def keep(item: tuple[int, np.ndarray]) -> None:
        index, frame = item
        small = _eight_bits(reduce(frame, size), white)
        grey[index] = cv2.cvtColor(np.ascontiguousarray(small), cv2.COLOR_RGB2GRAY)
        colour[index] = reduce(small, half)
        if index in sampled:
            lines[index] = line_profiles(frame)

    for _ in track(parallel_map(keep, enumerate(clip)), "Looking at the clip", len(clip)):
        pass
    return Proxy(grey, colour, (clip.width, clip.height), clip.fps, white, lines)
