"""The preview of a tiled texture: its region, patches and seams, and an enlargement."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...image.panels import FONT, TITLE_HEIGHT, panel, region_panel, titled
from ...texture.atlas import Atlas
from ...texture.texture import SynthesisSettings
from ...tiling.compose import compose
from ...tiling.tiling import Tiling
from .texture import ToroidTexture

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


def enlargement(texture: ToroidTexture, times: float, frame: int = 0) -> np.ndarray:
    """One frame at `times` the source's size along the axes that tile."""
    return texture.painter(_size(texture, times), SynthesisSettings())(frame)


def preview(texture: ToroidTexture, source: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """The picture, given a frame of the source and the corners of the region that was used."""
    large = enlargement(texture, 3)
    left = [
        titled(region_panel(source, corners, SMALL), "Region", SMALL),
        titled(patches_panel(texture.atlas, [texture.tiling], SMALL), "Patches", SMALL),
        titled(_seams(texture, large), "Seams", SMALL),
    ]
    title = {"xyt": "3 x 3", "xt": "3 x 1", "yt": "1 x 3", "t": "Loop"}[texture.axes]
    return np.hstack([np.vstack(left), titled(panel(large, LARGE)[0], title, LARGE)])


def _size(texture: ToroidTexture, times: float) -> tuple[int, int]:
    width, height = (
        round(n * times) if a in texture.axes else n for a, n in zip("xy", texture.size, strict=True)
    )
    return width, height


def patches_panel(atlas: Atlas, tilings: Sequence[Tiling], box: tuple[int, int]) -> np.ndarray:
    """The page, with each patch outlined and numbered in its colour. Numbers run through all the tilings."""
    picture, scale = panel(atlas.page(0), box)
    for index, tiling in enumerate(tilings):
        for patch, colour in enumerate(patch_colours(tiling.patches).tolist()):
            if patch not in tiling.banned:
                x, y = (tiling.origins[patch] * scale).astype(int)
                far = ((tiling.origins[patch] + tiling.lattice.patch) * scale - 1).astype(int)
                number = str(index * tiling.patches + patch)
                cv2.rectangle(picture, (x, y), tuple(far), colour)
                cv2.putText(
                    picture, number, (x + 2, y + NUMBER_BASELINE), FONT, NUMBER_SCALE, colour, 1, cv2.LINE_AA
                )
    return picture


def _seams(texture: ToroidTexture, large: np.ndarray) -> np.ndarray:
    """The top left of the enlargement, tinted by the patch that each pixel comes from."""
    tiling, size = replace(texture.tiling, gain=0.0), _size(texture, SEAMS_ZOOM)
    width, height = tiling.lattice.patch
    flats = [np.tile(np.tile(colour, (width, 1)), (height, 1, 1)) for colour in patch_colours(tiling.patches)]
    tint = compose(tiling, lambda column, row, variant: flats[variant % tiling.patches], 0, size)
    return cv2.addWeighted(
        panel(large[: size[1], : size[0]], SMALL)[0], PICTURE_WEIGHT, panel(tint, SMALL)[0], TINT_WEIGHT, 0
    )
