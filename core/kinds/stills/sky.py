"""Drifting clouds. The sky's light stays where it is, and its detail travels, extended by tiling.

Clouds cannot cross the sky in one short loop. So each place follows a copy of the sky for the length of the
loop, and then dissolves to the copy one loop upwind, at a time of its own.
"""

from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage

from ...base.axes import Axes
from ...base.report import warn
from ...image.blend import eased
from ...image.colour import from_float, grey, to_float
from ...image.flow import fit_size, shrink, warp
from ...inpaint.masks import distance, grown, smooth_fill
from ...tiling.compose import cell_pictures, compose
from ...tiling.lattice import find_lattice
from ...tiling.tiling import find_tiling
from .cache import cached
from .layers import Cutout, Draw
from .surfaces import blended, interior, laid
from .wind import Wind

# As shares of the picture's longer side: how far clouds go in a second of breeze, and in one life at most;
# the blur that parts light from detail; the band at the skyline in which motion fades in.
SPEED, MOST_TRAVEL, LIGHT_BLUR, SKYLINE = 0.012, 0.09, 0.05, 0.012
# A place dissolves for this share of the time, and otherwise shows one sharp copy.
DISSOLVE = 0.6
PATCHES = 6
# Detail weaker than this, at the scale of clouds, is a clear sky.
CLEAR = 0.003
# A dark line is no cloud if it is this deep, and this many times deeper than nine tenths of the sky's own.
SOLID, SHARPER = 0.04, 3.5


def drift(layer: Cutout, wind: Wind, cache: Path | None) -> Draw:
    box, inside = interior(layer, skyline(layer.colour, layer.mask & (layer.alpha >= 0.5)))
    colour = layer.colour[box]
    known = (inside > min(3, inside.max() / 2)) & (layer.alpha[box] >= min(0.9, layer.alpha[box].max()))
    known = known if known.any() else inside > 0
    small = shrink(smooth_fill(colour, known), fit_size(inside.shape[1], len(inside), 20000))
    sigma = LIGHT_BLUR * wind.side * len(small) / len(inside)
    light = cv2.resize(
        cv2.GaussianBlur(small, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE), inside.shape[::-1]
    )
    margin = int(1.5 * MOST_TRAVEL * wind.side) + 2
    sky = cached(cache, extended, colour - light, known, margin)
    window = (slice(margin, -margin),) * 2
    clouds = cv2.GaussianBlur(sky[window], (0, 0), 2) - cv2.GaussianBlur(sky[window], (0, 0), 8)
    if np.percentile(np.abs(clouds[known]), 90) < CLEAR:
        warn(f"{layer.where}: the sky is almost clear, so little will be seen to drift.")
    journey = SPEED * wind.side * wind.force * layer.settings.strength * wind.seconds
    # A loop too short for a visible journey is hurried; a long one holds several.
    journey *= max(1, 1 / wind.seconds)
    lives = int(np.clip(np.ceil(journey / (MOST_TRAVEL * wind.side)), 1, max(1, wind.seconds / 2)))
    way = np.array([wind.sideways, 0.25 * np.sin(np.radians(wind.direction))], np.float32)
    travel = np.rint(way * np.float32(min(journey / lives, MOST_TRAVEL * wind.side)))
    cells = [2 + int(4 * side / wind.side) for side in inside.shape]
    delay = cv2.resize(
        wind.random(3).random(cells, np.float32) - 0.5, inside.shape[::-1], interpolation=cv2.INTER_CUBIC
    )
    # Only the sky's own change is added, so what the matte shares with the sky stays.
    rest, upwind = colour - sky[window], np.roll(sky, tuple(-travel[::-1].astype(int)), (0, 1))

    def picture(time: int) -> np.ndarray:
        turn = np.float32(time * lives % wind.frames / wind.frames)
        age = turn - np.floor(turn + delay)
        newer = eased((age + delay - 0.5) / DISSOLVE + 0.5)
        offset = cv2.merge([margin - age * part for part in travel])
        result = blended(warp(sky, offset), warp(upwind, offset), newer)
        result += rest
        return result

    return laid(box, eased(inside / min(SKYLINE * wind.side, inside.max())) * layer.alpha[box], picture)


def skyline(picture: np.ndarray, sky: np.ndarray) -> np.ndarray:
    """Spires, masts and twigs that a rough mask took for sky: sharp, dark, and joined to what is not sky."""
    if not sky.any():
        return sky
    gap = max(2, round(0.004 * max(sky.shape)))
    luma = cv2.GaussianBlur(grey(picture), (0, 0), gap / 6)
    lines = cv2.morphologyEx(luma, cv2.MORPH_BLACKHAT, np.ones((gap | 1,) * 2, np.uint8))
    depth = max(SOLID, SHARPER * float(np.percentile(lines[sky], 90)))
    parts = ndimage.label(grown(lines > depth / 2, gap) | ~sky)[0]
    joined = (parts > 0) & np.isin(parts, parts[~sky])
    solid = joined & grown(joined & (lines > depth), 3 * gap)
    # What such lines enclose, like a wall or a roof, is solid too.
    parts = ndimage.label(sky & ~solid)[0]
    return solid | (np.bincount(parts.ravel())[parts] < 0.01 * sky.sum())


def extended(detail: np.ndarray, known: np.ndarray, margin: int) -> np.ndarray:
    """`detail` [row, column, channel] with a margin, and a tiling of its `known` part wherever it is not."""
    detail, known = np.pad(detail, ((margin,), (margin,), (0,))), np.pad(known, margin)
    # The largest rectangle, twice as wide as high, that is all sky.
    room = cv2.distanceTransform((known[:, :-1:2] & known[:, 1::2]).view(np.uint8), cv2.DIST_C, 3)
    y, x = np.unravel_index(room.argmax(), room.shape)
    half = int(room.max()) - 1
    tiled = np.zeros_like(detail)
    if half >= 8:
        page = from_float(
            detail[y - half : y + half, 2 * (x - half) : 2 * (x + half), :3] / 2 + 0.5, np.uint16
        )
        tiling = find_tiling(lambda _: page, 1, find_lattice(page[None], Axes.XYT, 1.0), PATCHES, 1, 0)
        sheet = to_float(
            compose(tiling, cell_pictures(tiling, lambda _: page, 1, 0), 0, (known.shape[1], len(known)))
        )
        tiled[..., :3] = 2 * (sheet - np.array(tiling.mean, np.float32))
    # The two are joined by carrying their difference a little way out.
    step = smooth_fill(detail - tiled, known) * (1 - eased(distance(known) / (0.4 * margin)))[..., None]
    return np.where(known[..., None], detail, tiled + step)
