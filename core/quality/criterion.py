"""The Fourier criterion of Richtr's thesis (chapter 6), and the mean absolute difference."""

import math
from dataclasses import dataclass
from itertools import zip_longest

import cv2
import numpy as np

from ..base.report import track
from ..image.colour import to_float
from ..media.clip import DEFAULT_FPS, Clip
from . import spectrum
from .spectrum import Analyser, Spectrum

# About a full-HD picture that fills 60 degrees of view.
PIXELS_PER_DEGREE = 32
# The thesis's w_f (6.6): w_f log2(NM) spatial frequencies are crucial.
CRUCIAL_FACTOR = 2
# Levels of 255. Keeps the rounding noise of two flat clips from counting as a difference.
QUIET = 0.5
# Highlights are cut off here (white is 1), so that one hot pixel cannot decide the result.
BRIGHTEST = 16


@dataclass(frozen=True)
class Comparison:
    """How a clip differs from a reference. All but `mad` run from 0, for no difference, to 1."""

    distance: float
    """The combined measure (6.14): `lost` plus `false`."""
    lost: float
    """What the reference has and the other lacks (6.12), as after a blur."""
    false: float
    """What only the other has (6.13): repeats, seams, noise."""
    crucial: float
    """`distance` over the strongest spatial frequencies alone (6.6)."""
    mad: float
    """Mean absolute difference in levels of 255, over the pixels and frames that both have."""


def _levels(frame: np.ndarray) -> np.ndarray:
    """RGB over black, in levels of 255."""
    if frame.dtype == np.uint8 and frame.shape[2] == 3:
        return frame
    pixels = np.nan_to_num(to_float(frame), copy=False).clip(0, BRIGHTEST)
    return 255 * (pixels[..., :3] * pixels[..., 3:] if frame.shape[2] == 4 else pixels)


def _sensitivity() -> np.ndarray:
    """The eye's sensitivity at the middle of each [temporal band, spatial band], 1 at most."""
    rings = np.sqrt(spectrum.RING_EDGES[1:] * spectrum.RING_EDGES[:-1])
    temporal = (spectrum.TEMPORAL_EDGES[1:] + spectrum.TEMPORAL_EDGES[:-1])[:, None] / 2
    spatial = np.repeat(rings, spectrum.DIRECTIONS)
    weights = spectrum.contrast_sensitivity(spatial * PIXELS_PER_DEGREE, temporal * DEFAULT_FPS)
    return weights / weights.max()


def _shares(a: np.ndarray, b: np.ndarray, shift: np.ndarray) -> tuple[float, float]:
    """Lost and false, as shares of all that either has. `shift` is the change of the mean colour."""
    total = np.maximum(a, b).sum() + np.abs(shift).sum() + QUIET
    lost, false = (np.maximum(sign * np.append(b - a, shift), 0).sum() / total for sign in (-1, 1))
    return float(lost), float(false)


def _weigh(first: Spectrum, second: Spectrum, pixels: int, mad: float) -> Comparison:
    shared = np.isfinite(first.strength + second.strength)
    a, b = (np.where(shared, side.strength, 0) * _sensitivity() for side in (first, second))
    shift = second.mean - first.mean
    lost, false = _shares(a, b, shift)
    crucial = np.argsort(-np.maximum(a, b).sum((0, 1)))[: round(CRUCIAL_FACTOR * math.log2(pixels))]
    return Comparison(lost + false, lost, false, sum(_shares(a[..., crucial], b[..., crucial], shift)), mad)


def compare(a: Clip, b: Clip) -> Comparison:
    """How `b` differs from the reference `a`, pixel for pixel in scale and frame for frame in speed.

    They may differ in size and length. Each is read once, and memory does not grow with length.
    """
    width, height, length = min(a.width, b.width), min(a.height, b.height), min(len(a), len(b))
    factor = math.ceil((max(a.width * a.height, b.width * b.height) / spectrum.WHOLE_PIXELS) ** 0.5)
    analysers = [Analyser(len(clip), min(length, spectrum.RUN_FRAMES), factor) for clip in (a, b)]
    difference = 0.0
    for index, pair in enumerate(track(zip_longest(a, b), "Comparing", max(len(a), len(b)))):
        frames = [_levels(frame) for frame in pair if frame is not None]
        present = [analyser for analyser, frame in zip(analysers, pair, strict=True) if frame is not None]
        for analyser, frame in zip(present, frames, strict=True):
            if analyser.wants(index):
                analyser.add(index, frame)
        if len(frames) == 2:
            depth = np.result_type(*frames)
            first, second = (frame[:height, :width].astype(depth, copy=False) for frame in frames)
            difference += cv2.norm(first, second, cv2.NORM_L1)
    mad = difference / (3 * width * height * length)
    return _weigh(analysers[0].spectrum(), analysers[1].spectrum(), width * height, mad)
