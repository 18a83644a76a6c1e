"""The one scorer: what it would cost to tile a mask along some axes, before any of it is tiled.

A cost of 1 is about as bad as keeping a third of what was filmed.
"""

import cv2
import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..base.subject import Subject
from ..image.areas import largest_box
from .decision import Candidate, Reason
from .foreign import off_band, off_surface, plain_units, unmoving
from .masks import on_empty
from .sight import PLAIN, Sight
from .subject import discord, odds

# For each subject: how much its faults show; the share of the picture below which a mask holds only a scrap
# of it; and what it costs as each of xyt, xt, yt and t. Clouds and water have no shape of their own to be
# spoilt, while what is none of these is likely to be a thing that has. Beside water or fire, a sky or a wood
# is seldom what was filmed.
HABITS = {
    Subject.WATER: (0.9, 0.06, 0.0, 1.5, 2.0, 2.6),
    Subject.WATERFALL: (0.6, 0.12, 0.0, 1.3, 2.0, 2.4),
    Subject.FIRE: (1.0, 0.12, 0.0, 0.3, 1.2, 1.9),
    Subject.SMOKE: (1.0, 0.12, 0.0, 0.4, 0.4, 1.9),
    Subject.CLOUDS: (0.15, 0.35, 0.4, 1.4, 2.8, 3.6),
    Subject.FOLIAGE: (0.8, 0.12, 0.5, 2.1, 2.9, 3.1),
    Subject.OTHER: (2.4, 0.08, 0.4, 1.9, 2.3, 2.5),
}
# For each measure of a fault: how much of it is harmless, and the cost of each unit beyond that.
STANDING, BLURRED = (0.12, 7.0), (0.1, 3.0)
MIXED, UNEVEN, DISCORD = (0.08, 5.0), (1.5, 0.22), (0.25, 5.0)
# Over a whole picture of one material, the model's vectors spread by this much more than over a small part.
PLACE = 0.1
# Likewise, how much less unusual a band is where things change all along it at once.
FRONTS = (0.28, 5.0)
# Likewise for the share of a band's fine detail that never moves. Bushes and cars on a bank would be seen
# again in every few cells, while plain sand would not.
BANK = (0.15, 4.0)
# Fire or smoke that does not fill the picture costs this much as a surface, which has no room for its
# outline.
OUTLINE = 1.0
# A mask costs this much for each time that its largest rectangle is e times smaller than the picture, and a
# scrap costs 1 more.
SMALL = 0.2
# A surface with fewer pixels than this is a scrap too, whatever it shows.
FEW_PIXELS = 30_000
# A band costs this much for each time that it is e times shorter than this share of the picture, since it
# then has ends. What rises has a root and a tip, unless it runs right through the picture.
SHORT, LEAST_SPAN = 2.5, {Axes.XT: 0.55, Axes.YT: 0.95}


def least_cost(sight: Sight, mask: np.ndarray) -> float:
    """No part of this mask can cost less as a surface."""
    return _missed(sight, mask) + _small(mask.mean(), 0)


def _missed(sight: Sight, mask: np.ndarray) -> float:
    return -float(np.log(sight.interest[mask].sum() / sight.interest.sum()))


def _habits(likely: dict[Subject, float]) -> list[float]:
    return sum(share * np.array(HABITS[each]) for each, share in likely.items()).tolist()  # type: ignore[union-attr]


def _likely(sight: Sight, mask: np.ndarray, told: Subject | None) -> dict[Subject, float]:
    return odds(sight, mask) if told is None else {each: float(each == told) for each in Subject}


def billows(sight: Sight, told: Subject | None) -> bool:
    """Whether the clip shows fire or smoke, which is thick in one place and thin in the next."""
    likely = _likely(sight, np.ones(sight.shape, bool), told)
    return on_empty(sight) or likely[Subject.FIRE] + likely[Subject.SMOKE] > 0.5


def lenience(sight: Sight, mask: np.ndarray, told: Subject | None) -> float:
    """How many times more a material's look may vary than that of water or grass, as a sky's does."""
    return max(1.0, HABITS[Subject.WATERFALL][0] / _habits(_likely(sight, mask, told))[0])


