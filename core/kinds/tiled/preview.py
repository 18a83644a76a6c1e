"""The preview of a tiled texture: its region, patches and seams, and an enlargement."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...image.colour import to_depth
from ...image.panels import FONT, TITLE_HEIGHT, panel, region_panel, titled
from ...seeing.region import Region
from ...texture.atlas import Atlas
from ...tiling.compose import compose
from ...tiling.tiling import Tiling
from .small import shrunk, views
from .texture import TiledTexture
from .verdict import TIMES, stored_size

SMALL = (300, 186)
LARGE = (840, 3 * SMALL[1] + 2 * TITLE_HEIGHT)
# Hues that lie this share of a turn apart stay distinct however many there are.
GOLDEN_TURN = 0.381966
# Patch colours are pale enough for the picture to show through them.
SATURATION = 190
# A patch's number is written small, to fit inside its outline.
NUMBER_SCALE = 0.35
# This many pixels below the outline's top, the number just clears it.
NUMBER_BASELINE = 11
# The Seams panel shows this many source widths, few enough for single seams to be seen.
SEAMS_ZOOM = 1.25
# The picture outweighs its tint a little, so that seams can be judged against the pattern.
PICTURE_WEIGHT = 0.55
TINT_WEIGHT = 0.45


def patch_colours(count: int) -> np.ndarray:
    """A distinct uint8 RGB for each patch."""
    hues = np.arange(count) * GOLDEN_TURN % 1 * 180
    return cv2.cvtColor(np.array([[(hue, SATURATION, 255) for hue in hues]], np.uint8), cv2.COLOR_HSV2RGB)[0]


def preview(texture: TiledTexture, large: np.ndarray, source: np.ndarray, region: Region) -> np.ndarray:
    """The picture, given the verdict's enlargement, a frame of the source and the region that was used."""
    left = [
        titled(region_panel(source, region.window.corners, SMALL, region.usable), "Region", SMALL),
        titled(patches_panel([(texture.tiling, texture.atlas)], SMALL), "Patches", SMALL),
        titled(_seams(texture, large), "Seams", SMALL),
    ]
    title = {"xyt": "3 x 3", "xt": "3 x 1", "yt": "1 x 3", "t": "Loop"}[texture.axes]
    if texture.variation and texture.variation.warp:
        (large,) = views(shrunk(texture, LARGE[0] * LARGE[1] / TIMES**2), TIMES, 1)
    return np.hstack([np.vstack(left), titled(panel(large, LARGE)[0], title, LARGE)])


def patches_panel(parts: Sequence[tuple[Tiling, Atlas]], box: tuple[int, int]) -> np.ndarray:
    """Each page, with its patches outlined and numbered in their colours. Numbers run through all parts."""
    atlases = {id(atlas): atlas for _, atlas in parts}
    panels = {key: panel(atlas.page(0), (box[0], box[1] // len(atlases))) for key, atlas in atlases.items()}
    first = 0
    for tiling, atlas in parts:
        picture, scale = panels[id(atlas)]
        for patch, colour in enumerate(patch_colours(tiling.patches).tolist()):
            if patch not in tiling.banned:
                x, y = (tiling.origins[patch] * scale).astype(int)
                far = ((tiling.origins[patch] + tiling.lattice.patch) * scale - 1).astype(int)
                cv2.rectangle(picture, (x, y), tuple(far), colour)
                cv2.putText(
                    picture,
                    str(first + patch),
                    (x + 2, y + NUMBER_BASELINE),
                    FONT,
                    NUMBER_SCALE,
                    colour,
                    1,
                    cv2.LINE_AA,
                )
        first += tiling.patches
    width = max(picture.shape[1] for picture, _ in panels.values())
    return np.vstack([np.pad(p, ((0, 0), (0, width - p.shape[1]), (0, 0))) for p, _ in panels.values()])


def _seams(texture: TiledTexture, large: np.ndarray) -> np.ndarray:
    """The top left of the enlargement, tinted by the patch that each pixel comes from."""
    tiling, size = replace(texture.tiling, gain=0.0), stored_size(texture, SEAMS_ZOOM)
    width, height = tiling.lattice.patch
    flats = [cv2.repeat(colour[None, None], height, width) for colour in patch_colours(tiling.patches)]
    tint = compose(tiling, lambda column, row, variant: flats[variant % tiling.patches], 0, size)
    return panel(
        cv2.addWeighted(
            to_depth(large[: size[1], : size[0], :3], np.uint8), PICTURE_WEIGHT, tint, TINT_WEIGHT, 0
        ),
        SMALL,
    )[0]
