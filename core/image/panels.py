"""Compose the preview picture that every analysis stores: titled panels side by side."""

import cv2
import numpy as np

from .colour import from_float, to_float
from .flow import shrink

BACKGROUND = 40
TITLE_HEIGHT = 22
FONT = cv2.FONT_HERSHEY_SIMPLEX
MARK = (255, 200, 40)


def panel(picture: np.ndarray, box: tuple[int, int]) -> tuple[np.ndarray, float]:
    """`picture` as 8-bit RGB over black, scaled to fit in a (width, height), and that scale."""
    height, width = picture.shape[:2]
    scale = min(box[0] / width, box[1] / height)
    size = (max(1, round(width * scale)), max(1, round(height * scale)))
    fitted = shrink(picture, size) if scale < 1 else cv2.resize(to_float(picture), size)
    colour = fitted[..., :3] * fitted[..., 3:] if fitted.shape[2] == 4 else fitted
    return from_float(colour, np.uint8), scale


def region_panel(
    frame: np.ndarray, corners: np.ndarray, box: tuple[int, int], usable: np.ndarray | None = None
) -> np.ndarray:
    """A source frame with the region that was used outlined. `usable` is its mask between those corners."""
    picture, scale = panel(frame, box)
    outlines: list[np.ndarray] = [
        np.minimum(corners * scale, np.subtract(picture.shape[1::-1], 1)).astype(np.int32)
    ]
    if usable is not None:
        own = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * usable.shape[::-1]
        matrix = cv2.getPerspectiveTransform(
            *((each - 0.5).astype(np.float32) for each in (own, corners * scale))
        )
        inside = cv2.warpPerspective(usable * np.uint8(255), matrix, picture.shape[1::-1]) > 127
        outlines = list(cv2.findContours(inside.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0])
    return cv2.polylines(picture, outlines, True, MARK, 2, cv2.LINE_AA)


def titled(picture: np.ndarray, title: str, box: tuple[int, int]) -> np.ndarray:
    """An 8-bit panel centred in a (width, height), below its title."""
    canvas = np.full((box[1] + TITLE_HEIGHT, box[0] + 8, 3), BACKGROUND, np.uint8)
    height, width = picture.shape[:2]
    x, y = 4 + (box[0] - width) // 2, TITLE_HEIGHT + (box[1] - height) // 2
    canvas[y : y + height, x : x + width] = picture
    return cv2.putText(canvas, title, (5, 16), FONT, 0.5, (230, 230, 230), 1, cv2.LINE_AA)
