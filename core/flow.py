"""Dense optical flow, and the error between two pixels in colour and flow together."""

import cv2
import numpy as np

from .colour import from_float, grey

# OpenCV's DIS flow needs room for its patches at its coarsest scale.
SMALLEST_SIDE = 32


def flow(first: np.ndarray, second: np.ndarray, fine: bool = False) -> np.ndarray:
    """Where each pixel of `first` goes in `second`, as float32 [row, column, (dx, dy)] in pixels.

    Frames are [row, column, RGB(A)] at any depth. `fine` resolves smaller things, several times slower.
    """
    height, width = first.shape[:2]
    margin = ((0, max(0, SMALLEST_SIDE - height)), (0, max(0, SMALLEST_SIDE - width)))
    a, b = (np.pad(from_float(grey(frame), np.uint8), margin, "edge") for frame in (first, second))
    solver = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    solver.setFinestScale(0 if fine or min(a.shape) < 4 * SMALLEST_SIDE else 1)
    if fine:
        solver.setVariationalRefinementIterations(3)
    return solver.calc(a, b, None)[:height, :width]  # type: ignore[call-overload]


def warp(image: np.ndarray, offset: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """`image` read at each pixel plus `offset` [row, column, (dx, dy)], mirrored at its edges."""
    height, width = offset.shape[:2]
    x = offset[..., 0] + np.arange(width, dtype=np.float32)
    y = offset[..., 1] + np.arange(height, dtype=np.float32)[:, None]
    return cv2.remap(image, x, y, interpolation, borderMode=cv2.BORDER_REFLECT)
