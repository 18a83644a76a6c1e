"""One deck's picture, at the footage's own size and rate: the twin of `shaders.sampling.tiling`."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..texture.atlas import Atlas
from .arrangement import seed_offset
from .compose import cell_pictures, compose
from .shift import shifted_pictures
from .tiling import Pages, Tiling


def draw_tiling(
    tiling: Tiling,
    atlas: Atlas,
    time: float,
    size: tuple[int, int],
    seed: int,
    shift: float = 0,
    corner: tuple[float, float] = (0, 0),
    drifts: Sequence[float] = (0.0,) * 4,
    pages: Pages | None = None,
) -> np.ndarray:
    """`size` texels of a tiling. Times are in frames; `corner`, in pixels of the lattice, is the top left.

    `pages` stands in for the atlas's own order of pages.
    """
    frames, density, stride = atlas.layout.frames, atlas.sampling.density, atlas.sampling.stride
    # A layer is a parity in the arrangement, which the Seed moves.
    right, down = np.multiply(seed_offset(seed, len(tiling.arrangement)), tiling.lattice.axes.tiles) % 2
    drifts = [drifts[layer ^ (right + 2 * down)] / stride for layer in range(len(drifts))]
    pages, time = pages or atlas.page, time / stride
    if shift:
        pictures = shifted_pictures(tiling, pages, frames, time, shift / stride, seed, drifts)
    else:
        pictures = cell_pictures(tiling, pages, frames, time, drifts)
    turn, whole = time % frames / frames, (math.floor(corner[0]), math.floor(corner[1]))
    if density == (1, 1) and whole == corner:
        return compose(tiling, pictures, turn, size, whole, seed)
    # Interpolation reads a pixel beyond each edge.
    width, height = (math.ceil(side * share) + 3 for side, share in zip(size, density, strict=True))
    if whole == corner:
        stored = compose(tiling, pictures, turn, (width, height), whole, seed)
        return cv2.resize(stored, None, fx=1 / density[0], fy=1 / density[1])[: size[1], : size[0]]
    stored = compose(tiling, pictures, turn, (width, height), (whole[0] - 1, whole[1] - 1), seed)
    matrix = np.column_stack([np.diag(density), np.subtract(corner, whole) + np.divide(density, 2) + 0.5])
    return cv2.warpAffine(stored, matrix, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
