"""What a picture means when it is used as a mask."""

import cv2
import numpy as np

from .colour import to_float


def marked(frame: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Where a mask frame applies, as bool [row, column] at `size`: bright in any colour, and opaque."""
    return mask_level(frame, size) >= 0.5


def mask_level(frame: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """A mask frame's brightest channel times its alpha, as float32 [row, column] at `size`."""
    level = to_float(np.maximum(np.maximum(frame[..., 0], frame[..., 1]), frame[..., 2]))
    if frame.shape[2] == 4:
        level *= to_float(frame[..., 3])
    if level.shape[::-1] != size:
        smaller = size[0] < level.shape[1]
        level = cv2.resize(level, size, interpolation=cv2.INTER_AREA if smaller else cv2.INTER_LINEAR)
    return level
