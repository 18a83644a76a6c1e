"""A basis of grey images, three to a bank, which make the mean picture lighter or darker in its own colour.

Shadows and matt shading change little else, so the same room and the same lookups hold three times as much.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from ...image.colour import from_float, to_float
from ...texture.atlas import Atlas
from ...texture.basis import ZERO, find_weights

# Added to a colour before its hue is taken, so that black has one.
FLOOR = 0.01


def hue(colour: np.ndarray) -> np.ndarray:
    """The unit vectors of colours [..., RGB]."""
    lifted = np.maximum(colour, 0) + np.float32(FLOOR)
    return lifted / np.sqrt(np.einsum("...c,...c->...", lifted, lifted))[..., None]


def find_shades(rows: np.ndarray, banks: int) -> tuple[np.ndarray, np.ndarray]:
    """As `find_weights`, for the shades that fill so many banks. The errors are those after each bank."""
    pixels = rows.reshape(len(rows), -1, 3)
    mean = pixels.mean(0)
    pixels -= mean
    along = np.einsum("npc,pc->np", pixels, hue(mean))
    across = (np.einsum("ij,ij->i", rows, rows) - np.einsum("ij,ij->i", along, along)) / rows.shape[1]
    weights, errors = find_weights(along, 3 * banks)
    counts = np.minimum(np.arange(0, weights.shape[1] + 3, 3), weights.shape[1])
    return weights, errors[:, counts] / 3 + np.maximum(across, 0)[:, None]


def shade_banks(images: np.ndarray, dtype: DTypeLike) -> tuple[list[np.ndarray], np.ndarray]:
    """As `quantised`, for the images that `project` makes of those weights."""
    depth, way = np.uint8 if dtype == np.uint8 else np.float16, hue(images[0, ..., :3])
    banks, scales = [from_float(images[0], depth)], []
    for start in range(1, len(images), 3):
        bank = np.zeros_like(images[0])
        for channel, image in enumerate(images[start : start + 3]):
            shade = np.einsum("...c,...c->...", image[..., :3], way)
            scales.append(np.abs(shade).max() / (1 - ZERO) + 1e-12)
            bank[..., channel] = shade / scales[-1]
        banks.append(from_float(bank + np.float32(ZERO), depth))
    return banks, np.array(scales, np.float32)


def shaded_sum(atlas: Atlas, frame: int, weights: Sequence[float] | np.ndarray, mean: int) -> np.ndarray:
    """As `weighted_sum`."""
    total = to_float(atlas.page(frame, mean))
    shade = np.full(total.shape[:2], -ZERO * np.sum(weights), np.float32)
    for bank, three in enumerate(np.reshape(weights, (-1, 3)).astype(np.float32), mean + 1):
        shade += to_float(atlas.page(frame, bank)[..., :3]) @ three
    total[..., :3] += hue(total[..., :3]) * shade[..., None]
    return total
