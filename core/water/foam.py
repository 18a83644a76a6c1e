"""Tell foam from a glint. Both are white, but foam lasts, while a glint is gone with its wave."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..texture.channels import whiteness

# Foam is still near its place after this many seconds: within this share of the picture.
LASTS, DRIFT = 0.25, 0.02
# It is then at least the first share as thick around there, and surely foam from the second.
LEFT = (0.45, 0.75)
# Nothing darker than the first level is foam, and all that is lighter than the second may be.
WHITE = (0.35, 0.6)
# Water with less than the first share of foam has only chance glints.
LEAST_FOAM = 0.004


def white_cover(page: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """How white each pixel of a page of sRGB floats is, beside some `colours` [colour, RGB] of its loop."""
    red, green, blue = cv2.split(page)[:3]
    return whiteness(page, colours) * ((cv2.min(cv2.min(red, green), blue) - WHITE[0]) / np.ptp(WHITE)).clip(
        0, 1
    ).astype(np.float32)


def lasting(now: np.ndarray, others: Sequence[np.ndarray]) -> np.ndarray:
    """What of the cover `now` is also in the covers of a moment earlier and later."""
    side = 2 * max(1, round(DRIFT * np.sqrt(now.size) / 2)) + 1
    around, *later = (cv2.blur(cover, (side, side)) for cover in (now, *others))
    left = np.minimum.reduce(later) / (around + np.float32(0.05))
    return now * ((cv2.blur(left, (side, side)) - LEFT[0]) / (LEFT[1] - LEFT[0])).clip(0, 1)
