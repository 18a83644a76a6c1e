"""Choose the region to tile and the axes along which it tiles. Boxes here are in squares of the grid."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..image.areas import Box
from .squares import Squares

# For each entry of `Squares.look`: the least scatter that a material is allowed, and how far it may
# change smoothly either side of its middle (the tiler flattens that).
LEAST_SCATTER = np.array([0.03, 0.007, 0.009, 0.09, 0.16])
# Unless it fills the picture, what scatters more than this is a jumble of things, not a material.
MOST_SCATTER = np.array([0.14, 0.014, 0.02, 0.22, 0.2])
FILLS = 0.75
MOST_TREND = np.array([0.3, 0.025, 0.045, 0.55, 0.2])
# In scatters: a square this far off is foreign, and so are those that touch it and are `DOUBTFUL`.
FOREIGN = 6.0
DOUBTFUL = 3.5
# Some materials are strewn with odd spots, as a forest is with gaps. Where one fills the picture and
# this many spots stand higher than chance would have them, the limits widen, by up to `LENIENCE`.
STREWN = 7
USUAL_PEAK = 2.7
LENIENCE = 2.6
# A passing object changes a square by this many times what the material itself often does.
PASSING = 3.2
LEAST_PASSING = np.array([0.04, 0.008, 0.01])
# A region must be this share of the picture to be a texture rather than a part of some object.
LEAST_AREA = 0.06
# A band that tiles on one axis must span this share of it, and hold this share of all motion.
BAND_SPAN = 0.6
BAND_MOTION = 0.45
# A band that held less of a subject would slice its outline.
SUBJECT_MOTION = 0.9
MOVING = 0.25
# A box longer than this many times its width is a strip, with room for few different patches.
LONGEST_ASPECT = 3
# About this share of a square's sway is left in its mean over a few seconds.
SWAY_SHARE = 0.25
# The median difference of two normal samples, times this, is their standard deviation.
STEP_TO_SCATTER = 1.05
# This holds the trend level where few squares support it.
STIFFNESS = 5e-4
# With fewer frames than this, a passing object cannot be told from the usual colour.
FEWEST_SAMPLES = 8
# What the material often does is this percentile of its changes, over about this many frames.
OFTEN_SAMPLES = 40
OFTEN_PERCENTILE = 95
# An object's rim is fainter than its middle, and needs only this share of `PASSING`.
PASSING_RIM = 0.65
# An object fills this many squares over time, and stands out in this many frames. A glint does not.
PASSING_SIZE = 8
PASSING_FRAMES = 4
# A material and its trend are fitted in turn, and settle within this many rounds.
GROWTH_ROUNDS = 4
# Over a neighbourhood, a material's scatter falls to this share or less.
BROAD_SCATTER = 0.75
# An odd area larger than this share of the picture is another thing, not a spot.
LARGEST_SPOT = 0.15
# A strewn material keeps this share of the picture within the widened limits.
STREWN_FILLS = 0.9
# Peaks within a window of this many squares belong to one spot.
SPOT_SPACING = 5
# Materials are grown from a grid of this many seeds a side, so that a small one holds a seed.
SEEDS = 5
# Two seeds that agree on this share of the squares have found the same material.
SAME_MATERIAL = 0.98
# A blank part of a still keeps this share of its worth, so that a blank picture still gives a region.
BLANK_VALUE = 0.02
# A band's rows have few squares to measure, so they get more scatter than `SWAY_SHARE` and `LEAST_SCATTER`.
BAND_SWAY = 0.3
BAND_LENIENCE = 1.5
# The edge of a band wanders, which adds this share of the change from row to row to its scatter.
BAND_WANDER = 0.3
# A band is also grown from each of this many parts, in case an object covers its middle.
BAND_SEEDS = 3
# A square is backdrop if it is empty for this share of the time.
BARE = 0.9
# A square on a wavering outline is empty for a share of the time between these.
SELDOM_EMPTY = 0.15
MOSTLY_EMPTY = 0.85
# A square on the outline moves at least this much, where a dim still one does not.
WAVERING = 0.5
# A band ends where motion falls below this share of its peak.
ACTIVE_SHARE = 0.5
# A subject has this share of backdrop around it; less may be a dark corner.
LEAST_BACKDROP = 0.12
# This share of a subject is wavering outline; a window onto a texture has less.
LEAST_OUTLINE = 0.12
# Motion in a smaller share of the squares than this is a speck or noise.
LEAST_MOVING = 0.01
# A grid with fewer squares a side than this is too coarse to divide.
FEWEST_SQUARES = 10
# Detail below this, in levels of 255, is only rounding.
BLANK_DETAIL = 0.2
# A box narrower than this many squares tiles worse than the whole mixed picture.
NARROWEST_BOX = 4


@dataclass(frozen=True)
class Choice:
    """A region and how it tiles."""

    box: Box
    axes: Axes
    reason: str = ""
    """Why it does not tile on both axes, or tiles poorly."""
    drifting: bool = False
    """Whether its large shapes are known to move, however slowly, and so are not light and shade."""


def area(box: Box) -> int:
    return box[2] * box[3]


def part(values: np.ndarray, box: Box) -> np.ndarray:
    return values[box[1] : box[1] + box[3], box[0] : box[0] + box[2]]


def _worth(width: np.ndarray | int, height: int) -> np.ndarray:
    """Area, less for a strip, which has room for few different patches."""
    return (
        width
        * height
        * np.minimum(1, LONGEST_ASPECT * np.minimum(width, height) / np.maximum(width, height)) ** 0.5
    )


def largest_box(free: np.ndarray) -> Box:
    """The rectangle of most worth that lies within the true part of `free`; empty if there is none."""
    best, most = (0, 0, 0, 0), 0.0
    columns = np.arange(free.shape[1])
    tall = free
    for height in range(1, len(free) + 1):
        if not tall.any():
            break
        runs = columns - np.maximum.accumulate(np.where(tall, -1, columns), 1)
        y, x = divmod(int(runs.argmax()), free.shape[1])
        width = int(runs[y, x])
        if (worth := float(_worth(width, height))) > most:
            best, most = (x + 1 - width, y, width, height), worth
        tall = tall[:-1] & tall[1:]
    return best


def _scatter(squares: Squares, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The material's own scatter, from nearby pairs of squares, which a boundary hardly affects.

    Also the least that it may be taken for: large waves leave their mark on a mean of a few seconds.
    """
    views = (squares.look, members), (squares.look.swapaxes(0, 1), members.T)
    steps = np.concatenate([np.abs(a[2:] - a[:-2])[m[2:] & m[:-2]] for a, m in views])
    least = np.maximum(LEAST_SCATTER, np.append(SWAY_SHARE * np.median(squares.sway[members], 0), (0, 0)))
    scatter = np.maximum(least, STEP_TO_SCATTER * np.median(steps, 0)) if len(steps) else least
    most = MOST_SCATTER if members.mean() < FILLS else np.inf
    return np.minimum(scatter, most), np.minimum(least, most)


