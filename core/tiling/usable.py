"""Keep patches off parts of a page: a masked object, or the border between two sheets."""

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt

from ..base.axes import Axes
from ..media.clip import Clip
from .lattice import Lattice

# Patches are made smaller until they have this share of the places that they would have with no mask.
LEAST_FREEDOM = 0.2
SMALLEST_CELL = 6
# Patches shrink by small steps, so that they stay nearly as large as the mask allows.
SHRINK = 0.85


def free_origins(usable: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Bool [y, x]: where a patch's top left can be, for the patch to lie wholly on `usable` pixels."""
    width, height = lattice.patch
    sums = cv2.integral((~usable).view(np.uint8))
    return sums[height:, width:] + sums[:-height, :-width] == sums[height:, :-width] + sums[:-height, width:]


def fitted_lattice(lattice: Lattice, usable: np.ndarray) -> Lattice | None:
    """`lattice`, shrunk until its patches have room; None if no useful size has."""
    while free_origins(usable, lattice).mean() < LEAST_FREEDOM:
        sizes = [
            (int(SHRINK * cell), max(2, 2 * int(SHRINK * overlap / 2))) if overlap else (cell, 0)
            for cell, overlap in zip(lattice.cell, lattice.overlap, strict=True)
        ]
        if lattice.axes == Axes.T or any(overlap and cell < SMALLEST_CELL for cell, overlap in sizes):
            return None
        lattice = Lattice(*zip(*sizes, strict=True))
    return lattice


def covered(clip: Clip, usable: np.ndarray) -> Clip:
    """The clip with its other pixels hidden by a mirror image, so that they sway no measurement."""
    nearest = distance_transform_edt(~usable, return_distances=False, return_indices=True)
    mirrored = np.clip(2 * nearest - np.indices(usable.shape), 0, np.subtract(usable.shape, 1)[:, None, None])
    y, x = np.where(usable[mirrored[0], mirrored[1]], mirrored, nearest).astype(np.float32)
    return clip.map(lambda _, frame: cv2.remap(frame, x, y, cv2.INTER_NEAREST))
