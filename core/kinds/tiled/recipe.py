"""A recipe is the few choices that trials make for a clip. These steps follow one, at any size."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.axes import Axes
from ...tiling.lattice import Lattice, find_lattice
from ...tiling.tiling import Tiling

# (least still share, patches, phases). Phases give a moving pattern variety for nothing; a still one
# needs more patches.
VARIETIES = ((0.5, 24, 3), (0.25, 16, 4), (0.0, 10, 8))
# A band that moves shows all its height in every patch, so its variety comes from phases.
BAND_VARIETY = (7, 12)
# The largest cells take this share of each side of the frame, and no more than the second of the shorter one.
# Wider ones would all hold the same shapes in the same place, and line them up in columns.
LARGEST_CELL, SQUARISH = 0.52, 0.7
# Seams are cut for patches x patches x phases pairs, and this many take a few seconds.
MOST_PAIRS = 1800


@dataclass(frozen=True)
class Recipe:
    breadth: float = 1.0
    """How many times larger than usual a shape may be before flattening takes it for light."""
    cell: float | None = 1.0
    """How many times larger than usual the cells are; None for the largest that there is room for."""
    mirror: bool = False
    """Whether each page also holds its mirror image, for patches that are new to the eye."""

    def page(self, frame: np.ndarray) -> np.ndarray:
        return np.hstack([frame, frame[:, ::-1]]) if self.mirror else frame

    def usable(self, usable: np.ndarray) -> np.ndarray:
        """Where patches may lie in a page. One across the mirror would be a butterfly."""
        both = self.page(usable).copy()
        both[:, usable.shape[1] : usable.shape[1] + 1] = False
        return both

    def unmirrored(self, tiling: Tiling, width: int, seed: int) -> Tiling:
        """The tiling, arranged so that no patch meets its own mirror image, which fits perfectly and looks
        like
        a butterfly. The footage is `width` wide."""
        if not self.mirror:
            return tiling
        (x, y), (wide, tall), cell = tiling.origins.T, tiling.lattice.patch, tiling.lattice.cell[0]
        # The far edge of a patch and the near edge of another show the same place if their middles do.
        far, near = x + (wide + cell) / 2, x + (wide - cell) / 2
        facing = (np.abs(far[:, None] + near - 2 * width) < cell) & (np.abs(y[:, None] - y) < tall / 4)
        before, step = np.indices(tiling.seams.misfit.shape[1:])
        misfit = tiling.seams.misfit.copy()
        misfit[0] += facing[before, (before + step) % tiling.patches]
        return replace(tiling, seams=replace(tiling.seams, misfit=misfit)).rearranged(seed)

    def lattice(self, frames: np.ndarray, axes: Axes, still: float) -> Lattice:
        if self.cell is None:
            size = frames.shape[2:0:-1]
            x, y = (
                min(int(LARGEST_CELL * side), int(SQUARISH * min(size))) if tiles else side
                for side, tiles in zip(size, axes.tiles, strict=True)
            )
            return Lattice((x, y), (2 * (x // 4) * axes.tiles[0], 2 * (y // 4) * axes.tiles[1]))
        return find_lattice(frames, axes, still, self.cell)


def variety(axes: Axes, still: float, patches: int | None) -> tuple[int, int]:
    """How many patches to cut, and how many phases to aim for."""
    if axes == Axes.T:
        return 1, 1
    usual, phases = next((patches, phases) for least, patches, phases in VARIETIES if still >= least)
    if axes != Axes.XYT and still < VARIETIES[1][0]:
        usual, phases = BAND_VARIETY
    patches = patches or usual
    # One patch is the plain toroid of the papers, which repeats exactly.
    return patches, 1 if patches == 1 else max(1, min(phases, MOST_PAIRS // patches**2))
