"""The variation of clouds and smoke, which makes banks and gaps that are larger than any patch."""

from dataclasses import replace

import numpy as np

from ...image.colour import grey, to_float
from ...tiling.variation import SHAPE_SPREAD, WIDTHS, Variation, rounded
from .small import shrunk, views
from .texture import TiledTexture

# Clouds are thickened and cleared by this share of their own contrast.
BILLOWS = 0.85
# Their white lies at most this many times that contrast above their mean, and covers at most this share.
WHITEST, MOST_LIGHT = 5.0, 0.7
# It lies at least this many times as far from their mean as their lightest parts, so that those clear too.
BEYOND = 1.4
# The sky behind them has the colour of the darkest so many per cent, and their white that of the lightest.
SKY = 0.5


def billowing(texture: TiledTexture, noise: np.ndarray) -> Variation:
    """It moves colours towards their white or their sky, keeps their mean, and travels with the clouds."""
    colours = to_float(np.vstack(views(replace(shrunk(texture), variation=None), 3)))[..., :3].reshape(-1, 3)
    colours = colours[:: 1 + len(colours) // noise[..., 0].size]
    luma, mean = grey(colours), colours.mean(0, float)
    spread, floor = float(luma.std()) + 1e-4, np.percentile(colours, SKY, 0).clip(0)
    lightest = colours[luma >= np.percentile(luma, 100 - SKY)].mean(0)
    rise = max(float(grey(lightest) - luma.mean()), 1e-4)
    reach = max(BEYOND * rise, min(WHITEST * spread, 1 - luma.mean()))
    # The way to their white from the mean is warmer than from the sky, and would veil blue in mauve.
    way = lightest - floor
    pivot = mean + way * reach / max(float(grey(way)), 1e-4)
    light = min(MOST_LIGHT, BILLOWS * spread / (reach * SHAPE_SPREAD))
    shapes = noise[..., 1].reshape(-1, 1)[: len(colours)] / 127.5 - 1

    def shift(lean: float) -> float:
        factor = 1 + (shapes - shapes.mean() + lean) * light
        return abs(float(np.mean(np.maximum(pivot + (colours - pivot) * factor, floor) - mean)))

    lean = min((step / 50 for step in range(20)), key=shift)
    # Banks of cloud lie as flat as the picture of them does.
    widths = rounded(np.multiply(texture.size, WIDTHS / texture.unit))
    tones = rounded(np.full(3, light)), 0.0, rounded(pivot.clip(0)), rounded(floor)
    return Variation(*tones, lean, widths=widths, velocity=rounded(texture.velocity))
