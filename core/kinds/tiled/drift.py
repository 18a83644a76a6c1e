"""Which way a texture's pattern is seen to travel, and how fast."""

import numpy as np

from ...base.parallel import parallel_map
from ...image.flow import fit_size, flow
from ...image.resize import reduce
from .texture import TiledTexture

# It is measured on this many pairs of patches, at no more than this many pixels.
PAIRS, PIXELS = 8, 128 * 128


def drift(texture: TiledTexture) -> tuple[float, float]:
    """In texels a frame, as (right, down)."""
    atlas, (wide, tall) = texture.atlas, texture.tiling.lattice.patch
    size, origins = fit_size(wide, tall, PIXELS), texture.tiling.origins

    def measured(number: int) -> np.ndarray:
        (x, y), time = origins[number % len(origins)], atlas.layout.frames * number // PAIRS
        first, second = (reduce(atlas.page(time + step)[y : y + tall, x : x + wide], size) for step in (0, 1))
        return np.median(flow(first, second), (0, 1))

    pixels = np.mean(list(parallel_map(measured, range(PAIRS))), 0) * (wide, tall) / size
    right, down = (
        (pixels / atlas.sampling.density / atlas.sampling.stride + texture.velocity).round(3).tolist()
    )
    return right, down
