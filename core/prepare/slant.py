"""Find the quad that takes perspective out of a region, or that makes a band run level.

Feature size tells little, as what is far is also out of focus. So the cues are, in turn: the speed of the
flow, streaks that converge, and the size of distinct things. Corners are [4, (x, y)] in shares of the region.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..image.flow import flow

# A region is compared in this many rows or columns.
BANDS = 6
# On a plane, speed across goes with the scale, and speed up and down with its square. Each must follow the
# rows this closely, as a correlation.
STEADY_ACROSS, STEADY_DOWN = 0.88, 0.7
# Flow slower than this many pixels between two frames is noise.
LEAST_FLOW = 0.08
# Scale is left alone if it changes by less than the first factor over the region, and is evened by no more
# than the second: the far side has no more detail to give.
LEAST_RATIO, MOST_RATIO = 1.2, 1.8
# A flat surface at a slant has this many times more detail down the picture than across it.
FLAT = 1.5
# A quad stretches the far side twice as much in height as in width. For things that stand up, this share of
# it evens out their area.
UPRIGHT_SHARE = 2 / 3
# Things that stand up may be made to lean by this slope at most.
MOST_LEAN = 0.4
# Streaks have less than this share of their detail along them. Their slope must change across the region by
# the second number, and as steadily as the third.
STREAKED, LEAST_FAN, STEADY_FAN = 0.7, 0.25, 0.93
# Distinct things lie this many deviations out in colour, and are sized from this many or more of them.
DISTINCT, FEWEST_THINGS = 1.2, 40
# Their size is taken at this percentile in each row, above the specks; and must follow the rows this closely.
SIZE_PERCENTILE, STEADY_SIZE = 90, 0.6
# A band is levelled if it rises by this share of its breadth, as steadily as this; but by no more than the
# last.
LEAST_TILT, STEADY_TILT, MOST_TILT = 0.02, 0.6, 0.15


@dataclass(frozen=True)
class Slant:
    corners: np.ndarray
    upright: bool
    """Whether things keep their proportions, as `--upright` has it."""
    cause: str


def find_slant(pairs: list[tuple[np.ndarray, np.ndarray]], colours: list[np.ndarray]) -> Slant | None:
    """From pairs of grey frames a moment apart, and a few colour frames, all uint8 and of the region
    alone."""
    height, width = pairs[0][0].shape
    if min(height, width) < 8 * BANDS:
        return None
    soft = np.stack([cv2.GaussianBlur(first.astype(np.float32), (0, 0), 1) for first, _ in pairs])
    down, across = np.gradient(soft, axis=(1, 2))
    flatness = float(np.abs(down).mean() / (np.abs(across).mean() + 1e-6))
    if flatness < STREAKED and (fan := _fan(across, down)):
        return fan
    growth = _flow_growth(pairs) or (_size_growth(colours) if flatness < FLAT else 0.0)
    if abs(growth) < np.log(LEAST_RATIO):
        return None
    upright = flatness < FLAT
    inset = (1 - np.exp(-min(abs(growth) * (UPRIGHT_SHARE if upright else 1), np.log(MOST_RATIO)))) / 2
    inset = min(inset, MOST_LEAN * height / width) if upright else inset
    top, foot = (inset, 0) if growth > 0 else (0, inset)
    return Slant(np.array([[top, 0], [1 - top, 0], [1 - foot, 1], [foot, 1]]), upright, "is seen at a slant")


def _line(values: np.ndarray) -> tuple[float, float]:
    """How much values in equal bands rise from one edge to the other, and their correlation with the
    place."""
    places = (np.arange(len(values)) + 0.5) / len(values)
    if not np.ptp(values):
        return 0.0, 0.0
    return float(np.polyfit(places, values, 1)[0]), abs(float(np.corrcoef(places, values)[0, 1]))


def _flow_growth(pairs: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """The log of the scale at the foot over that at the top, by the speed of the flow; 0 if that tells
    nothing."""
    flows = parallel_map(
        lambda pair: np.abs(flow(cv2.merge([pair[0]] * 3), cv2.merge([pair[1]] * 3), fine=True)).mean(1),
        pairs,
    )
    speeds = np.array([band.mean(0) for band in np.array_split(np.mean(list(flows), 0), BANDS)])
    if speeds.mean() < LEAST_FLOW:
        return 0.0
    (across, sure_across), (down, sure_down) = (_line(np.log(speed + 1e-3)) for speed in speeds.T)
    agree = across * down > 0 and sure_across > STEADY_ACROSS and sure_down > STEADY_DOWN
    return (across + down / 2) / 2 * agree


def _size_growth(colours: list[np.ndarray]) -> float:
    """The same, by the size of the things that stand out in colour."""
    frames = np.stack(colours).astype(np.float32)
    hues = (frames - frames.mean(3, keepdims=True)).reshape(-1, 3)
    hues -= hues.mean(0)
    level = hues @ np.linalg.eigh(hues.T @ hues)[1][:, -1]
    level *= np.sign(np.mean(level**3)) / (level.std() + 1e-6)
    if np.mean(level**3) < 1:  # colours spread evenly both ways, so nothing stands out
        return 0.0
    rows, sizes = [], []
    for mask in level.reshape(frames.shape[:3]) > DISTINCT:
        # Far things run together, so each is sized by how thick it is, and only if it stands alone.
        labels, count = ndimage.label(mask)
        index = np.arange(1, count + 1)
        radius = ndimage.maximum(cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 5), labels, index)
        areas = np.bincount(labels.ravel())[1:]
        alone = areas < 3 * np.pi * np.square(radius)
        rows += (ndimage.mean(np.indices(mask.shape)[0], labels, index) / len(mask))[alone].tolist()
        sizes += np.sqrt(areas[alone]).tolist()
    bands = [np.array(sizes)[(np.array(rows) * BANDS).astype(int) == band] for band in range(BANDS)]
    if min(map(len, bands)) < FEWEST_THINGS / BANDS:
        return 0.0
    growth, sure = _line(np.log([np.percentile(band, SIZE_PERCENTILE) for band in bands]))
    return growth * (growth > 0 and sure > STEADY_SIZE)


def _fan(across: np.ndarray, down: np.ndarray) -> Slant | None:
    """The quad whose sides run along streaks that converge, as those of a waterfall seen from above do."""
    bands = zip(np.array_split(across, BANDS, 2), np.array_split(down, BANDS, 2), strict=True)
    slopes = np.array([-(x * y).sum() / (np.square(x).sum() + 1e-6) for x, y in bands])
    change, sure = _line(slopes)
    if abs(change) < LEAST_FAN or sure < STEADY_FAN:
        return None
    height, width = across.shape[1:]
    # How far each side's streak moves inwards from the top to the foot.
    inwards = np.array([slopes.mean() - change / 2, -slopes.mean() - change / 2]) * height / width
    inwards *= min(1, (1 - 1 / MOST_RATIO**2) / np.abs(inwards).sum())
    (left_top, right_top), (left_foot, right_foot) = np.maximum(-inwards, 0), np.maximum(inwards, 0)
    corners = np.array([[left_top, 0], [1 - right_top, 0], [1 - right_foot, 1], [left_foot, 1]])
    return Slant(corners, True, "fans out")


def find_tilt(stir: np.ndarray, axes: Axes) -> Slant | None:
    """The parallelogram in which a band runs level, from how much each square of it stirs."""
    weights = np.square(stir if axes == Axes.XT else stir.T) + 1e-9
    rise, sure = _line((np.arange(len(weights)) + 0.5) @ weights / weights.sum(0) / len(weights))
    if not LEAST_TILT < abs(rise) < MOST_TILT or sure < STEADY_TILT:
        return None
    first, last = max(-rise, 0), max(rise, 0)
    corners = np.array([[0, first], [1, last], [1, 1 - first], [0, 1 - last]])
    return Slant(corners if axes == Axes.XT else corners[[0, 3, 2, 1], ::-1], True, "runs aslant")
