"""Find the squares that are foreign to a material: a rock, a logo, a sun's path, a bird that passes."""

import cv2
import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from .network import unit
from .sight import PLAIN, Sight

# In scatters: a square this far off is foreign, and so are those that touch it and are `DOUBTFUL`.
FOREIGN, DOUBTFUL = 4.5, 2.8
# A square shows another material if its meaning is this much nearer to that than to its own.
ANOTHER = 0.1
# The light and the focus may change smoothly over a material by this many times `PLAIN`, either way.
MOST_TREND = 4.0
# About this share of a colour's sway is left in its mean over a few seconds, as large waves and flames leave
# theirs.
SWAY_SHARE = 0.3
# How unlike the members a square's meaning is, beside their usual, and the factor on its strangeness there.
UNLIKE, SUSPICION = (0.6, 1.2, 4.0), (0.75, 1.1, 2.0)
# In a band, a thing has less than this share of the best pace, and a sun covers this many squares across and
# along.
STILL_PACE, SUN = 0.1, (7, 5)


def in_surface(sight: Sight, group: np.ndarray, lenience: float) -> np.ndarray:
    """What is foreign to a group, for good or for a while.

    What has the group's meaning may look `lenience` times as strange as usual.
    """
    kept = group
    for _ in range(2):
        if kept.any():
            kept = group & ~_foreign(_strangeness(sight, kept, lenience))
    return ~kept | _visited(sight, kept) | _taken_over(sight, kept) if kept.any() else ~kept


def in_band(sight: Sight, stretch: np.ndarray, axes: Axes, billows: bool) -> np.ndarray:
    """What is foreign to a band. In what `billows`, that needs an edge: a gap is a part of a wall of fire."""
    side = 1 - axes.over[0]
    off = np.abs(off_band(sight, stretch, axes))
    things = _foreign(off.max(2) * unmoving(sight) / 1.5)
    if sight.meaning is not None and not billows:
        lines = unit(sight.meaning.mean(1 - side, keepdims=True))
        near = (np.roll(lines, shift, side) for shift in range(-2, 3))
        like = np.max([np.einsum("yxv,yxv->yx", sight.meaning, line) for line in near], 0)
        things |= ndimage.binary_dilation(like < np.median(like) - 3 * ANOTHER)
    if not billows:
        things |= ndimage.binary_opening(off[..., 0] > DOUBTFUL, np.ones(SUN if side == 0 else SUN[::-1]))
    return things


def unmoving(sight: Sight) -> np.ndarray:
    """The squares whose detail stays in its place, and in which next to nothing moves."""
    return (sight.standing > 0.5) & (sight.pace < STILL_PACE * np.percentile(sight.pace, 98))


def off_band(sight: Sight, stretch: np.ndarray, axes: Axes) -> np.ndarray:
    """How far the colour of each square is from that of the band, in `plain_units`.

    A shore may slope or wander, so the lines near its own will do as well.
    """
    along, look = axes.over[0], sight.look[..., :3]
    usual = np.median(look.compress(stretch.any(1 - along), along), along, keepdims=True)
    low, high = (reach(usual, 5, 1 - along) for reach in (ndimage.minimum_filter1d, ndimage.maximum_filter1d))
    off = look - np.clip(look, low, high)
    return off_surface(off, stretch) / plain_units(sight.sway.mean(along, keepdims=True))


def plain_units(sway: np.ndarray) -> np.ndarray:
    """`PLAIN` for the mean of colours that sway."""
    return np.maximum(PLAIN[:3], SWAY_SHARE * sway)


def off_surface(values: np.ndarray, members: np.ndarray) -> np.ndarray:
    """How far looks [row, column, look] lie from the members', beyond a gentle change that flattening
    removes."""
    off = values - np.median(values[members], 0)
    y, x = np.indices(members.shape) / max(members.shape)
    x, y = x - x[members].mean(), y - y[members].mean()
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], -1)
    known, limit = terms[members], MOST_TREND * PLAIN[: values.shape[2]]
    stiffness = np.diag([0, 1, 1, 1, 1, 1]) * 5e-4 * len(known)  # holds it level where few squares support it
    fit = np.linalg.solve(known.T @ known + stiffness, known.T @ off[members].clip(-limit, limit))
    return off - np.clip(terms @ fit, -limit, limit)


def _strangeness(sight: Sight, members: np.ndarray, lenience: float) -> np.ndarray:
    """How unlike the members each square is, in units of their own scatter."""
    off = off_surface(sight.look, members)
    # Nearby pairs give the scatter, since a boundary hardly affects them.
    views = (off, members), (off.swapaxes(0, 1), members.T)
    steps = np.concatenate([0 * off[0, :1], *(np.abs(a[3:] - a[:-3])[m[3:] & m[:-3]] for a, m in views)])
    # A gust is no other material, but what stands still in a stream is.
    off[..., -1] = np.minimum(off[..., -1], 0)
    strange = (np.abs(off) / np.maximum(PLAIN, 0.8 * np.percentile(steps, 80, 0))).max(2)
    if sight.meaning is None:
        return strange / lenience
    unlike = np.maximum(1 - sight.meaning @ unit(sight.meaning[members].mean(0)), 0)
    unlike /= np.median(unlike[members]) + 0.03
    return strange * np.interp(unlike, UNLIKE, np.divide(SUSPICION, (lenience, lenience, 1)))


def _foreign(strange: np.ndarray) -> np.ndarray:
    """The squares that are far off, or fairly far over an area, with their faint rims."""
    doubtful = strange > DOUBTFUL
    sure = ndimage.binary_erosion(doubtful, np.ones((3, 3))) | (strange > FOREIGN)
    return ndimage.binary_dilation(ndimage.binary_propagation(sure, mask=doubtful))


def _taken_over(sight: Sight, members: np.ndarray) -> np.ndarray:
    """The squares that, at one of the model's looks, show what lies outside the members: a tree that drifts
    in."""
    taken = np.zeros(sight.shape, bool)
    for meaning in sight.meanings if not members.all() else ():
        inside, outside = unit(meaning[members].mean(0)), unit(meaning[~members].mean(0))
        taken |= (meaning @ (outside - inside) > ANOTHER) & (
            meaning @ inside < np.median(meaning[members] @ inside) - 2 * ANOTHER
        )
    return taken


def _visited(sight: Sight, members: np.ndarray) -> np.ndarray:
    """The squares that another colour covers for a while: a bird, or the bank as the camera drifts."""
    far = np.ones(sight.tones.shape[:3], bool)
    # It must be unlike both the square's usual colour and the material's: a swaying stalk is only the first.
    for usual in (sight.look[..., :3], np.median(sight.look[members, :3], 0)):
        change = np.abs(sight.tones - usual)
        often = np.maximum(np.percentile(change[::6, members], 93, (0, 1)), 0.7 * PLAIN[:3])
        beyond = change > np.float32(DOUBTFUL) * often.astype(np.float32)
        far &= beyond[..., 0] | beyond[..., 1] | beyond[..., 2]
    # A glint or a flake is too small, and too brief.
    far = far[:, 1:] & far[:, :-1]
    far = np.pad(far[:, :, 1:] & far[:, :, :-1], ((0, 0), (0, 1), (0, 1)))
    wide = np.stack([cv2.dilate(each.view(np.uint8), np.ones((5, 5))) for each in far]) > 0
    lasts = (wide[2:] & wide[1:-1] & wide[:-2]).any(0)
    return ndimage.binary_propagation(lasts, mask=wide.any(0)) if lasts.any() else lasts
