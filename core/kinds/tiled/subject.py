"""Guess what footage shows, from its colour and from how it moves, so that it gets a fitting material."""

import cv2
import numpy as np

from ...base.axes import Axes
from ...image.colour import channel_moments, grey
from ...media.clip import Clip
from ...tiling.survey import still_share
from ...tiling.veil import LASTING_FRAMES, quick_flow

# Fire's mean hue lies between these, in degrees, and that of plants, dry ones too, between the next two.
FIRE_HUES, PLANT_HUES = (0, 50), (20, 160)
# Fire and plants have at least this saturation. Smoke and white water have less.
COLOURFUL = 0.35
# A pixel is black below the first level, and glows above the second. Fire has this share that glows.
BLACK, GLOWING, SOME_GLOW = 0.12, 0.85, 0.01
# With this share of black, the footage was filmed against it.
ON_BLACK = 0.35
# Water and fire renew this share of their pattern within this many seconds. Clouds and plumes take longer.
QUICK, MOMENT = 0.15, 0.25
# Plants keep this share of their pattern in its place, which green water does not.
STAYING = 0.15
# In frame widths a second: flames rise faster than the first, and falling water drops faster than the second.
RISING, FALLING = 0.08, 0.8


def subject_of(pages: np.ndarray, fps: float, axes: Axes, rooted: bool) -> str | None:
    """One of fire, smoke, water, waterfall and foliage, for small float32 RGB pages. None if in doubt."""
    if len(pages) < LASTING_FRAMES or min(pages.shape[1:3]) < 16:
        return None
    mean = channel_moments(pages)[0].astype(np.float32)
    hue, saturation, _ = cv2.cvtColor(mean[None, None], cv2.COLOR_RGB2HSV)[0, 0]
    some, luma = pages[:: 1 + len(pages) // 12], grey(pages)
    lag = int(np.clip(MOMENT * fps, 1, len(pages) // 2))
    pattern = luma - luma.mean(0).mean(axes.over or (0, 1), keepdims=True)
    quick = np.square(luma[lag:] - luma[:-lag]).mean() > 2 * QUICK * pattern.var()
    fall = quick_flow(Clip.from_array(pages))[1] * fps / np.sqrt(luma[0].size)
    on_black = (some.max(3) < BLACK).mean() > ON_BLACK
    colourful = saturation > COLOURFUL
    glows = colourful and FIRE_HUES[0] <= hue < FIRE_HUES[1] and (some[..., 0] > GLOWING).mean() > SOME_GLOW
    if glows and (on_black or (quick and not rooted and fall < -RISING)):
        return "fire"
    if colourful and PLANT_HUES[0] < hue < PLANT_HUES[1] and still_share(pages) > STAYING:
        return "foliage"
    if quick and fall > FALLING and not colourful:
        return "waterfall"
    if on_black and not (colourful or rooted) and fall < 0:
        return "smoke"
    return "water" if quick and axes == Axes.XYT and not rooted and not _drifts(luma, lag) else None


def _drifts(luma: np.ndarray, lag: int) -> bool:
    """Whether the pattern is only carried along within `lag` frames, as a time-lapse of cloud is."""
    down, across = (side // 5 for side in luma.shape[1:])
    likeness = [
        cv2.matchTemplate(
            luma[time + lag], luma[time, down:-down, across:-across], cv2.TM_CCOEFF_NORMED
        ).max()
        for time in range(0, len(luma) - lag, 1 + len(luma) // 8)
    ]
    return bool(np.median(likeness) > 1 - QUICK)
