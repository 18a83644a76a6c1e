"""The regions that are worth trying, best guess first. Boxes here are in squares of the grid.

`region` finds one even material, by a strict test of each square. Much footage fails that test and still
tiles, since it is even only in some wider sense. Each function here knows one such kind.
"""

import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..image.areas import Box
from . import region
from .region import Choice, area, largest_box, part
from .squares import Squares

# Fire on black leaves this share of the picture empty on average, and far more in some places than in others.
LEAST_BLACK, UNEVEN_BLACK = 0.15, 0.2
# It stirs its squares by this many levels or more, which dark water does not.
FIERCE = 25.0
# A subject reaches as far as it stirs by this share of its peak. Its core is where it is lit by the second.
REACH, CORE = 0.2, 0.55
# A column stirs by this share of its peak where it leaves the frame, at both ends.
THROUGH = 0.5
# A stream of motion, such as surf or a plume, takes the lines that stir by this share of the peak. They are
# at most the second share of all lines, and hold the third of all the motion.
STREAM, NARROW, HELD = 0.3, 0.5, 0.7
# All along, it stirs by this share of its usual.
UNBROKEN = 0.2
# Beside it, each line is alike along its length within this much of log brightness and of two hues, in
# all but the last percentile of its squares.
BESIDE, BESIDE_PERCENTILE = np.array([0.16, 0.05, 0.06]), 75
# An even material that holds this share of the motion is the subject of the clip, whatever lies around it.
MAIN_MOTION = 0.4
# A field is judged through a blur of this many squares. So blurred, it strays by less than this many times
# the spread between its own squares, or than the least scatter that any material is allowed.
FIELD_BLUR, FIELD_STRAY = 2.0, 4.5
# Its things set its squares apart by this many times the least scatter, in brightness or in hue.
STREWN = 1.0
# A square is rigid if it has this much detail, in levels, and moves less than this.
RIGID_DETAIL, RIGID_MOTION = 2.0, 0.15
# A sky moves in this share of its squares. Its colours lie along one line, which holds this share of their
# variance; and rows or columns explain less than this share, or it is two things split by a horizon.
SKY_MOVING, ONE_LINE, SPLIT = 0.5, 0.85, 0.55
# A wider kind of region must fill this share of the picture, and be this many times the strictly even one.
WIDE_AREA, WIDER = 0.45, 2.5

ON_BLACK = "it shows a subject on an empty background"
BANDED = "it is alike only along that direction"


def candidates(squares: Squares, axes: Axes | None, avoid: np.ndarray) -> list[Choice]:
    """The regions for `axes`, or with None the axes too. `avoid` marks banned squares."""
    strict = region.choose(squares, axes, avoid)
    if min(avoid.shape) < region.FEWEST_SQUARES or axes == Axes.T:
        return [strict]
    even = strict.box if strict.axes == Axes.XYT and not strict.reason else (0, 0, 0, 0)
    if region.moves(squares) and not avoid.any():
        fire = _fire(squares)
        held = part(squares.stir, even).sum() / (squares.stir.sum() + 1e-9)
        band = fire or (_stream(squares) if held < MAIN_MOTION else None)
        if band and axes in (None, band.axes):
            return [band]
        if fire:
            return [strict]
    if axes in (None, Axes.XYT):
        field = _field(squares, avoid)
        wide = field if area(field) >= WIDE_AREA * avoid.size else _sky(squares, avoid)
        if area(wide) >= max(WIDE_AREA * avoid.size, WIDER * area(even)):
            return [Choice(wide, Axes.XYT, drifting=wide is not field), *([strict] if area(even) else [])]
    return [strict]


def on_black(squares: Squares) -> bool:
    """Whether it shows fire, or the like, before an empty backdrop."""
    black = squares.backdrop
    fierce = np.percentile(squares.stir, 90) > FIERCE
    return region.is_subject(squares) or bool(
        fierce and black.mean() > LEAST_BLACK and black.std() > UNEVEN_BLACK
    )


def _span(values: np.ndarray, share: float) -> tuple[int, int]:
    """The start and the length of the run from the first to the last value that reaches a share of the
    peak."""
    reached = np.flatnonzero(values >= share * values.max())
    return int(reached[0]), int(reached[-1] + 1 - reached[0])


