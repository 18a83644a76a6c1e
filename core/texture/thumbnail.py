"""A small square picture of a texture, for panels and the asset browser."""

import cv2
import numpy as np

from ..image.colour import to_float
from .texture import SynthesisSettings, Texture

SIDE = 256


def draw_thumbnail(texture: Texture) -> np.ndarray:
    """The first frame as sRGB floats [row, column, RGBA]. A frame that does not tile is shown whole."""
    kept = [side for axis, side in zip("xy", texture.size, strict=True) if axis not in texture.axes]
    side = max(kept, default=texture.size[0])
    width, height = (side if a in texture.axes else own for a, own in zip("xy", texture.size, strict=True))
    picture = to_float(texture.painter((width, height), SynthesisSettings())(0))
    size = (max(1, SIDE * width // side), max(1, SIDE * height // side))
    small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    square = np.zeros((SIDE, SIDE, 4), np.float32)
    x, y = (SIDE - size[0]) // 2, (SIDE - size[1]) // 2
    square[y : y + size[1], x : x + size[0]] = np.dstack([small, np.ones_like(small[..., 0])])[..., :4]
    return square
