"""The hemisphere plot of the directions that a set covers."""

import cv2
import numpy as np

from ...image.panels import BACKGROUND, MARK, titled

SIDE = 280
RADIUS = 118
LINE, TEXT, DOT = (95, 95, 95), (170, 170, 170), (110, 190, 255)
# OpenCV draws at sixteenths of a pixel with this shift.
SHIFT = 4


def hemispheres(angles: np.ndarray, primary: int) -> np.ndarray:
    """Lights and views seen from above, side by side, as 8-bit RGB. The primary sample is ringed."""
    halves = zip(np.hsplit(angles, 2), ("light", "view"), strict=True)
    return np.hstack([_hemisphere(half, primary, name) for half, name in halves])


def _hemisphere(angles: np.ndarray, primary: int, name: str) -> np.ndarray:
    canvas, middle = np.full((SIDE, SIDE, 3), BACKGROUND, np.uint8), SIDE // 2

    def write(text: str, x: int, y: int) -> None:
        cv2.putText(
            canvas, text, (middle + x, middle + y), cv2.FONT_HERSHEY_SIMPLEX, 0.36, TEXT, 1, cv2.LINE_AA
        )

    canvas[middle, middle - RADIUS : middle + RADIUS] = canvas[middle - RADIUS : middle + RADIUS, middle] = (
        LINE
    )
    for theta in (30, 60, 90):
        cv2.circle(canvas, (middle, middle), RADIUS * theta // 90, LINE, 1, cv2.LINE_AA)
        write(str(theta), *[round(RADIUS * theta / 90 * 0.71) + step for step in (1, 9)])
    write("+U", RADIUS + 2, 4)
    write("+V", -9, -RADIUS - 6)
    phi = np.radians(angles[:, 1:])
    places = np.rint((middle + np.c_[np.cos(phi), -np.sin(phi)] * angles[:, :1] * RADIUS / 90) * 2**SHIFT)
    distinct = np.unique(places, axis=0).astype(int).tolist()
    for place in distinct:
        cv2.circle(canvas, place, (4 if len(distinct) < 100 else 2) << SHIFT, DOT, -1, cv2.LINE_AA, SHIFT)
    cv2.circle(canvas, places[primary].astype(int).tolist(), 7 << SHIFT, MARK, 1, cv2.LINE_AA, SHIFT)
    return titled(canvas, f"{len(distinct)} {name}{'s' * (len(distinct) > 1)}", (SIDE, SIDE))
