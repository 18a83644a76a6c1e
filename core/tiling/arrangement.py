"""The arrangement: which variant (a patch at a phase) each cell shows. It needs no footage to change."""

from collections.abc import Collection

import numpy as np

from ..base.axes import Axes

# Cells on a side. The arrangement wraps here, some forty frame widths away. Divisible by 2 and by 3.
SIDE = 120
# Gibbs sweeps with up to four patches, and with more.
SWEEPS = (8, 1)
# How strongly a pair that fits is favoured: log odds for each unit of misfit. More than this, and the
# same few pairs recur.
FIT = 24.0
# Log odds against the very same picture in the next cell. They fall with distance, up to two cells.
REPEAT = 7.0
# The eye finds copies most easily along a row or a column, so there they keep this many cells apart.
IN_LINE = 8
FORBIDDEN = 1e4
# How many columns and rows each step of the Seed moves. Both are prime to the side.
SEED_STEPS = (97, 41)
# A banned patch costs this many times `FORBIDDEN`, more than all four neighbours can add.
BANNED_FACTOR = 10
# A copy further off in the same row or column costs as much as one this many cells away.
IN_LINE_DISTANCE = 3
# With no more patches than a cell has neighbours, a cell could be left no choice.
NEIGHBOURS = 4
# Rows and columns are normalised in turn, and are near enough after this many rounds.
BALANCING_ROUNDS = 4


class Arranger:
    """Draws variants for cells at random, from the `allowed` patches.

    No patch lies beside itself, given two or more. Pairs that fit are favoured, and variants keep apart
    as far as they are `alike` [variant, variant]: 0 unrelated, 1 the same, more if a repeat would stand out.
    """

    def __init__(
        self, misfit: np.ndarray, alike: np.ndarray, axes: Axes, seed: int, allowed: Collection[int]
    ) -> None:
        _, patches, variants = misfit.shape
        every = np.arange(variants)
        self.patch, self.allowed = every % patches, sorted(allowed)
        self.random = np.random.default_rng(seed)
        self.own_cost = np.where(np.isin(self.patch, self.allowed), 0, BANNED_FACTOR * FORBIDDEN).astype(
            np.float32
        )
        beside = FORBIDDEN * (self.patch[:, None] == self.patch) * (patches > 1)
        near = (REPEAT * alike).astype(np.float32)
        reach = [(dy, dx) for dy in range(-2, 3) for dx in range(-2, 3) if 0 < abs(dy) + abs(dx) <= 2]
        costs = {(dy, dx): near / np.float32(np.hypot(dy, dx)) for dy, dx in reach}
        for distance in (*range(-IN_LINE, -2), *range(3, IN_LINE + 1)):
            costs[0, distance] = costs[distance, 0] = near / np.float32(IN_LINE_DISTANCE)
        for axis, step in enumerate([(0, 1), (1, 0)]):
            pair = misfit[axis][self.patch[:, None], (every - every[:, None]) % variants]
            cost = _balanced(FIT * pair + beside + near).astype(np.float32)
            costs[step], costs[-step[0], -step[1]] = np.ascontiguousarray(cost.T), cost
        self.costs = {
            at: c for at, c in costs.items() if ("y" in axes or not at[0]) and ("x" in axes or not at[1])
        }
        """By (rows, columns) to a neighbour: the cost [its variant, this cell's variant]."""

    def arrange(self, side: int = SIDE) -> np.ndarray:
        """A new arrangement, uint16 [row, column].

        Cells are drawn in reading order, which carries a wave on along a row, and Gibbs sampling then mends
        the wrap. Four patches or fewer could leave a cell no choice, so they start from a chessboard instead.
        """
        cells = np.take(self.allowed, np.indices((side, side)).sum(0) % 2, mode="wrap").astype(np.uint16)
        roomy = len(self.allowed) > NEIGHBOURS
        if roomy:
            earlier = {at: cost for at, cost in self.costs.items() if at < (0, 0)}
            for front in range(3 * side):
                rows = np.arange(max(0, (front - side) // 2 + 1), min(side, front // 2 + 1))
                self._draw(cells, rows, front - 2 * rows, earlier)
        for _ in range(SWEEPS[roomy] if len(self.patch) > 1 else 0):
            self.redraw(cells, np.ones(cells.shape, bool))
        return cells

    def redraw(self, cells: np.ndarray, chosen: np.ndarray) -> None:
        """Draw the `chosen` cells again, in place, to suit their neighbours."""
        for row, column in np.ndindex(3, 3):
            rows, columns = np.nonzero(chosen[row::3, column::3])
            self._draw(cells, 3 * rows + row, 3 * columns + column, self.costs)

    def _draw(
        self,
        cells: np.ndarray,
        rows: np.ndarray,
        columns: np.ndarray,
        costs: dict[tuple[int, int], np.ndarray],
    ) -> None:
        noise = self.random.standard_exponential((len(rows), len(self.patch)), np.float32)
        energy = np.log(noise + 1e-20) + self.own_cost
        side = len(cells)
        wrapped = np.arange(-IN_LINE, side + IN_LINE) % side
        for (dy, dx), cost in costs.items():
            beside = wrapped[dy + IN_LINE :].take(rows) * side + wrapped[dx + IN_LINE :].take(columns)
            energy += cost.take(cells.take(beside), 0)
        cells[rows, columns] = energy.argmin(-1)


def _balanced(cost: np.ndarray) -> np.ndarray:
    """Costs shifted so that every variant is as likely as any other; else the dullest would take over."""
    cost = cost.astype(np.float64)
    for axis in (0, 1) * BALANCING_ROUNDS:
        least = cost.min(axis, keepdims=True)
        cost += np.log(np.exp(least - cost).sum(axis, keepdims=True)) - least
    return cost


def seed_offset(seed: int, side: int = SIDE) -> tuple[int, int]:
    """Where in the arrangement, as (column, row), the material's Seed puts the first cell."""
    return seed % side * SEED_STEPS[0] % side, (seed % side * SEED_STEPS[1] + seed // side) % side
