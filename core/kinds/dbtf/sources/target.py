"""The printed target: markers round a window, and a disc on which a pin's shadow falls.

Lengths are in millimetres as drawn, from the middle of the window, with y up. A print of any size will do,
since the pin is cut to the length of a bar on it.
"""

from functools import cache

import cv2
import numpy as np

SHEET = (-95, -160, 95, 95)
"""Left, bottom, right and top."""
WINDOW, MARKER, PITCH = 120, 23, 31
DISC, DISC_RADIUS = (0, -126), 31
PIN, PIN_RADIUS = 12, 1
PIXELS_A_MM = 10
# Markers are sought in a copy of the frame of at most this width, and then placed in the frame itself.
SEARCHED = 1280

_RING = [(x, y) for x in range(6) for y in range(6) if {x, y} & {0, 5}]
_MIDDLES = [((x - 2.5) * PITCH, (y - 2.5) * PITCH) for x, y in _RING] + [(-77.5, -143), (77.5, -143)]
CORNERS = (np.array(_MIDDLES)[:, None] + MARKER / 2 * np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])).astype(
    "f"
)
"""[marker, corner, (x, y)], clockwise from the top left."""


@cache
def _dictionary() -> cv2.aruco.Dictionary:
    return cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)


def draw_target() -> np.ndarray:
    """The sheet, as 8-bit RGB."""
    left, bottom, right, top = SHEET
    sheet = np.full(((top - bottom) * PIXELS_A_MM, (right - left) * PIXELS_A_MM), 255, np.uint8)

    def at(x: float, y: float) -> tuple[int, int]:
        return round((x - left) * PIXELS_A_MM), round((top - y) * PIXELS_A_MM)

    def write(lines: list[str], x: float, y: float, size: float) -> None:
        for row, line in enumerate(lines):
            place = at(x, y - 5 * size * row)
            cv2.putText(sheet, line, place, cv2.FONT_HERSHEY_SIMPLEX, size, (0,), 2, cv2.LINE_AA)

    side = MARKER * PIXELS_A_MM
    for number, corners in enumerate(CORNERS):
        x, y = at(*corners[0])
        sheet[y : y + side, x : x + side] = cv2.aruco.generateImageMarker(_dictionary(), number, side)
    cv2.rectangle(sheet, at(-WINDOW / 2, WINDOW / 2), at(WINDOW / 2, -WINDOW / 2), (120,), 2)
    steps = ["Dynatile target", "", "1. Cut out this window.", "2. Cut a toothpick to the length of the bar."]
    steps += ["3. Glue it upright on the dot.", "4. Lay the sheet flat on the surface."]
    write(steps, -52, 20, 1.4)
    cv2.circle(sheet, at(*DISC), PIXELS_A_MM // 2, (0,), -1, cv2.LINE_AA)
    cv2.rectangle(sheet, at(-60, -110), at(-60 + PIN, -111), (0,), -1)
    write(["Pin"], -60, -107, 1.2)
    return np.dstack([sheet] * 3)


def find_corners(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the markers that an 8-bit grey frame shows: on the sheet, and in pixels."""
    scale = min(1, SEARCHED / max(frame.shape))
    small = cv2.resize(frame, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    found, numbers, _ = cv2.aruco.ArucoDetector(_dictionary()).detectMarkers(small)
    listed = [] if numbers is None else numbers.ravel().tolist()
    ours = [at for at, number in enumerate(listed) if number < len(CORNERS) and listed.count(number) == 1]
    if not ours:
        return np.zeros((0, 2), np.float32), np.zeros((0, 2), np.float32)
    pixels = ((np.array(found)[ours].reshape(-1, 4, 2) + 0.5) / scale - 0.5).astype(np.float32)
    # The window must stay within a marker's border, which is a sixth of its side.
    sides = np.linalg.norm(pixels - np.roll(pixels, 1, 1), axis=2).min(1)
    half, stop = (
        max(2, round(np.median(sides) / 8)),
        (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_COUNT, 30, 0.01),
    )
    exact = cv2.cornerSubPix(frame, pixels.reshape(-1, 1, 2), (half, half), (-1, -1), stop)
    return CORNERS[np.array(listed)[ours]].reshape(-1, 2), exact.reshape(-1, 2)
