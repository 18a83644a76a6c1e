"""The proposers: each gives the mask [row, column] for one kind of axes, without what is foreign to it."""

import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..image.areas import bounds, filled, largest_box
from .foreign import in_band, in_surface
from .sight import Sight

# Every part of a mask has room for a patch with this share of the sides of its largest rectangle.
LEAST_PATCH = 0.4
# A mask gives way to its largest rectangle if that holds this share of it, as a rectangle wastes no memory.
NEARLY_ALL = 0.88
# A band reaches as far as it is this lively, and a single subject as far as it ever changes by this share of
# its most.
BAND_REACH, SUBJECT_REACH = 0.35, 0.15
# A band may lose a side only if it keeps this share of its interest.
TRIMMED = 0.95
# A subject that covers this share of the picture keeps all of it.
WHOLE_FRAME = 0.7
# A backdrop leaves this share of the picture empty, and some places empty for this much more of the time than
# others.
BACKDROP, BACKDROP_CONTRAST = 0.15, 0.6


def surface(sight: Sight, group: np.ndarray, lenience: float) -> np.ndarray:
    """A group without the squares that are foreign to it. It may be empty."""
    return roomy(group & ~in_surface(sight, group, lenience))


def band(sight: Sight, axes: Axes, banned: np.ndarray, billows: bool) -> np.ndarray:
    """The stretch along which something happens, at its whole breadth, less the lines that cross a thing."""
    side = 1 - axes.over[0]
    lively = ndimage.uniform_filter1d(sight.interest.mean(side), 3)
    reached = lively >= BAND_REACH * lively.max()
    if on_empty(sight) and reached.mean() < NEARLY_ALL:
        # A fire that ends within the frame is thin at its ends, which would be gaps in a wall.
        light = np.exp(sight.look[..., 0]).mean(side)
        reached = light >= (light.max() + light.min()) / 2
    stretch = filled(bounds(np.expand_dims(reached, side) | np.zeros(sight.shape, bool)), sight.shape)
    things = (in_band(sight, stretch, axes, billows) | banned) & stretch
    # Where the things lie to one side, as the land does under a sky, the band ends before them.
    clear = filled(largest_box(stretch & ~things.any(1 - side, keepdims=True)), sight.shape)
    short = roomy(stretch & ~things.any(side, keepdims=True))
    held = [sight.interest[mask].sum() for mask in (clear, short, stretch)]
    return clear if held[0] > max(1.1 * held[1], TRIMMED * held[2]) else short


def across(mask: np.ndarray, axes: Axes) -> np.ndarray:
    """The part of a mask that can be tiled along some axes: a band must have the same breadth all along."""
    return mask if axes == Axes.XYT else filled(largest_box(mask), mask.shape)


def single(sight: Sight) -> np.ndarray:
    """The rectangle that a single subject ever covers, with what it stands on where that is all there is."""
    swing = np.ptp(np.exp(sight.tones[..., 0]), axis=0)
    covered = swing > SUBJECT_REACH * np.percentile(swing, 99)
    if on_empty(sight):
        shown = sight.detail > SUBJECT_REACH * np.percentile(sight.detail, 99)
        covered = ndimage.binary_propagation(covered, mask=covered | shown)
    else:  # Light plays on what is around it.
        covered &= sight.interest > SUBJECT_REACH**2
    parts, count = ndimage.label(ndimage.binary_dilation(covered, iterations=3))
    if not count:
        return np.ones(sight.shape, bool)
    worth = np.bincount(parts.ravel(), sight.interest.ravel())[1:]
    box = filled(bounds(np.isin(parts, 1 + np.flatnonzero(worth > SUBJECT_REACH * worth.max()))), sight.shape)
    return box | (box.mean() > WHOLE_FRAME)


def on_empty(sight: Sight) -> bool:
    """Whether it was filmed before a black or clear backdrop, as fire and smoke are."""
    return bool(
        sight.empty.mean() > BACKDROP and np.ptp(np.percentile(sight.empty, (2, 90))) > BACKDROP_CONTRAST
    )


def roomy(mask: np.ndarray) -> np.ndarray:
    """The mask without the arms and islands that are too narrow for a patch."""
    box = largest_box(mask)
    patch = np.ones([max(1, round(LEAST_PATCH * side)) for side in box[:1:-1]], np.uint8)
    wide = ndimage.grey_opening(mask, patch.shape, mode="constant") & mask
    return filled(box, mask.shape) if box[2] * box[3] >= NEARLY_ALL * wide.sum() else wide