def trend(look: np.ndarray, members: np.ndarray) -> np.ndarray:
    """A gentle quadratic through the members' looks."""
    y, x = np.indices(members.shape) / max(members.shape)
    x, y = x - x[members].mean(), y - y[members].mean()
    terms = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], -1)
    middle = np.median(look[members], 0)
    known = terms[members]
    stiffness = np.diag([0, 1, 1, 1, 1, 1]) * STIFFNESS * len(known)
    fitted = terms @ np.linalg.solve(known.T @ known + stiffness, known.T @ (look[members] - middle))
    return middle + np.clip(fitted, -MOST_TREND[: len(middle)], MOST_TREND[: len(middle)])


def _grow(strong: np.ndarray, weak: np.ndarray) -> np.ndarray:
    return ndimage.binary_propagation(strong, np.ones((3, 3)), weak | strong)


def _foreign(distance: np.ndarray) -> np.ndarray:
    """Squares that are far off, or moderately off over an area."""
    broad = ndimage.binary_erosion(distance > DOUBTFUL, np.ones((2, 3)))
    return _grow((distance > FOREIGN) | broad, distance > DOUBTFUL)


def _passed_over(squares: Squares, members: np.ndarray) -> np.ndarray:
    """Squares that something unlike the material covers for a while. A glint or a flake is too brief."""
    if len(squares.colours) < FEWEST_SAMPLES:
        return np.zeros_like(members)
    # It must be unlike both the square's usual colour and the material's: a swaying stalk is only the first.
    distance = np.full(squares.colours.shape[:3], np.inf)
    for expected in (squares.usual, trend(squares.look, members)[..., :3]):
        change = np.abs(squares.colours - expected.astype(np.float32))
        often = np.percentile(
            change[:: 1 + len(change) // OFTEN_SAMPLES, members], OFTEN_PERCENTILE, axis=(0, 1)
        )
        change /= np.maximum(LEAST_PASSING, often)
        distance = np.minimum(
            distance, np.maximum(np.maximum(change[..., 0], change[..., 1]), change[..., 2])
        )
    near = np.ones((3, 3, 3), bool)
    strong = distance > PASSING
    if not strong.any():
        return np.zeros_like(members)
    labels, _ = ndimage.label(distance > PASSING_RIM * PASSING, near)
    passed = np.zeros_like(members)
    places = ndimage.find_objects(labels)
    for label in np.unique(labels[strong]):
        where = places[label - 1]
        blob = labels[where] == label
        if blob.sum() >= PASSING_SIZE and (blob & strong[where]).any((1, 2)).sum() >= PASSING_FRAMES:
            passed[where[1:]] |= blob.any(0)
    return passed


def _material(squares: Squares, seed: np.ndarray) -> np.ndarray:
    """The squares of the material that fills most of `seed`."""
    look, members = squares.look, seed
    expected = np.median(look[seed], 0)
    for _ in range(GROWTH_ROUNDS):
        distance = (np.abs(look - expected) / _scatter(squares, members)[0]).max(-1)
        alike = ndimage.binary_opening(distance < DOUBTFUL, np.ones((2, 2)))
        members = ndimage.binary_propagation(alike & members, mask=alike)
        if not members.any():
            return members
        expected = trend(look, members)
    off, (scatter, least) = look - expected, _scatter(squares, members)
    # Scatter averages out over a neighbourhood, and another material does not.
    broad = np.abs(ndimage.median_filter(off, (3, 3, 1))) / np.maximum(least, BROAD_SCATTER * scatter)
    distance = np.maximum(np.abs(off) / scatter, broad).max(-1)
    largest = np.bincount(ndimage.label(distance > DOUBTFUL)[0].ravel())[1:].max(initial=0)
    if largest < LARGEST_SPOT * distance.size and (distance < DOUBTFUL * LENIENCE).mean() > STREWN_FILLS:
        peaks = np.sort(distance[distance == ndimage.maximum_filter(distance, SPOT_SPACING)])
        distance /= np.clip(peaks[-STREWN:][0] / USUAL_PEAK, 1, LENIENCE)
    return ~_foreign(distance)


def _clear_of(blocked: np.ndarray) -> Box:
    """The best box with a square to spare, as an object's rim is too faint to be found."""
    return largest_box(~ndimage.binary_dilation(blocked, np.ones((3, 3))))


def _even_box(squares: Squares, avoid: np.ndarray, moving: bool) -> Box:
    """The best box of one material."""
    rows, columns = avoid.shape
    best, most = (0, 0, 0, 0), 0.0
    tried: list[np.ndarray] = []
    seeds = [(0, 0, columns, rows)]
    seeds += [
        (x * columns // SEEDS, y * rows // SEEDS, -(-columns // SEEDS), -(-rows // SEEDS))
        for y in range(SEEDS)
        for x in range(SEEDS)
    ]
    for box in seeds:
        seed = np.zeros_like(avoid)
        part(seed, box)[:] = True
        seed &= ~avoid
        if not seed.any() or (moving and squares.motion[seed].mean() < MOVING):
            continue
        members = _material(squares, seed)
        if not members.any() or any((members == other).mean() > SAME_MATERIAL for other in tried):
            continue
        tried.append(members)
        box = _clear_of(~members | avoid)
        if not area(box) or _value(squares, box, moving) <= most:
            continue
        inside = np.zeros_like(avoid)
        part(inside, box)[:] = True
        box = _clear_of(~members | avoid | _passed_over(squares, inside))
        if area(box) and (value := _value(squares, box, moving)) > most:
            best, most = box, value
    return best


def _value(squares: Squares, box: Box, moving: bool) -> float:
    """Size, discounted where little moves or, in a still, where there is little to see."""
    if moving:
        motion = float(part(squares.motion, box).mean())
        return float(_worth(*box[2:])) * motion * (motion >= MOVING)
    return float(_worth(*box[2:])) * min(1, BLANK_VALUE + float(np.median(part(squares.detail, box))) / 2)


def _band(squares: Squares, avoid: np.ndarray, axes: Axes) -> Box:
    """The best box in which each row (for xt) or column (for yt) is alike along its length."""
    # In a flame's fringe, a lick of fire would count as a passing object.
    if not is_subject(squares):
        avoid = avoid | _passed_over(squares, squares.motion >= np.median(squares.motion))
    look, motion, sway = squares.look, squares.motion, np.pad(squares.sway, ((0, 0), (0, 0), (0, 2)))
    if axes == Axes.YT:
        look, motion, sway, avoid = (values.swapaxes(0, 1) for values in (look, motion, sway, avoid))
    activity = motion.mean(0)
    active = np.flatnonzero(activity >= ACTIVE_SHARE * activity.max())
    steps = np.median(np.abs(look[:, active] - look[:, np.maximum(active - 2, 0)]), 1)
    scatter = np.maximum(
        np.maximum(steps, BAND_SWAY * np.median(sway[:, active], 1)), BAND_LENIENCE * LEAST_SCATTER
    )
    scatter = np.maximum(scatter, BAND_WANDER * np.abs(np.gradient(np.median(look[:, active], 1), axis=0)))[
        :, None
    ]
    avoid = avoid | ~np.isin(np.arange(len(activity)), active)
    boxes = []
    for seed in (active, *np.array_split(active, min(BAND_SEEDS, len(active)))):
        off = look - np.median(look[:, seed], 1, keepdims=True)
        alike = (np.abs(off) / scatter).max(-1) < DOUBTFUL
        if alike.any():
            boxes.append(
                largest_box(~(_foreign((np.abs(off - trend(off, alike)) / scatter).max(-1)) | avoid))
            )
    x, y, w, h = max(boxes, key=lambda box: (part(motion, box).sum(), area(box)), default=(0, 0, 0, 0))
    return (y, x, h, w) if axes == Axes.YT else (x, y, w, h)


def is_subject(squares: Squares) -> bool:
    """Whether the picture is something that moves in front of an empty backdrop, such as a flame."""
    bare = ndimage.binary_opening(squares.backdrop > BARE, np.ones((2, 2)))
    labels, _ = ndimage.label(bare)
    rim = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    bare &= np.isin(labels, rim)
    # Its outline wavers, where the outline of a window onto a texture would stand still.
    wavering = (
        (squares.backdrop > SELDOM_EMPTY) & (squares.backdrop < MOSTLY_EMPTY) & (squares.motion > WAVERING)
    )
    return bool(bare.mean() > LEAST_BACKDROP and wavering.sum() > LEAST_OUTLINE * (~bare).sum())


def moves(squares: Squares) -> bool:
    return bool((squares.motion > MOVING).mean() > LEAST_MOVING)


def choose(squares: Squares, axes: Axes | None, avoid: np.ndarray) -> Choice:
    """The region for `axes` (xyt, xt or yt), or with None the axes too. `avoid` marks banned squares."""
    rows, columns = avoid.shape
    whole, moving = (0, 0, columns, rows), moves(squares)
    if min(rows, columns) < FEWEST_SQUARES or (not moving and squares.detail.max() < BLANK_DETAIL):
        return Choice(largest_box(~avoid), axes or Axes.XYT)
    subject = is_subject(squares)
    mixed = "it shows a subject on an empty background" if subject else "no large part is one even material"
    if axes in (Axes.XT, Axes.YT):
        band = _band(squares, avoid, axes)
        if area(band) >= LEAST_AREA / 2 * avoid.size:
            return Choice(band, axes)
        return Choice(largest_box(~avoid), axes, mixed)
    box = _even_box(squares, avoid, moving)
    if area(box) >= LEAST_AREA * avoid.size and not subject:
        return Choice(box, Axes.XYT)
    if axes or not moving:
        return Choice(box if min(box[2:]) >= NARROWEST_BOX else largest_box(~avoid), Axes.XYT, mixed)
    for along, side in ((Axes.XT, 2), (Axes.YT, 3)):
        band = _band(squares, avoid, along)
        held = part(squares.motion, band).sum() / squares.motion.sum()
        if band[side] >= BAND_SPAN * whole[side] and held >= (SUBJECT_MOTION if subject else BAND_MOTION):
            return Choice(band, along, mixed)
    return Choice(whole, Axes.T, mixed)
