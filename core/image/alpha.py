"""Give a picture of something on black an alpha, and the colour that it has where it is whole."""

import cv2
import numpy as np

from .colour import from_float, to_float

# Below this share of the whole level, a pixel's own hue is mostly noise, and gives way to the usual one.
FAINT = 0.12


def peak(colour: np.ndarray) -> np.ndarray:
    """The largest of the three channels of [..., RGB]."""
    return np.maximum(np.maximum(colour[..., 0], colour[..., 1]), colour[..., 2])


def edge_colour(pixels: np.ndarray, whole: float) -> np.ndarray:
    """The usual colour of the half-transparent parts of [..., RGB] on black, at the level `whole`."""
    colours = to_float(pixels).reshape(-1, 3)
    total = colours[peak(colours) < whole].sum(0, float) + 1e-6
    return (total * whole / total.max()).astype(np.float32)


def unmixed(
    pixels: np.ndarray, whole: float, power: float, edge: np.ndarray, gain: float = 1.0
) -> np.ndarray:
    """Straight RGBA of [row, column, RGB] on black. What is as light as `whole` is opaque.

    At a `power` of 2.2, colour times alpha is the picture's own light; at 1, it is its value on the sRGB
    curve. Invisible pixels get the colour `edge`, so that no filter draws a dark fringe. All colours are
    multiplied by `gain`, which makes none lighter than white or than it was.
    """
    colour = to_float(pixels)
    level = peak(colour)
    share = np.minimum(level / np.float32(whole), 1)
    lent = np.maximum(FAINT - share, 0)
    scale = np.minimum(gain, np.maximum(1 / np.maximum(level, whole), 1)) / (share + lent)
    planes = [(plane + lent * own) * scale for plane, own in zip(cv2.split(colour), edge, strict=True)]
    return from_float(cv2.merge([*planes, cv2.pow(share, power)]), pixels.dtype)