def scored(sight: Sight, mask: np.ndarray, axes: Axes, told: Subject | None = None) -> Candidate:
    """A mask that is not empty, with its costs. Its subject is found unless it is `told`."""
    likely = _likely(sight, mask, told)
    strictness, scrap, *habits = _habits(likely)
    costs = {Reason.UNUSUAL: dict(zip(Axes, habits, strict=True))[axes]}
    if axes != Axes.T:
        mixed = _beyond(_mixed(sight, mask, axes), MIXED) + _beyond(_uneven(sight, mask, axes), UNEVEN)
        costs |= {
            Reason.MISSED: _missed(sight, mask),
            Reason.SMALL: _small(
                np.prod(largest_box(mask)[2:]) / mask.size,
                max(scrap, min(1, FEW_PIXELS / sight.pixels) * (axes == Axes.XYT)),
            ),
            Reason.STANDING: strictness * _beyond(_standing(sight, mask, axes), STANDING),
            Reason.MIXED: strictness * mixed,
        }
    if axes == Axes.XYT:
        costs[Reason.MIXED] += _beyond(discord(sight, mask), DISCORD)
        sharp = ndimage.maximum_filter(sight.sharp, 3)[mask]
        costs[Reason.BLURRED] = _beyond(np.mean(sharp < np.percentile(sharp, 85) / 3), BLURRED)
        costs[Reason.ALONE] = (
            OUTLINE * (on_empty(sight) or mask.mean() < 0.6) * (likely[Subject.FIRE] + likely[Subject.SMOKE])
        )
    elif axes != Axes.T:
        costs[Reason.ALONE] = SHORT * max(0, np.log(LEAST_SPAN[axes] / mask.any(1 - axes.over[0]).mean()))
        detail = np.square(sight.detail[mask]) + 1e-6
        costs[Reason.STANDING] += _beyond(np.average(unmoving(sight)[mask], weights=detail), BANK)
        costs[Reason.UNUSUAL] -= min(costs[Reason.UNUSUAL], _beyond(_fronts(sight, axes), FRONTS))
    subject = max(Subject, key=likely.__getitem__)
    costs = {reason: float(cost) for reason, cost in costs.items()}
    return Candidate(mask, axes, subject, strictness, costs, likely[subject] > 0.5)


def _small(share: float, scrap: float) -> float:
    """The cost of a mask whose largest rectangle has this share of the picture."""
    return float(-SMALL * np.log(share) + np.log(max(1, scrap / share)))


def _beyond(measure: float, rule: tuple[float, float]) -> float:
    return max(0.0, float(measure) - rule[0]) * rule[1]


def _standing(sight: Sight, mask: np.ndarray, axes: Axes) -> float:
    """The share of the contrast that lies in shapes that stay put, and are large enough to be known again."""
    inside = cv2.resize(mask.astype(np.float32), sight.lasting.shape[::-1], interpolation=cv2.INTER_NEAREST)
    if not inside.any():
        return 0.0
    side = np.sqrt(inside.sum()) if axes == Axes.XYT else inside.any(1 - axes.over[0]).sum()
    # Flattening takes out what is about as large as a patch.
    light = np.minimum(side, np.multiply(largest_box(mask)[2:], len(inside) / len(mask))) / 4 * axes.tiles

    def blurred(values: np.ndarray, across: float, down: float) -> np.ndarray:
        size = 2 * round(across) + 1, 2 * round(down) + 1
        total, weight = (cv2.blur(cv2.blur(part, size), size) for part in (values * inside, inside))
        return total / (weight + 1e-6)

    pattern = sight.lasting - blurred(sight.lasting, *light)
    shapes, within = blurred(pattern, side / 33, side / 33), inside > 0
    # Motion and fine detail hide them, and shapes of a few levels are not seen even where there is nothing
    # else.
    hiding = np.mean(sight.passing[within]) + np.mean(3 * sight.detail[mask] ** 2) + 9
    return float(np.mean(shapes[within] ** 2) / (np.mean(pattern[within] ** 2) + hiding))


def _fronts(sight: Sight, axes: Axes) -> float:
    """The share of all change that comes along the whole band at once, as a breaker does."""
    change = sight.tones[..., 0] - sight.look[..., 0]
    change -= change.mean((1, 2), keepdims=True)
    return float(np.mean(change.mean(1 + axes.over[0]) ** 2) / (np.mean(change**2) + 1e-4))


def _mixed(sight: Sight, mask: np.ndarray, axes: Axes) -> float:
    """How much the meaning changes along the axes that tile, beyond what it does by the place alone."""
    if sight.meaning is None:
        return 0.0
    if axes == Axes.XYT:
        return 1 - float(np.linalg.norm(sight.meaning[mask].mean(0)) + PLACE * (np.sqrt(mask.mean()) - 0.5))
    along = axes.over[0]
    return 1 - float(
        np.linalg.norm(sight.meaning.compress(mask.any(1 - along), along).mean(along), axis=1).mean()
    )


def _uneven(sight: Sight, mask: np.ndarray, axes: Axes) -> float:
    """How much the look of a patch-sized part differs from the rest, in units of `PLAIN`."""
    inside = mask.astype(np.float32)[..., None]
    if axes == Axes.XYT:
        units = np.append(plain_units(sight.sway[mask].mean(0)), PLAIN[3:-1])
        off = inside * off_surface(sight.look[..., :-1], mask)
        # Flowers that grow at random are thicker in some places than in others.
        off /= np.maximum(units, 0.8 * (off - cv2.blur(off, (3, 3)))[mask].std(0))
    else:
        off = inside * off_band(sight, mask, axes)
    off = ndimage.uniform_filter(off, (5, 5, 1)) / (ndimage.uniform_filter(inside, (5, 5, 1)) + 1e-6)
    return float(np.sqrt(np.square(off[mask]).sum(1).mean()))
