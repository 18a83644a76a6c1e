"""The local time shift (thesis 4.3.3): each cell's middle runs a little early or late.

The shift fades to nothing at the cell's borders, so the seams still fit. It gives variety with no more
footage, at the price of blending between frames.
"""

from collections.abc import Sequence

import numpy as np

from ..image.blend import blend
from .arrangement import seed_offset
from .compose import CellPicture
from .tiling import Pages, Tiling


def cell_shifts(side: int) -> np.ndarray:
    """Each cell's shift as a share of the largest, [row, column] from -1 to 1. It is a fixed hash."""
    row, column = np.indices((side, side), np.uint32)
    mixed = (row * np.uint32(side) + column + np.uint32(1)) * np.uint32(0x9E3779B1)
    mixed = (mixed ^ (mixed >> np.uint32(15))) * np.uint32(0x85EBCA6B)
    return ((mixed >> np.uint32(24)) / 127.5 - 1).astype(np.float32)


def shifted_pictures(
    tiling: Tiling, pages: Pages, frames: int, time: float, shift: float, seed: int, drifts: Sequence[float]
) -> CellPicture:
    """Like `compose.cell_pictures`, with shifts of up to `shift` pages."""
    lattice, side = tiling.lattice, len(tiling.arrangement)
    shares, start = cell_shifts(side), seed_offset(seed, side)
    (width, height), reach = lattice.patch, int(shift) + 2
    # A patch reaches into the cells around its own, and takes their shifts there.
    (beside, across), (below, down) = (
        np.divmod((np.arange(cell + overlap) + 0.5 - overlap / 2) / cell, 1)
        for cell, overlap in zip(lattice.cell, lattice.overlap, strict=True)
    )
    fade = shift * np.outer(np.sin(np.pi * down) ** 2, np.sin(np.pi * across) ** 2)

    def picture(column: int, row: int, variant: int) -> np.ndarray:
        phase, patch = divmod(variant, tiling.patches)
        x, y = tiling.origins[patch]
        now, within = divmod(time + drifts[column % 2 + row % 2 * 2] + phase * frames // tiling.phases, 1)
        run = np.stack([pages(int(now) + t)[y : y + height, x : x + width] for t in range(-reach, reach + 1)])
        cells = np.ix_(
            (row + start[1] + below.astype(int)) % side, (column + start[0] + beside.astype(int)) % side
        )
        earlier, share = np.divmod(shares[cells] * fade + within + reach, 1)
        index = earlier.astype(np.intp) * width * height + np.arange(width * height).reshape(height, width)
        first, second = (run.reshape(-1, run.shape[3]).take(index + at, 0) for at in (0, width * height))
        return blend(first, second, share.astype(np.float32))

    return picture
