"""Footage whose alpha is packed beside or below its colour, as a grey picture called a matte."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..image.areas import Box
from ..image.colour import from_float, grey, to_float, white
from ..media.alpha import divided, looks_multiplied
from ..media.clip import Clip

# A matte's channels differ by less than this many levels, on average over what is not black in it.
COLOURLESS = 3.0
# It is black to within this many levels where nothing is, and white where something is solid.
NOISE = 3
# At least this share of it is clear.
LEAST_CLEAR = 0.03
# The edges of the two halves correlate this well, once what they have in common in any clip is left out.
LEAST_LIKENESS = 0.5
# Either half has at least this many pixels a side.
SMALLEST = 16


@dataclass(frozen=True)
class Packing:
    axis: int
    """1 where the halves lie side by side, and 0 where one is above the other."""
    matte_first: bool

    @property
    def place(self) -> str:
        """Where the matte is."""
        return (("lower", "upper"), ("right", "left"))[self.axis][self.matte_first]

    def halves(self, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Views of the colour and of the matte."""
        side = frame.shape[self.axis] // 2
        first, second = (
            frame[(slice(None),) * self.axis + (part,)] for part in (np.s_[:side], np.s_[-side:])
        )
        return (second, first) if self.matte_first else (first, second)

    def box(self, width: int, height: int) -> Box:
        """Where the colour is."""
        w, h = (width // 2, height) if self.axis else (width, height // 2)
        return (width - w, height - h, w, h) if self.matte_first else (0, 0, w, h)


def find_packing(frames: np.ndarray, asked: bool) -> Packing | None:
    """How some uint8 `frames` [time, row, column, RGB] are packed. If `asked`, in the likeliest way."""
    ways = [Packing(axis, first) for first in (False, True) for axis in (1, 0)]
    scores = {way: _likeness(way, frames) for way in ways if frames.shape[1 + way.axis] >= 2 * SMALLEST}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > (0 if asked else LEAST_LIKENESS) else None


def unpacked(clip: Clip, packing: Packing) -> Clip:
    """`clip` at its own size, so that crops and masks still fit, with the matte as its colour's alpha."""

    def joined(frame: np.ndarray) -> np.ndarray:
        colour, matte = packing.halves(frame)
        alpha = (grey(matte) * 255 - NOISE) / (255 - 2 * NOISE)
        return np.dstack([colour, from_float(alpha.clip(0, 1), frame.dtype)])

    half = clip.map(lambda _, frame: joined(frame))
    multiplied = looks_multiplied(half)

    def change(frame: np.ndarray) -> np.ndarray:
        result = np.dstack([frame, np.full(frame.shape[:2], white(frame.dtype), frame.dtype)])
        packing.halves(result)[0][:] = divided(joined(frame)) if multiplied else joined(frame)
        return result

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(change, clip.read(start, stop))

    return replace(clip, read=read, channels=4)


def _likeness(way: Packing, frames: np.ndarray) -> float:
    """How alike the halves' edges are; 0 if the matte's half could not be one."""
    colour, matte = (np.array(half) for half in zip(*map(way.halves, frames), strict=True))
    shown = matte.max(3) > 2 * NOISE
    if not LEAST_CLEAR <= 1 - shown.mean() < 1 or np.ptp(matte[shown], axis=1).mean() > COLOURLESS:
        return 0.0
    a, b = (np.array([_edges(frame) for frame in half]) for half in (colour, matte))
    # Bars and a horizon lie in both halves of any clip, and so does a band that is busy throughout.
    a, b = (edges - edges.mean((0, 1 + way.axis), keepdims=True) for edges in (a, b))
    return float((a * b).sum() / (np.sqrt((a * a).sum() * (b * b).sum()) + 1e-9))


def _edges(frame: np.ndarray) -> np.ndarray:
    """Where the edges are, and not how many: smoke that thickens does so in both halves."""
    edges = np.sqrt(to_float(cv2.morphologyEx(frame, cv2.MORPH_GRADIENT, np.ones((3, 3))).max(2)))
    return edges - cv2.blur(edges, (15, 15))
