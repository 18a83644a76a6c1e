"""The two small images that a tiled shader reads beside its atlas: corners and seams.

A point lies nearest to one corner of the lattice, and only the cells around that corner can cover it. All
that depends on those cells alone is worked out here, so that the shader need not: for each layer, where its
patch lies in the atlas, and for each seam, where its entries lie in the table of seams.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...core.base.errors import DynatileError
from ...core.texture.atlas import Layout
from ...core.tiling.lattice import Lattice
from ...core.tiling.shift import cell_shifts
from ...core.tiling.tiling import Tiling
from ..graph.terms import Image

Parity = tuple[int, int]
# A corner has an entry for each of four layers, and one for the time shift of the cell after it.
ENTRIES, SHIFT_ENTRY = 5, 4
# The table repeats each arrangement until all wrap together. Those that we write have a side of 120 cells.
MOST_CELLS = 480


def parities(lattice: Lattice) -> list[Parity]:
    """The layers. Each holds the cells whose column and row have one parity."""
    columns, rows = ((0, 1) if overlap else (0,) for overlap in lattice.overlap)
    return [(column, row) for row in rows for column in columns]


def seam_lines(lattice: Lattice) -> list[tuple[int, int]]:
    """The seams around a corner, as (the axis that one crosses, the parity of the row or column it is in)."""
    return [
        (axis, line)
        for axis in (0, 1)
        for line in range(1 + bool(lattice.overlap[1 - axis]))
        if lattice.overlap[axis]
    ]


class Tables:
    """The images of one tiling, or of several that share them, each with the layout of its atlas.

    If the part is `chosen` as the shader runs, all must have one lattice and as many patches and phases.
    """

    def __init__(
        self, parts: Sequence[tuple[Tiling, Layout]], name: str, label: str = "", chosen: bool = False
    ) -> None:
        self.tilings, self._name, self._label = [tiling for tiling, _ in parts], name, label
        # Parity must wrap with the arrangement, so an odd side is taken twice.
        self.side = int(np.lcm.reduce([2, *(len(tiling.arrangement) for tiling in self.tilings)]))
        if self.side > MOST_CELLS:
            sides = " and ".join(map(str, sorted({len(tiling.arrangement) for tiling in self.tilings})))
            raise DynatileError(
                f"{name}: the texture is damaged (its arrangements have a side of {sides} cells, and would "
                f"need a table of {self.side}). Restore its arrangement images, or make it again."
            )
        self.time_knots = [tiling.seams.table.shape[1] for tiling in self.tilings]
        if chosen:
            # Held seams are the same at every time, so all can be given one height.
            self.time_knots = [max(self.time_knots)] * len(parts)
        self.heights = [t.variants * knots for t, knots in zip(self.tilings, self.time_knots, strict=True)]
        self.width = max(tiling.seams.image.shape[1] for tiling in self.tilings)
        entries = np.stack([self._corners(*part) for part in parts], axis=2)
        self.corners = Image(f"{name} arrangement{label}", entries.reshape(self.side, -1, 4))

    @cached_property
    def seams(self) -> Image:
        """The tilings' seams, one above the other. A frame that does not tile never asks for them."""
        pictures = []
        for tiling, knots, height in zip(self.tilings, self.time_knots, self.heights, strict=True):
            table = tiling.seams.table
            picture = (table if table.shape[1] == knots else table[:, :1].repeat(knots, 1)).reshape(
                height, -1, 3
            )
            pictures.append(np.pad(picture, ((0, 0), (0, self.width - picture.shape[1]), (0, 0)), "edge"))
        return Image(f"{self._name} seams{self._label}", np.vstack(pictures))

    def along(self, tiling: Tiling, axis: int) -> float:
        """How far a seam across `axis` moves in the table for each pixel along it."""
        return (tiling.seams.table.shape[4] - 1) / (self.width * tiling.lattice.patch[1 - axis])

    def _corners(self, tiling: Tiling, layout: Layout) -> np.ndarray:
        """float32 [row, column, entry, (twice atlas x, twice atlas y, seam y, seam x)], half a cell before
        each corner."""
        lattice, knots, count = tiling.lattice, tiling.seams.table.shape[4], tiling.variants
        repeats = (self.side // len(tiling.arrangement),) * 2
        variants, index = np.tile(tiling.arrangement, repeats).astype(int), np.arange(self.side)

        def cells(axis: int, parity: int) -> tuple[np.ndarray, np.ndarray]:
            """For each corner, a layer's cell, and how far into its patch the corner's reach starts."""
            if not lattice.overlap[axis]:
                return index, np.zeros(self.side)
            before = (index - parity) % 2
            return index - before, (before - 0.5) * lattice.cell[axis] + lattice.overlap[axis] / 2

        table = np.zeros((self.side, self.side, ENTRIES, 4), np.float32)
        for entry, parity in enumerate(parities(lattice)):
            (columns, x), (rows, y) = cells(0, parity[0]), cells(1, parity[1])
            phase, patch = np.divmod(variants[np.ix_(rows, columns)], tiling.patches)
            down = (tiling.origins[patch, 1] + y[:, None]) / layout.size[1] + phase / tiling.phases
            table[..., entry, 0] = 2 * (tiling.origins[patch, 0] + x) / layout.size[0]
            table[..., entry, 1] = -2 * down
        for entry, (axis, line) in enumerate(seam_lines(lattice)):
            lines, start = cells(1 - axis, line)
            after = variants.take(lines, axis)
            before = np.roll(after, 1, 1 - axis)
            first = ((after - before) % count * 2 + axis) * knots + 0.5
            table[..., entry, 2] = -before / count
            table[..., entry, 3] = first / self.width + np.expand_dims(start, 1 - axis) * self.along(
                tiling, axis
            )
        table[..., SHIFT_ENTRY, 0] = np.tile(cell_shifts(len(tiling.arrangement)), repeats)
        return table
