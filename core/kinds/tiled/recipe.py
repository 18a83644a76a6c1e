"""A recipe is the few choices that trials make for a clip. These steps follow one, at any size."""

from dataclasses import dataclass

import numpy as np

from ...base.axes import Axes
from ...tiling.lattice import Lattice, find_lattice

# (least still share, patches, phases). Phases give a moving pattern variety for nothing; a still one
# needs more patches.
VARIETIES = ((0.5, 24, 3), (0.25, 16, 4), (0.0, 10, 8))
# Seams are cut for patches x patches x phases pairs, and this many take a few seconds.
MOST_PAIRS = 1800


@dataclass(frozen=True)
class Recipe:
    breadth: float = 1.0
    """How many times larger than usual a shape may be before flattening takes it for light."""
    cell: float = 1.0
    """How many times larger than usual the cells are."""
    mirror: bool = False
    """Whether each page also holds its mirror image, for patches that are new to the eye."""

    def page(self, frame: np.ndarray) -> np.ndarray:
        return np.hstack([frame, frame[:, ::-1]]) if self.mirror else frame

    def usable(self, usable: np.ndarray) -> np.ndarray:
        """Where patches may lie in a page. One across the mirror would be a butterfly."""
        both = self.page(usable).copy()
        both[:, usable.shape[1] : usable.shape[1] + 1] = False
        return both

    def lattice(self, frames: np.ndarray, axes: Axes, still: float) -> Lattice:
        return find_lattice(frames, axes, still, self.cell)


def variety(axes: Axes, still: float, patches: int | None) -> tuple[int, int]:
    """How many patches to cut, and how many phases to aim for."""
    if axes == Axes.T:
        return 1, 1
    usual, phases = next((patches, phases) for least, patches, phases in VARIETIES if still >= least)
    patches = patches or usual
    # One patch is the plain toroid of the papers, which repeats exactly.
    return patches, 1 if patches == 1 else max(1, min(phases, MOST_PAIRS // patches**2))
