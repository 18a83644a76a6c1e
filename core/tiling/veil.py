"""Veils: water that falls in standing streaks, with rock or plants showing through.

What shows through never moves, so a tiling would show it again in every few cells. A streak is much the same
all along itself, so water from further along it can cover such a thing.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..image.colour import LUMA, from_float, grey, to_float
from ..media.clip import Clip

# What lasts for this many frames stands still. A clip is looked at in this many such runs.
LASTING_FRAMES, RUNS = 9, 6
# A thing shows through where it has this many times the usual detail along the streaks, and reaches as far as
# it has the second number.
SHOWING, SHOWING_EDGE = 4.0, 1.8
# Things are sought through a blur of this share of the width, and covered with as soft an edge. Along the
# streaks, where any edge is foreign, it is this many times softer.
THING_BLUR, FEATHER = 0.018, 3
# What lasts is blurred along the streaks by this share of the height.
COMBING = 0.05
# This share of a place's own hue is kept. The rest is that of the veil at the same lightness.
OWN_HUE = 0.35


def _lasting(clip: Clip) -> Iterator[np.ndarray]:
    """The mean luma of short runs from all through a clip."""
    for start in np.unique(np.linspace(0, max(0, len(clip) - LASTING_FRAMES), RUNS).astype(int)).tolist():
        yield np.mean([grey(frame) for frame in clip.trim(start, start + LASTING_FRAMES)], 0)


def unveiled(clip: Clip) -> Clip:
    """A veil with the things that show through it covered, and all else that lasts drawn out into streaks."""
    blur = max(1.0, THING_BLUR * clip.width)
    lasting = [cv2.GaussianBlur(mean, (0, 0), 1) for mean in _lasting(clip)]
    along = cv2.GaussianBlur(np.abs(np.gradient(lasting, axis=1)).mean(0), (0, 0), blur)
    along /= np.median(along) + 1e-6
    labels = cv2.connectedComponents((along > SHOWING_EDGE).view(np.uint8))[1]
    things = (labels == label for label in np.unique(labels[along > SHOWING]))
    covers = [cover for thing in things if (cover := _cover(thing, along, blur))]

    def covered(frame: np.ndarray) -> np.ndarray:
        picture = to_float(frame).copy()
        for rows, weight, shift in covers:
            picture[rows] += weight * (picture[rows + shift] - picture[rows])
        return picture

    mean = np.mean([covered(frame) for frame in clip.every(-(-len(clip) // RUNS**2))], 0)
    combing = cv2.GaussianBlur(mean, (1, 0), 1, sigmaY=COMBING * clip.height) - mean
    slope, offset = np.polyfit(grey(mean).ravel(), mean.reshape(-1, 3), 1).astype(np.float32)
    # One matrix moves each colour most of the way to the line of the veil's own colours.
    line = np.column_stack([np.outer(slope, LUMA), offset])
    tint = OWN_HUE * np.eye(3, 4) + (1 - OWN_HUE) * line

    def mended(frame: np.ndarray) -> np.ndarray:
        return from_float(cv2.transform(covered(frame) + combing, tint), frame.dtype)

    return Clip.from_list(list(parallel_map(mended, clip)), clip.fps, clip.name)


def _cover(thing: np.ndarray, along: np.ndarray, blur: float) -> tuple[np.ndarray, np.ndarray, int] | None:
    """The rows that hide a thing, their weights [row, column, 1], and how far down their water is taken."""
    reach = np.ones((2 * round(FEATHER * blur) + 1, 2 * round(blur) + 1), np.uint8)
    wide = cv2.dilate(thing.view(np.uint8), reach).astype(np.float32)
    weight = cv2.GaussianBlur(wide, (0, 0), blur / 2, sigmaY=FEATHER * blur / 2)
    rows = np.flatnonzero(weight.max(1) > 0.01)
    shifts = range(-rows[0], len(weight) - rows[-1], max(1, round(blur)))
    shift = min(shifts, key=lambda by: float((weight[rows] * along[rows + by] ** 2).sum()))
    if along[rows + shift][thing[rows]].max() > SHOWING:
        return None
    return rows, weight[rows, :, None], shift
