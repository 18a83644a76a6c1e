"""How far an object reaches beyond its mask: a soft edge, bleeding chroma or an outline drawn too tightly."""

import cv2
import numpy as np

from ..image.colour import to_float
from .masks import box_around, distance

# A fringe is sought this many pixels out, and the footage from there to twice as far says what is usual.
WIDEST = 8
# A ring holds the object's outline if the picture steps this many times more than usual there. Far from
# the mask it may be scenery, so the outermost ring needs the second factor. So does an edge that runs
# along only one side of the mask.
OUTLINE, FAR_OUTLINE = 1.25, 2.0
# A step is this many pixels long, outwards. Over a shorter one, a codec's blocks pass for an outline.
STRIDE = 4
# Steps below this (white is 1) are noise.
FAINT = 0.002
# About this many frames are measured.
MOMENTS = 24
# Luma and two colour differences, as a coloured fringe may be faint in luma.
_PLANES = np.array([[0.3, 0.59, 0.11], [0.5, -0.5, 0], [0.25, 0.25, -0.5]], np.float32)


def fringe_width(frames: np.ndarray, mask: list[np.ndarray]) -> int:
    """The pixels by which to grow `mask`: 0 if it is generous. What it covers has no say."""
    # By [side of the mask, ring, the planes and then a count].
    totals = np.zeros((4, 2 * WIDEST, 4))
    masked = [t for t, frame in enumerate(mask) if frame.any()]
    for t in masked[:: len(masked) // MOMENTS + 1]:
        box = box_around(mask[t], 2 * WIDEST + STRIDE + 1)
        away = distance(mask[t][box])
        picture = cv2.transform(np.ascontiguousarray(to_float(frames[t][box])[..., :3]), _PLANES)
        for side, total in enumerate(totals):
            total += _steps(np.rot90(picture, side), np.rot90(away, side))
    ratio, sides = _ratios(totals.sum(0)), np.sort([_ratios(total) for total in totals], 0)
    outline = (ratio >= np.linspace(OUTLINE, FAR_OUTLINE, WIDEST)) & (sides[-2] >= OUTLINE)
    if not (outline | (ratio >= FAR_OUTLINE)).any():
        return 0
    return int(np.flatnonzero(ratio >= OUTLINE)[-1]) + 2


def _ratios(total: np.ndarray) -> np.ndarray:
    """Each inner ring's mean step over the largest of the outer rings', in the plane where that is most."""
    if not total[WIDEST:, 3].any():
        return np.zeros(WIDEST)
    steps = total[:, :3] / np.maximum(total[:, 3:], 1) + FAINT
    return (steps[:WIDEST] / steps[WIDEST:].max(0)).max(1)


def _steps(picture: np.ndarray, away: np.ndarray) -> np.ndarray:
    """For each ring, the summed sizes of the downward steps that lead away from the mask, and their count."""
    inner, outer = away[:-STRIDE], away[STRIDE:]
    used = (inner > 0) & (inner < 2 * WIDEST + 0.5) & (outer - inner > 0.7 * STRIDE)
    ring, sizes = (
        np.rint(inner[used]).astype(int) - 1,
        np.abs(picture[STRIDE:][used] - picture[:-STRIDE][used]),
    )
    return np.transpose([np.bincount(ring, values, 2 * WIDEST) for values in (*sizes.T, None)])
