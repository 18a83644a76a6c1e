"""Keep patches off parts of a page: what is not the material, or the border between two sheets."""

from collections.abc import Callable

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt

from ..image.areas import largest_box
from .lattice import Lattice

# Patches are made smaller until they have this share of the choice of places that they would have with no
# mask, and until they reach this share of the usable pixels.
LEAST_FREEDOM, LEAST_REACH = 0.7, 0.6
SMALLEST_CELL = 6
# A cell is at most this many times as long as it is wide.
LONGEST_CELL = 3
# Patches shrink by small steps, so that they stay nearly as large as the mask allows.
SHRINK = 0.85
MIRROR_PIXELS = 480 * 270


def free_origins(usable: np.ndarray, lattice: Lattice) -> np.ndarray:
    """Bool [y, x]: where a patch's top left can be, for the patch to lie wholly on `usable` pixels."""
    width, height = lattice.patch
    sums = cv2.integral((~usable).view(np.uint8))
    return sums[height:, width:] + sums[:-height, :-width] == sums[height:, :-width] + sums[:-height, width:]


def fitted_lattice(lattice: Lattice, usable: np.ndarray) -> Lattice | None:
    """`lattice`, shrunk each way until its patches have room; None if no useful size has."""
    # Long, thin cells, as a strip would get, lie in rows like bricks.
    while min(lattice.overlap) and max(lattice.cell) > LONGEST_CELL * max(min(lattice.cell), SMALLEST_CELL):
        lattice = _shrunk(lattice, int(np.argmax(lattice.cell))) or lattice
    if usable.all():
        return lattice
    wanted = LEAST_FREEDOM * np.prod(1 - (np.array(lattice.patch) - 1) / usable.shape[::-1]) * usable.sum()
    box = np.array(largest_box(usable[::4, ::4])[2:])
    while (room := _room(lattice, usable, wanted)) < 1:
        smaller = [each for axis in (0, 1) if (each := _shrunk(lattice, axis))]
        if not smaller:
            return lattice if room else None
        # Where none fits yet, the side that is further from the mask's largest rectangle gives way.
        lattice = max(smaller, key=lambda each: (_room(each, usable, wanted), min(box / each.patch)))
    return lattice


def _shrunk(lattice: Lattice, axis: int) -> Lattice | None:
    if not lattice.overlap[axis] or SHRINK * lattice.cell[axis] < SMALLEST_CELL:
        return None
    return lattice.scaled((1.0, SHRINK) if axis else (SHRINK, 1.0))


def _room(lattice: Lattice, usable: np.ndarray, wanted: float) -> float:
    """1 or more if patches have the `wanted` number of places and reach far enough, and 0 if none fits."""
    free = free_origins(usable, lattice)
    if not free.any():
        return 0.0
    width, height = lattice.patch
    reached = ~free_origins(~np.pad(free, ((height - 1,) * 2, (width - 1,) * 2)), lattice)
    return float(min(free.sum() / wanted, reached.sum() / usable.sum() / LEAST_REACH))


def resized(usable: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """A mask at another (width, height). Where it is reduced, a pixel must be wholly usable."""
    if size[0] > usable.shape[1]:
        return cv2.resize(usable.astype(np.float32), size) > 0.7
    return cv2.resize((~usable).astype(np.float32), size, interpolation=cv2.INTER_AREA) < 1e-3


def covering(usable: np.ndarray | None, size: tuple[int, ...]) -> Callable[[np.ndarray], np.ndarray]:
    """For frames of `size`: hides the other pixels by a mirror image, so that they sway no measurement."""
    if usable is None or (usable := resized(usable, size)).all():
        return lambda frame: frame
    # The mirror is found on a coarse grid, and whole blocks are moved by it.
    step = 1 + int((usable.size / MIRROR_PIXELS) ** 0.5)
    if not (coarse := usable[::step, ::step]).any():
        return lambda frame: frame
    own = np.indices(coarse.shape)
    nearest = distance_transform_edt(~coarse, return_distances=False, return_indices=True)
    mirrored = np.clip(2 * nearest - own, 0, np.subtract(coarse.shape, 1)[:, None, None])
    moves = (step * (np.where(coarse[mirrored[0], mirrored[1]], mirrored, nearest) - own)).astype(np.int16)
    moves = moves.repeat(step, 1).repeat(step, 2)[:, : size[1], : size[0]] * ~usable
    places = cv2.merge(list(moves + np.indices(usable.shape, np.int16))[::-1])
    return lambda frame: cv2.remap(frame, places, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT)  # type: ignore[call-overload]
