"""Slow variation of light and contrast over many cells, without which a wide surface is an even carpet.

Flattening takes such variation out, since it would repeat with every patch. This puts it back at a scale that
no patch has. `shaders.kinds.tiled` holds its twin.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from ..image.colour import from_float, to_float
from ..texture.record import real
from .noise import SIDE, make_noise, sample

# The noise wraps after this many footage widths, which makes its patches of light two to eight wide.
WIDTHS = 48.0
# Around the UV square, out to this many widths, the footage keeps nearly its own tone. A card or a pond
# then looks like the clip, wherever the noise happens to be light or dark.
CALM_WIDTHS, CALM_SHARE = 3.0, 0.15
# The least and the greatest change of brightness. Less is not seen, and more looks like stains.
LIGHT = (0.12, 0.22)
# Contrast varies by this much, as water does between calm and gusts.
CONTRAST = 0.25
# The unit of the gain in 8-bit arithmetic.
ONE = 160


@dataclass(frozen=True)
class Variation:
    """With a and b from -1 to 1, a colour c becomes (c + b contrast (c - mean)) (1 + a light)."""

    light: tuple[float, ...]
    """For red, green and blue."""
    contrast: float

    @classmethod
    def of(cls, lighting: np.ndarray, even: bool) -> "Variation":
        """The variation of footage whose flattening removed the log gains `lighting` [row, column, RGB]."""
        swing = np.full(3, LIGHT[0])
        if (level := lighting.mean(2) - lighting.mean()).std() > 1e-3:
            # Each channel follows the brightness as it did in the footage, so shade keeps its colour.
            follows = (lighting * level[..., None]).mean((0, 1)) / level.var()
            swing = np.clip(follows, 0.7, 1.3) * np.clip(np.sqrt(3) * level.std(), *LIGHT)
        return cls(tuple(swing.round(4).tolist()), CONTRAST * even)

    @classmethod
    def read(cls, record: dict[str, Any]) -> "Variation":
        red, green, blue = (real(value, "the variation's light", 0, 0.5) for value in record["light"])
        return cls((red, green, blue), real(record["contrast"], "the variation's contrast", 0, 0.5))

    def painter(
        self, noise: np.ndarray, size: tuple[int, int], unit: int, mean: tuple[float, ...], amount: float = 1
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Varies pictures of `size`."""
        x, y = ((np.arange(side) + 0.5) / (WIDTHS * unit) for side in size)
        field = (sample(noise[..., 1:3], x, y, wrap=True) / np.float32(127.5) - 1) * np.float32(amount)
        lit, sharper = (
            1 + field[..., :1] * np.array(self.light, np.float32),
            field[..., 1:] * np.float32(self.contrast),
        )
        gain, offset = lit * (1 + sharper), lit * -sharper * np.array(mean, np.float32)
        # In saturating bytes, what is taken off must go before the gain and what is added after it.
        below, above = (
            cv2.convertScaleAbs(np.maximum(part, 0), alpha=255) for part in (-offset / gain, offset)
        )
        gain_bytes = cv2.convertScaleAbs(gain, alpha=ONE)

        def vary(picture: np.ndarray) -> np.ndarray:
            if picture.dtype == np.uint8 and picture.shape[2] == 3:
                result = cv2.subtract(picture, below)
                return cv2.add(cv2.multiply(result, gain_bytes, result, 1 / ONE), above, result)
            varied = to_float(picture)
            varied[..., :3] = varied[..., :3] * gain + offset
            return from_float(varied, picture.dtype)

        return vary


def varying_noise(seed: int) -> np.ndarray:
    """`make_noise`, with the channels that variation reads calmed around the UV square."""
    noise = make_noise(seed).copy()
    widths = ((np.arange(SIDE) + 0.5) / SIDE * WIDTHS - CALM_WIDTHS / 2 + WIDTHS / 2) % WIDTHS - WIDTHS / 2
    beyond = np.hypot(widths[:, None], widths) / CALM_WIDTHS - 0.5
    share = np.clip(beyond, CALM_SHARE, 1)[..., None]
    noise[..., 1:3] = np.rint(127.5 + (noise[..., 1:3] - 127.5) * share)
    return noise
