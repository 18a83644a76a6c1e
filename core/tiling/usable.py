"""Keep patches off parts of a page: what is not the material, or the border between two sheets."""

from collections.abc import Callable
from itertools import chain, compress

import cv2
import numpy as np
from scipy.ndimage import distance_transform_edt

from .lattice import Lattice

# Patches are made smaller until they have this share of the choice of places that they would have with no
# mask, and until they reach this share of the usable pixels.
LEAST_FREEDOM, LEAST_REACH = 0.55, 0.6
SMALLEST_CELL = 6
# A cell is at most this many times as long as it is wide.
LONGEST_CELL = 3
# Patches shrink by small steps, so that they stay nearly as large as the mask allows.
SHRINK, STEPS = 0.87, 24
# Room for patches, and the mirror that covers the rest, are found at about these sizes.
FITTED_PIXELS = 200 * 120
MIRROR_PIXELS = 480 * 270


def free_origins(usable: np.ndarray, patch: tuple[int, int]) -> np.ndarray:
    """Bool [y, x]: where a patch's top left can be, for the patch to lie wholly on `usable` pixels."""
    width, height = patch
    sums = cv2.integral((~usable).view(np.uint8))
    return sums[height:, width:] + sums[:-height, :-width] == sums[height:, :-width] + sums[:-height, width:]


def fitted_lattice(lattice: Lattice, usable: np.ndarray) -> Lattice | None:
    """The largest shrunken `lattice` whose patches have room; None if no useful size has any."""
    steps = [range(STEPS if overlap else 1) for overlap in lattice.overlap]
    shrunk = (
        lattice.scaled((SHRINK**x, SHRINK**y)) if x or y else lattice for x in steps[0] for y in steps[1]
    )
    sizes = [
        each for each in shrunk if each is lattice or min(compress(each.cell, each.overlap)) >= SMALLEST_CELL
    ]
    # Long, thin cells, as a strip would get, lie in rows like bricks.
    if min(lattice.overlap):
        sizes = [each for each in sizes if max(each.cell) <= LONGEST_CELL * min(each.cell)] or sizes
    sizes.sort(key=lambda each: -each.cell[0] * each.cell[1] * min(each.cell))
    if usable.all():
        return sizes[0]
    step = 1 + int((usable.size / FITTED_PIXELS) ** 0.5)
    coarse = resized(usable, np.maximum(1, np.array(usable.shape[::-1]) // step).tolist())
    wanted = LEAST_FREEDOM * np.prod(1 - (np.array(lattice.patch) - 1) / usable.shape[::-1]) * coarse.sum()
    roomy = (each for each in sizes if _has_room(np.array(each.patch) // step, coarse, wanted))
    return next(
        (each for each in chain(roomy, sizes[::-1][:1]) if free_origins(usable, each.patch).any()), None
    )


def _has_room(patch: np.ndarray, usable: np.ndarray, wanted: float) -> bool:
    """Whether a patch of this size has the `wanted` number of places, and reaches far enough from them."""
    width, height = np.clip(patch, 1, usable.shape[::-1]).tolist()
    if (free := free_origins(usable, (width, height))).sum() < max(1, wanted):
        return False
    missed = free_origins(~np.pad(free, ((height - 1,) * 2, (width - 1,) * 2)), (width, height))
    return bool((~missed).sum() >= LEAST_REACH * usable.sum())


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
