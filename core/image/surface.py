"""The seam solver: a smooth surface of least error through a cost volume.

One solver serves every cut. A spatial seam is a position across the overlap for each frame and each
point along it (thesis 3.56-3.62); a temporal cut is a switch time for each pixel (3.72).
"""

import numpy as np
from scipy.ndimage import gaussian_filter

# The cost of moving one label between neighbours, in units of the mean cost.
STEP_COST = 0.08
# How much of its evidence a line hands on to the next. Nearer 1, the surface is stiffer.
MEMORY = 0.8
# The cost of straying from the first solution by a quarter of the labels, in units of the mean cost.
PULL = 0.6


def min_surface(
    cost: np.ndarray, cyclic: bool = False, smooth: tuple[float, float] = (1.0, 0.7)
) -> np.ndarray:
    """The label of least cost at each point of a grid, changing smoothly over it.

    `cost` is [first, second, label, batch]; the result is float32 [first, second, batch]. With `cyclic`
    the surface closes over the first axis. `smooth` is the final blur along both axes, in grid steps.

    The method is semi-global: evidence is swept both ways along the first axis, then exact dynamic
    programming runs along the second. Neighbouring lines can still settle in different valleys, so
    a second run is pulled towards the smoothed first.
    """
    labels = cost.shape[2]
    edges = ("wrap" if cyclic else "nearest", "nearest", "nearest")
    cost = (cost / (cost.mean((0, 1, 2)) + 1e-12)).astype(np.float32, copy=False)
    offsets = np.arange(labels, dtype=np.float32)[:, None]
    support = _sweep(cost, cyclic)
    support += _sweep(cost[::-1], cyclic)[::-1]
    support -= cost
    support *= (1 - MEMORY) / (1 + MEMORY)
    support += 1e-4 * np.abs(offsets - (labels - 1) / 2)  # where nothing tells, stay in the middle
    guide = gaussian_filter(_best_paths(support), (2 * smooth[0], 0, 0), mode=edges)
    pull = offsets - guide[:, :, None]
    pull *= pull
    pull *= PULL * 16 / labels**2
    support += pull
    return gaussian_filter(_best_paths(support), (*smooth, 0), mode=edges)


def along_surface(volume: np.ndarray, surface: np.ndarray) -> np.ndarray:
    """The values of `volume` [first, second, label, batch] on `surface` [first, second, batch]."""
    first, second, labels, batch = volume.shape
    rows = np.arange(first * second).reshape(first, second, 1) * labels + np.rint(surface).astype(np.intp)
    return volume.take(rows * batch + np.arange(batch))


def _relax(total: np.ndarray) -> np.ndarray:
    """The least cost of arriving at each label [..., label, batch] from it or from one beside it."""
    best = total.copy()
    moved = total + np.float32(STEP_COST)
    np.minimum(best[..., 1:, :], moved[..., :-1, :], out=best[..., 1:, :])
    np.minimum(best[..., :-1, :], moved[..., 1:, :], out=best[..., :-1, :])
    return best


def _sweep(cost: np.ndarray, cyclic: bool) -> np.ndarray:
    """Cost accumulated along the first axis, fading with distance."""
    count = len(cost)
    totals = np.empty(cost.shape, np.float32)
    run_up = min(count, round(2 / (1 - MEMORY))) if cyclic else 0
    total = cost[-run_up]
    totals[0] = total
    for index in range(1 - run_up, count):
        total = _relax(total)
        total *= MEMORY
        total += cost[index]
        totals[index] = total
    return totals


def _best_paths(cost: np.ndarray) -> np.ndarray:
    """The exact cheapest path along the second axis, moving at most one label a step (3.36)."""
    first, second, labels, batch = cost.shape
    # A label of endless cost on either side keeps the paths in.
    totals = np.empty((second, first, labels + 2, batch), np.float32)
    totals[:, :, [0, -1]] = np.inf
    totals[0, :, 1:-1] = cost[:, 0]
    for index in range(1, second):
        before = totals[index - 1]
        best = np.minimum(before[:, :-2], before[:, 2:])
        best += np.float32(STEP_COST)
        np.add(np.minimum(best, before[:, 1:-1], out=best), cost[:, index], out=totals[index, :, 1:-1])
    # Paths are followed back by their places in one step's totals, which is quicker than by their labels.
    starts = np.arange(first)[:, None] * (labels + 2) * batch + np.arange(batch)
    places = np.empty((second, first, batch), np.intp)
    places[-1] = starts + totals[-1].argmin(1) * batch
    moves = np.array([0, -batch, batch])[:, None, None]
    for index in range(second - 1, 0, -1):
        level, lower, higher = totals[index - 1].take(places[index] + moves)
        moved = np.minimum(lower, higher) + np.float32(STEP_COST) < level
        places[index - 1] = places[index] + np.where(lower <= higher, -batch, batch) * moved
    return ((places - starts) // batch - 1).swapaxes(0, 1).astype(np.float32, order="C")
