"""What moves by itself between two frames, apart from what the camera's own motion carries along."""

from itertools import pairwise

import cv2
import numpy as np

from ..image.flow import grey_flow, warp

# The camera's motion is fitted to the flow at every so many pixels, and must explain it within this many.
STRIDE, RIGID = 6, 0.5
# The camera stands still if this share of the detail does.
ANCHORED = 0.15
# Changes wider than this many pixels are light, mist or shadow.
LIGHT_BLUR = 31
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def own_change(now: np.ndarray, later: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """How much two uint8 grey frames differ, in levels, on a grid of this (width, height).

    A square counts as still if it is so either in the frame, or once the motion of the whole is undone.
    So neither a pan nor a river that fills the frame makes the bank move.
    """
    first = now.astype(np.float32)
    views = later.astype(np.float32), _followed(now, later).astype(np.float32)
    return np.minimum(*(_difference(first, view, size) for view in views))


def _difference(now: np.ndarray, later: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    later = later + cv2.blur(now - later, (LIGHT_BLUR, LIGHT_BLUR))
    # A still edge shimmers by part of a pixel.
    low, high = ((now + reach(now, _NEIGHBOURS)) / 2 for reach in (cv2.erode, cv2.dilate))
    return cv2.resize(cv2.absdiff(later, np.clip(later, low, high)), size, interpolation=cv2.INTER_AREA)


def _followed(now: np.ndarray, later: np.ndarray) -> np.ndarray:
    """`later`, with the camera's motion undone."""
    dense = grey_flow(now, later, rough=True)
    moves = dense[::STRIDE, ::STRIDE]
    places = np.float32(STRIDE) * np.indices(moves.shape[:2], np.float32)[::-1].transpose(1, 2, 0)
    detail = cv2.blur(cv2.absdiff(now, cv2.blur(now, (5, 5))), (STRIDE, STRIDE))[::STRIDE, ::STRIDE]
    sure = detail >= np.median(detail)
    if sure.sum() < STRIDE**2:
        return later
    if np.mean(np.hypot(*moves[sure].T) < RIGID) < ANCHORED:
        # Nothing stays put, so the camera travels, and near things pass far ones.
        return warp(later, cv2.blur(dense, (LIGHT_BLUR // 2,) * 2))
    matrix = cv2.findHomography(places[sure], (places + moves)[sure], cv2.RANSAC, RIGID, maxIters=60)[0]
    if matrix is None:
        return later
    flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
    return cv2.warpPerspective(later, matrix, now.shape[::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)


def quick_flow(run: list[np.ndarray]) -> np.ndarray:
    """The flow [row, column, (x, y)] of what changes over three uint8 grey frames, in pixels a frame.

    The streaks of a waterfall stand still, so the flow of the frames themselves would show nothing.
    """
    first, second = (cv2.subtract(b, a, dtype=cv2.CV_32F) for a, b in pairwise(run))
    scale = np.float32(0.2 / (first.std() + 1e-6))
    return grey_flow(0.5 + scale * first, 0.5 + scale * second)