def _fire(squares: Squares) -> Choice | None:
    """A wall where fire is wider than tall, a column where it runs through the frame, else a single flame."""
    if not on_black(squares):
        return None
    rows, columns = squares.stir.shape
    lit = np.exp(squares.look[..., 0]) - np.exp(squares.look[..., 0].min())
    wide, tall = (_span(squares.stir.mean(axis), REACH)[1] for axis in (0, 1))
    if wide > tall:
        # Only its ends are left out. A gap between two flames is part of the wall.
        bright, lively = _span(lit.mean(0), CORE), _span(squares.stir.mean(0), CORE)
        x, width = (0, columns) if wide == columns and lively[1] >= columns - 2 else bright
        return Choice((x, 0, width, rows), Axes.XT, ON_BLACK)
    along = lit.mean(1)
    through = min(along[0], along[-1]) >= THROUGH * along.max()
    return Choice((0, 0, columns, rows), Axes.YT if through else Axes.T, ON_BLACK)


def _stream(squares: Squares) -> Choice | None:
    """The whole frame, where motion runs across it in a narrow stream between things that are alike along
    it."""
    rows, columns = squares.stir.shape
    for axes, stir, look in (
        (Axes.XT, squares.stir, squares.look[..., :3]),
        (Axes.YT, squares.stir.T, squares.look[..., :3].swapaxes(0, 1)),
    ):
        across = stir.mean(1)
        first, count = _span(across, STREAM)
        inside = np.isin(np.arange(len(across)), np.arange(first, first + count))
        along = ndimage.uniform_filter1d(stir[inside].mean(0), 3)
        if inside.mean() > NARROW or across[inside].sum() < HELD * across.sum():
            continue
        off = np.abs(look[~inside] - np.median(look[~inside], 1, keepdims=True))
        alike = (np.percentile(off, BESIDE_PERCENTILE, (0, 1)) < BESIDE).all()
        if alike and along.min() > UNBROKEN * np.median(along):
            return Choice((0, 0, columns, rows), axes, BANDED)
    return None


def _field(squares: Squares, avoid: np.ndarray) -> Box:
    """The best box of things that occur all over it, such as flowers. They are the material."""
    look = squares.look[..., :4]
    blurred = ndimage.gaussian_filter(look, (FIELD_BLUR, FIELD_BLUR, 0), mode="reflect")
    spread = np.abs(look - ndimage.uniform_filter(look, (3, 3, 1)))
    best = (0, 0, 0, 0)
    # A field lies at the foot of a picture, or fills it.
    for top in (0, len(look) // 2):
        members = np.indices(avoid.shape)[0] >= top
        for _ in range(region.GROWTH_ROUNDS):
            limit = FIELD_STRAY * np.median(spread[members], 0) + 2 * region.LEAST_SCATTER[:4]
            members = (np.abs(blurred - region.trend(blurred, members)) < limit).all(2)
            if not members.any():
                break
        best = max(best, largest_box(members & ~avoid), key=area)
    if not area(best) or part(squares.stir, best).sum() < MAIN_MOTION * squares.stir.sum():
        return 0, 0, 0, 0
    strewn = (np.median(part(spread, best), (0, 1))[:3] > STREWN * region.LEAST_SCATTER[:3]).any()
    return best if strewn and np.median(part(squares.detail, best)) > RIGID_DETAIL else (0, 0, 0, 0)


def _sky(squares: Squares, avoid: np.ndarray) -> Box:
    """The best box of shapes as large as the frame that all move, with nothing but clear colour between
    them."""
    rigid = (squares.detail > RIGID_DETAIL) & (squares.motion < RIGID_MOTION)
    rigid = ndimage.binary_dilation(ndimage.binary_opening(rigid, np.ones((1, 3))), np.ones((3, 3)))
    box = largest_box(~(rigid | avoid))
    if min(box[2:]) < region.FEWEST_SQUARES:
        return 0, 0, 0, 0
    moving, colours = part(squares.motion, box) > region.MOVING, part(squares.look[..., :3], box)
    colours = (colours - colours.mean((0, 1))) / region.LEAST_SCATTER[:3]
    energy = np.linalg.svd(colours.reshape(-1, 3), compute_uv=False) ** 2 + 1e-9
    split = max(np.square(colours.mean(axis)).mean() for axis in (0, 1)) / (np.square(colours).mean() + 1e-9)
    # What moves reaches every side. Else it is a subject, such as a flag, before a clear sky.
    sides = min(side.mean() for side in (moving[:2], moving[-2:], moving[:, :2], moving[:, -2:]))
    sky = (
        moving.mean() > SKY_MOVING
        and sides > region.MOVING
        and energy[0] > ONE_LINE * energy.sum()
        and split < SPLIT
    )
    return box if sky else (0, 0, 0, 0)
