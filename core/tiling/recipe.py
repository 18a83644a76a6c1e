"""A recipe is the few choices that trials make for a clip. These steps follow one, at any size."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.resize import sharpened
from .lattice import Lattice, find_lattice
from .tiling import Tiling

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
# A veil's cells take these shares of the frame, and their overlaps these shares of a cell. They are tall, so
# that its streaks run on.
VEIL_CELL, VEIL_OVERLAP = (0.25, 0.28), (0.75, 0.85)
# Its mirror image is this many times as wide. With streaks of one spacing, each cell would hold one of them.
# Sharpening gives back the detail that this spreads thin.
VEIL_STRETCH, VEIL_SHARPENING = 1.4, 0.8
# A pattern that a window follows counts as this still, and so do plants: they sway, but are the same at every
# phase.
FOLLOWED_STILL = 0.6


@dataclass(frozen=True)
class Recipe:
    breadth: float = 1.0
    """How many times larger than usual a shape may be before flattening takes it for light."""
    cell: float | None = 1.0
    """How many times larger than usual the cells are; None for the largest that there is room for."""
    mirror: bool = False
    """Whether each page also holds its mirror image, for patches that are new to the eye."""
    veil: bool = False
    """Whether the footage is treated as `tiling.veil` has it."""

    @property
    def widening(self) -> float:
        """How many times wider than a frame its page is."""
        return 1 + self.mirror * (VEIL_STRETCH if self.veil else 1)

    def page(self, frame: np.ndarray) -> np.ndarray:
        if not self.mirror:
            return frame
        if not self.veil:
            return np.hstack([frame, frame[:, ::-1]])
        wide = cv2.resize(frame[:, ::-1], self._mirror_size(frame))
        return np.hstack([frame, sharpened(wide, VEIL_SHARPENING)])

    def _mirror_size(self, frame: np.ndarray) -> tuple[int, int]:
        return int((self.widening - 1) * frame.shape[1]), len(frame)

    def usable(self, usable: np.ndarray) -> np.ndarray:
        """Where patches may lie in a page. One across the mirror would be a butterfly."""
        if not self.mirror:
            return usable
        mirrored = cv2.resize(usable[:, ::-1].astype(np.uint8), self._mirror_size(usable)) > 0
        mirrored[:, 0] = False
        return np.hstack([usable, mirrored])

    def unmirrored(self, tiling: Tiling, width: int, seed: int) -> Tiling:
        """The tiling, arranged so that no patch meets its own mirror image, which fits perfectly and looks
        like a butterfly. The footage is `width` wide."""
        if self.veil or not self.mirror:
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
        size = frames.shape[2:0:-1]
        if self.veil:
            x, y = (int(share * side) for share, side in zip(VEIL_CELL, size, strict=True))
            return Lattice((x, y), (2 * int(VEIL_OVERLAP[0] * x / 2), 2 * int(VEIL_OVERLAP[1] * y / 2)))
        if self.cell is None:
            x, y = (
                min(int(LARGEST_CELL * side), int(SQUARISH * min(size))) if tiles else side
                for side, tiles in zip(size, axes.tiles, strict=True)
            )
            return Lattice((x, y), (2 * (x // 4) * axes.tiles[0], 2 * (y // 4) * axes.tiles[1]))
        return find_lattice(frames, axes, still, self.cell)


# The broad flattening keeps a veil's sheets of water and the gaps between them.
VEIL = Recipe(breadth=3.0, mirror=True, veil=True)


def variety(axes: Axes, still: float, patches: int | None) -> tuple[int, int]:
    """How many patches to cut, and how many phases to aim for."""
    if axes == Axes.T:
        return 1, 1
    usual, phases = next((patches, phases) for least, patches, phases in VARIETIES if still >= least)
    if axes != Axes.XYT and still < VARIETIES[1][0]:
        usual, phases = BAND_VARIETY
    patches = patches or usual
    # One patch is what the papers call a toroid, which repeats exactly.
    return patches, 1 if patches == 1 else max(1, min(phases, MOST_PAIRS // patches**2))
