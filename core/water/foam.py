"""Tell foam from the sky that water mirrors. Both can be white.

Mirrored sky shades evenly from dark to light, while foam stands apart from the water around it. The sun's
glints stand apart too, but are gone with their wave. Whiteness is a pixel's weakest primary.
"""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np

from ..texture.channels import SANDY
from .waves import NATURAL_GRAIN, grain

# Foam is still near its place after this many seconds: within this share of the picture.
LASTS, DRIFT = 0.12, 0.012
# Foam on dark water begins and is solid at these whitenesses, and in white water at the second pair.
CAPS, CHURNED = (0.55, 0.8), (0.4, 0.8)
# It stands apart if more pixels lie above the second whiteness than between the two.
APART = (0.72, 0.82)
# Failing that, what is white is foam if this share of it lasts where it is. In white water, the second does.
STAYS = (0.7, 0.45)
# Water is white if its median whiteness is this. With less than the second share of foam, it has none.
WHITE_WATER, LEAST_FOAM = 0.5, 0.002
# Its primaries then differ by less than this.
DULL = 0.09
# What is white is a bed, a wall or the sky if this share of it is there all through the loop.
FIXED = 0.65
# A bed's pattern is what a blur of this share of the picture removes.
FINE = 0.02
Page = Callable[[int], np.ndarray]


def find_foam(page: Page, some: list[int], count: int, rate: float) -> Page:
    """Gives the cover of foam, from 0 to 1, for the pages of sRGB floats of a loop of `count` at this rate.

    It goes by `some` of them. Pages beyond the loop have no neighbours in time.
    """
    lag, white = max(1, round(LASTS * rate)), lru_cache(32)(lambda number: _whiteness(page(number)))
    seen = np.stack([white(number) for number in some])

    def around(number: int) -> list[np.ndarray]:
        return [white((number + step) % count if number < count else number) for step in (-lag, lag)]

    def staying(levels: tuple[float, float]) -> float:
        now = [_ramp(white(number), levels) for number in some]
        then = [_ramp(np.minimum.reduce([white(number), *around(number)]), levels) for number in some]
        return float(np.sum(then) / (np.sum(now) + 1e-6))

    none = np.zeros_like(seen[0])
    if len(some) > 2 and _fixed(seen):
        return lambda number: none
    if np.median(seen) > WHITE_WATER and _churns(seen, page(some[0])) and staying(CHURNED) > STAYS[1]:
        return lambda number: _ramp(white(number), CHURNED)
    near = np.ones((2 * max(1, round(DRIFT * np.sqrt(seen[0].size))) + 1,) * 2, np.uint8)

    def lasting(number: int) -> np.ndarray:
        then = (cv2.dilate(other, near) for other in around(number))
        return _ramp(np.minimum.reduce([white(number), *then]), CAPS)

    shading, apart = np.histogram(seen, (*APART, np.inf))[0]
    if (apart > shading or staying(CAPS) > STAYS[0]) and np.mean(list(map(lasting, some))) > LEAST_FOAM:
        return lasting
    return lambda number: none


def _fixed(seen: np.ndarray) -> bool:
    """Whether the white is there all through the loop, or is a pale bed whose pattern stands still."""
    if _ramp(seen.min(0), CAPS).mean() > FIXED * _ramp(seen, CAPS).mean():
        return True
    if np.median(seen) <= WHITE_WATER:
        return False
    fine = seen - np.stack([cv2.GaussianBlur(one, (0, 0), FINE * min(one.shape)) for one in seen])
    return bool(fine.mean(0).var() > FIXED * fine.var())


def _churns(seen: np.ndarray, page: np.ndarray) -> bool:
    """Whether it is duller than a blue sky in a lake, and has rounder shapes than an overcast one."""
    return bool(np.median(np.ptp(page[::4, ::4], axis=2)) < DULL) and (
        grain(seen - np.stack([cv2.blur(one, (1 + min(one.shape) // 2,) * 2) for one in seen]))
        < NATURAL_GRAIN
    )


def _whiteness(page: np.ndarray) -> np.ndarray:
    """What is as warm as sand has none."""
    red, green, blue = cv2.split(page)[:3]
    warmth = 1 - blue / np.maximum(red, np.float32(1e-3))
    return np.minimum(np.minimum(red, green), blue) * _ramp(warmth, SANDY[::-1])


def _ramp(values: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    return ((values - np.float32(levels[0])) / np.float32(levels[1] - levels[0])).clip(0, 1)
