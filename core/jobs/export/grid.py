"""The grid of a flipbook's sheet."""

import math
from dataclasses import dataclass

from ...texture.texture import Size
from ..settings import ExportSettings

LARGEST_SHEET = 8192


@dataclass(frozen=True)
class Grid:
    columns: int
    rows: int
    frame: Size
    """Without its padding."""
    shrunk: bool
    """Whether frames had to be made smaller to fit."""


def choose_grid(frames: int, size: Size, settings: ExportSettings) -> Grid:
    """The grid whose frames are as large as fits, then that has no empty cell, then that is near square."""
    largest, margin = settings.largest_sheet or LARGEST_SHEET, 2 * settings.padding

    def plan(columns: int) -> Grid:
        rows = -(-frames // columns)
        if not settings.power_of_two:
            scale = min(1, (largest / columns - margin) / size[0], (largest / rows - margin) / size[1])
            return Grid(columns, rows, (int(size[0] * scale), int(size[1] * scale)), scale < 1)
        rows = 2 ** math.ceil(math.log2(rows))
        scale = 2 ** math.floor(math.log2(min(1, largest / max(columns * size[0], rows * size[1]))))
        # The padding comes out of the frame, so that cells stay powers of two.
        return Grid(columns, rows, (int(size[0] * scale) - margin, int(size[1] * scale) - margin), scale < 1)

    def cost(grid: Grid) -> float:
        cells, shape = grid.columns * grid.rows, abs(math.log(grid.columns * size[0] / (grid.rows * size[1])))
        return 10 * (1 - grid.frame[0] / size[0]) + 1.0 * (cells > frames) + 0.5 * shape + cells / frames

    choices = (
        [2**n for n in range(frames.bit_length() + 1)] if settings.power_of_two else range(1, frames + 1)
    )
    return min(map(plan, choices), key=cost)
