"""Transition patches (thesis 4.3.1, 4.3.2): a strip cut from footage of the border between two parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, maximum_filter1d

from ...base.errors import DynatileError
from ...base.message import control
from ...image.colour import from_float, grey, to_float
from ...image.flow import fit_size, shrink
from ...image.surface import min_surface
from ...media.clip import Clip
from ...texture.closing import close_loop
from ...tiling.lattice import Lattice
from ...tiling.loop import find_loop
from ...tiling.survey import SURVEY_PIXELS
from ...tiling.usable import fitted_lattice
from .stack import Part, some_frames, tone_of

LOOK_PIXELS = 320 * 180
# The strip reaches this share of the primary's width to each side of the border, if the footage allows.
REACH = 0.13
# Each side of a border must look like its part over this share of the strip.
CLEAR = 0.7
# A column that differs from the usual one by this many robust deviations holds a foreign object.
FOREIGN = 4.0


@dataclass(frozen=True)
class Strip:
    """Border footage, straightened and looped. The border runs along its middle row."""

    part: Part
    before: int
    """The part above the border."""
    after: int
    upright: bool
    """Whether the border ran up and down in the footage, which is then stored transposed."""
    usable: np.ndarray


def find_strip(clip: Clip, parts: Sequence[Part], unit: int, longest: int) -> Strip:
    """Find which two `parts` meet in `clip` and where, and cut out the strip along their border."""
    frames = clip.trim(0, longest + longest // 2).array()
    size = fit_size(clip.width, clip.height, LOOK_PIXELS)
    scale = size[0] / clip.width
    look = _look(frames, size)
    unlike = [_unlike(look, _look(some_frames(part.clip, 12), None, scale)) for part in parts]
    found = [
        (*_trace(*((a.T, b.T) if upright else (a, b))), before, after, upright)
        for (before, a), (after, b) in permutations(enumerate(unlike), 2)
        for upright in (False, True)
    ]
    clearness, line, before, after, upright = max(found, key=lambda candidate: candidate[0])
    if upright:
        frames = np.ascontiguousarray(frames.transpose(0, 2, 1, 3))
    height, width = frames.shape[1:3]
    line = cv2.resize(line[None].astype(np.float32), (width, 1))[0] / scale
    reach = int(min(REACH * unit, np.percentile(np.minimum(line, height - line), 40)))
    if clearness < CLEAR or reach < 4:
        raise DynatileError(
            f"{clip.name}: shows no clear border between two of the textures. Give footage with one on each "
            f"side, at the same scale, or choose that part of it with {control('border_crop')}."
        )
    rows = np.rint(line) + np.arange(-reach, reach, dtype=np.float32)[:, None]
    columns = np.broadcast_to(np.arange(width, dtype=np.float32), rows.shape).copy()
    strip = np.stack(
        [cv2.remap(f, columns, rows, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT) for f in frames]
    )
    usable = np.broadcast_to(~_foreign(strip) & (rows[0] >= 0) & (rows[-1] < height), rows.shape)
    cell = max(6, int(min(0.3 * unit, width / 4)))
    lattice = fitted_lattice(Lattice((cell, 2 * reach), (2 * (cell // 4), 0)), usable)
    if lattice is None:
        raise DynatileError(
            f"{clip.name}: too little of the border is clear. Choose a part with {control('border_crop')}."
        )
    strip = _matched(strip, *(tone_of(parts[part].clip)[0] for part in (before, after)))
    small = np.stack([shrink(frame, fit_size(width, 2 * reach, SURVEY_PIXELS)) for frame in strip])
    looped = close_loop(
        Clip.from_array(strip, clip.fps, clip.name), find_loop(small, clip.fps, longest), even=False
    )
    return Strip(Part(clip.name, looped, lattice), before, after, upright, usable)


def _look(frames: np.ndarray, size: tuple[int, int] | None, scale: float = 1.0) -> np.ndarray:
    """What lasts at each place, reduced: mean brightness, two colour differences, and change over time."""
    size = size or (max(1, round(frames.shape[2] * scale)), max(1, round(frames.shape[1] * scale)))
    small = np.stack([shrink(frame, size)[..., :3] for frame in frames[:: -(-len(frames) // 12)]])
    mean = small.mean(0)
    luma = grey(mean)
    look = np.dstack([luma, mean[..., 0] - luma, mean[..., 2] - luma, grey(small).std(0)])
    return gaussian_filter(look, (1, 1, 0))


def _unlike(look: np.ndarray, part: np.ndarray) -> np.ndarray:
    """How far each place is from a part, in that part's own deviations."""
    return np.log1p(np.square((look - part.mean((0, 1))) / (part.std((0, 1)) + 0.015)).sum(2))


def _trace(above: np.ndarray, below: np.ndarray) -> tuple[float, np.ndarray]:
    """How clearly one part lies above another, from 0 to 1, and their border's row in each column."""
    nearer = np.sign(below - above) * (np.minimum(above, below) < 4)
    gained = np.cumsum(nearer, 0)
    line = min_surface((gained.max(0) - gained).T[None, :, :, None] + 1e-3)[0, :, 0] + 1
    line = gaussian_filter1d(np.pad(line, len(line) - 1, "reflect", reflect_type="odd"), len(line) / 12)
    line = line[len(nearer.T) - 1 : 2 * len(nearer.T) - 1]
    offset = np.arange(len(nearer))[:, None] - line
    sides = [(sign * offset > 0) & (sign * offset < len(nearer) / 4) for sign in (-1, 1)]
    if min(side.mean() for side in sides) < 0.03:
        return 0.0, line
    return min(float((nearer[sides[0]] > 0).mean()), float((nearer[sides[1]] < 0).mean())), line


def _foreign(strip: np.ndarray) -> np.ndarray:
    """Which columns of a straightened strip hold something that the others do not."""
    look = _look(strip, (strip.shape[2], max(4, strip.shape[1] // 8)))
    look = gaussian_filter1d(look, strip.shape[1] / 30, axis=1)
    off = np.abs(look - np.median(look, 1, keepdims=True))
    odd = np.square(off / (np.median(off, 1, keepdims=True) + 0.004)).mean((0, 2))
    return maximum_filter1d(odd > FOREIGN * np.median(odd) + 1, strip.shape[1] // 3 + 1)


def _matched(strip: np.ndarray, above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The strip with its two edges in the mean colours of the parts that they will meet."""
    height = strip.shape[1]
    mean = to_float(strip[:: -(-len(strip) // 12), ..., :3]).mean(0)
    gains = [
        (goal + 0.02) / (gaussian_filter1d(edge.mean(0), height / 3, axis=0) + 0.02)
        for goal, edge in ((above, mean[: height // 5 + 1]), (below, mean[-(height // 5 + 1) :]))
    ]
    share = np.clip(np.linspace(-1, 2, height), 0, 1)[:, None, None]
    gain = np.ones(strip.shape[1:], np.float32)
    gain[..., :3] = np.clip(gains[0] + share * (gains[1] - gains[0]), 0.6, 1.6)
    return np.stack([from_float(to_float(frame) * gain, strip.dtype) for frame in strip])
