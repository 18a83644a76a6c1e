"""Fill a hole in one picture, by any of the four methods in chapter 3 of Boncu's thesis."""

import cv2
import numpy as np

from ..image.colour import from_float, grey, to_float
from .criminisi import fill_by_priority
from .hashing import HashedLevel
from .masks import box_around, distance, smooth_fill, whole_patches
from .melding import MeldedLevel
from .patchmatch import Level, fill_by_voting

# Material is sought at least this far round the hole, in pixels, and else as far as the hole is wide.
SURROUNDINGS = 160
# All methods need somewhere a clear square of this side.
SMALLEST_SOURCE = 9
# The weight of roughness beside colour's. Without it smooth sources win, and the fill blurs.
ROUGHNESS = 10.0
# The most memory that a fill takes, for each pixel.
PICTURE_BYTES = 340
_SEARCHES = {"patchmatch": Level, "csh": HashedLevel, "melding": MeldedLevel}


def fill_picture(
    picture: np.ndarray,
    hole: np.ndarray,
    allowed: np.ndarray | None = None,
    method: str | None = None,
    seed: int = 0,
) -> np.ndarray:
    """A copy of `picture` [row, column, channel] in which only the bool `hole` has changed.

    Material comes from where `allowed` is true, or else from around the hole; never from under it.
    """
    result = picture.copy()
    if not hole.any() or hole.all():
        return result
    if allowed is None:
        box = box_around(hole, max(SURROUNDINGS, int(hole.sum() ** 0.5)))
    else:
        box = box_around(hole | allowed, 2 * SMALLEST_SOURCE)
    hole = hole[box]
    source = ~hole if allowed is None else allowed[box] & ~hole
    part = to_float(picture[box])
    if whole_patches(source, SMALLEST_SOURCE).any():
        given = _first_guess(part, hole), hole, source, np.random.default_rng(seed)
        if method == "criminisi":
            filled = fill_by_priority(*given)
        else:
            filled = fill_by_voting(*given, _SEARCHES[method or "patchmatch"])
    else:
        filled = smooth_fill(part, source)
    if filled.shape[2] == 4:
        filled[..., 3] = np.minimum(filled[..., 3], 1)
    result[box][hole] = from_float(filled[hole], picture.dtype)
    return result


def _first_guess(picture: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The picture and its roughness, the local mean size of its gradient, both carried across the hole."""
    picture = smooth_fill(picture, ~hole)
    across, down = (np.abs(cv2.Sobel(grey(picture), -1, *order, ksize=1)) for order in ((1, 0), (0, 1)))
    clear = (distance(hole) > 1.5).astype(np.float32)
    support = cv2.blur(clear, (5, 5))
    rough = cv2.blur((across + down) / 2 * clear, (5, 5)) / np.maximum(support, 1e-3)
    return np.dstack([picture, ROUGHNESS * smooth_fill(rough[..., None], support > 0.2)])
