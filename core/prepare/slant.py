"""Find the quad that takes perspective out of a region, or that makes a band run level.

Feature size tells little, as what is far is also out of focus. So the cues are streaks that
converge, and the speed of the flow. Corners are [4, (x, y)] in shares of the region.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..image.flow import grey_flow

# A region is compared in this many rows or columns, each of this many pixels or more.
BANDS, LEAST_BAND = 6, 11
# On a plane, speed across goes with the scale, and speed up and down with its square. Each must follow the
# rows this closely, as a correlation.
STEADY_ACROSS, STEADY_DOWN = 0.88, 0.7
# Flow slower than this many pixels between two frames is noise.
LEAST_FLOW = 0.08
# Scale is left alone if it changes by less than the first factor over the region, and is evened by no more
# than the second: the far side has no more detail to give.
LEAST_RATIO, MOST_RATIO = 1.2, 1.5
# A flat surface at a slant has this many times more detail down the picture than across it.
FLAT = 1.5
# A quad stretches the far side twice as much in height as in width. For things that stand up, this share of
# it evens out their area.
UPRIGHT_SHARE = 2 / 3
# The sides of a quad lean by this slope at most, as what lies along them is sheared by as much.
MOST_LEAN = 0.4
# Streaks have less than this share of their detail along them. Their slope must change across the region by
# the second number, and as steadily as the third.
STREAKED, LEAST_FAN, STEADY_FAN = 0.7, 0.25, 0.93
# The narrow end of a fan is widened by no more than this.
MOST_FAN = 2.2
# A band is levelled if it rises by this share of its breadth, as steadily as this; but by no more than the
# last.
LEAST_TILT, STEADY_TILT, MOST_TILT = 0.02, 0.6, 0.15


@dataclass(frozen=True)
class Slant:
    corners: np.ndarray
    upright: bool
    """Whether things keep their proportions, as `--upright` has it."""
    cause: str


def find_slant(
    pairs: list[tuple[np.ndarray, np.ndarray]], inside: np.ndarray, falls: bool = False
) -> Slant | None:
    """From pairs of uint8 grey frames of the region, each a moment apart. Only what is `inside` counts.

    The streaks of water that `falls` are made upright even where they all lean one way.
    """
    height, width = inside.shape
    if min(height, width) < LEAST_BAND * BANDS:
        return None
    soft = np.stack([cv2.GaussianBlur(first.astype(np.float32), (0, 0), 1) for first, _ in pairs])
    down, across = (part * inside for part in np.gradient(soft, axis=(1, 2)))
    flatness = float(np.abs(down).mean() / (np.abs(across).mean() + 1e-6))
    if flatness < (1 if falls else STREAKED) and (fan := _fan(across, down, falls)):
        return fan
    growth = _flow_growth(pairs, inside)
    upright = flatness < FLAT
    # Things that stand up are never nearer at the top.
    if abs(growth) < np.log(LEAST_RATIO) or (upright and growth < 0):
        return None
    inset = (1 - np.exp(-min(abs(growth) * (UPRIGHT_SHARE if upright else 1), np.log(MOST_RATIO)))) / 2
    inset = min(inset, MOST_LEAN * height / width)
    if not upright and 1 - 2 * inset > 1 / LEAST_RATIO:
        return None
    top, foot = (inset, 0) if growth > 0 else (0, inset)
    return Slant(np.array([[top, 0], [1 - top, 0], [1 - foot, 1], [foot, 1]]), upright, "is seen at a slant")


def _line(values: np.ndarray) -> tuple[float, float]:
    """How much values in equal bands rise from one edge to the other, and their correlation with the
    place."""
    places = (np.arange(len(values)) + 0.5) / len(values)
    if not np.ptp(values):
        return 0.0, 0.0
    return float(np.polyfit(places, values, 1)[0]), abs(float(np.corrcoef(places, values)[0, 1]))


def _flow_growth(pairs: list[tuple[np.ndarray, np.ndarray]], inside: np.ndarray) -> float:
    """The log of the scale at the foot over that at the top, by the speed of the flow; 0 if that tells
    nothing."""
    flows = parallel_map(lambda pair: np.abs(grey_flow(pair[0], pair[1], fine=True)), pairs)
    bands = zip(np.array_split(np.mean(list(flows), 0), BANDS), np.array_split(inside, BANDS), strict=True)
    speeds = np.array([band[kept].sum(0) / max(1, kept.sum()) for band, kept in bands])
    if speeds.mean() < LEAST_FLOW:
        return 0.0
    (across, sure_across), (down, sure_down) = (_line(np.log(speed + 1e-3)) for speed in speeds.T)
    agree = across * down > 0 and sure_across > STEADY_ACROSS and sure_down > STEADY_DOWN
    return (across + down / 2) / 2 * agree


def _fan(across: np.ndarray, down: np.ndarray, falls: bool) -> Slant | None:
    """The quad whose sides run along streaks that converge, as those of a waterfall seen from above do."""
    bands = zip(np.array_split(across, BANDS, 2), np.array_split(down, BANDS, 2), strict=True)
    slopes = np.array([-(x * y).sum() / (np.square(x).sum() + 1e-6) for x, y in bands])
    change, sure = _line(slopes)
    change *= abs(change) >= LEAST_FAN and sure >= STEADY_FAN
    if not (change or (falls and abs(slopes.mean()) >= LEAST_FAN / 2)):
        return None
    height, width = across.shape[1:]
    # How far each side's streak moves inwards from the top to the foot.
    inwards = np.array([slopes.mean() - change / 2, -slopes.mean() - change / 2]) * height / width
    places = np.linspace(0, 1, height + 1)
    left, right = np.maximum(-inwards, 0)[:, None] + inwards[:, None] * places
    widths = (1 - left - right).clip(1e-3)
    # A fan that is too steep to straighten whole is cut to the rows that have most of its streaks.
    streaks = np.cumsum([0, *np.maximum(np.abs(across) - np.abs(down), 0).sum((0, 2))])
    fits = np.maximum.outer(widths, widths) <= MOST_FAN * np.minimum.outer(widths, widths)
    top, foot = np.unravel_index(
        np.argmax((streaks - streaks[:, None] + places - places[:, None]) * fits), fits.shape
    )
    if min(widths[top], widths[foot]) < 1 / MOST_FAN**2:
        return None
    corners = np.array(
        [(x[row], places[row]) for x, row in ((left, top), (1 - right, top), (1 - right, foot), (left, foot))]
    )
    return Slant(corners, True, "fans out" if change else "leans")


def find_tilt(change: np.ndarray, axes: Axes) -> Slant | None:
    """The parallelogram in which a band runs level, from how much each square of it changes."""
    weights = np.square(change if axes == Axes.XT else change.T) + 1e-9
    rise, sure = _line((np.arange(len(weights)) + 0.5) @ weights / weights.sum(0) / len(weights))
    if not LEAST_TILT < abs(rise) < MOST_TILT or sure < STEADY_TILT:
        return None
    first, last = max(-rise, 0), max(rise, 0)
    corners = np.array([[0, first], [1, last], [1, 1 - first], [0, 1 - last]])
    return Slant(corners if axes == Axes.XT else corners[[0, 3, 2, 1], ::-1], True, "runs aslant")
