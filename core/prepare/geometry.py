"""The window: which part of the source frame is kept, and how it is resampled."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.message import control
from ..image.areas import Box
from ..image.colour import from_float, to_float
from ..media.clip import Clip

# OpenCV's warps index pixels with 16 bits.
LONGEST_SIDE = 32766
# A quad whose corners turn by less than this (as a sine) is a triangle or a line.
LEAST_TURN = 0.02
# Foreshortening beyond this is only partly undone: there is no detail left to stretch.
MOST_STRETCH = 6.0
# Sides that converge less than this are too near parallel to give a focal length.
LEAST_CONVERGENCE = 0.03
# A focal length outside these, in frame widths, comes from inexact corners and not from a lens.
SHORTEST_FOCAL = 0.3
LONGEST_FOCAL = 5


@dataclass(frozen=True)
class Window:
    """A quadrilateral of the source, seen as a rectangle of `size` (width, height) before scaling."""

    corners: np.ndarray
    """[4, (x, y)] from the top left. Pixel edges are whole numbers: a frame spans 0 to its width."""
    size: tuple[int, int]

    @classmethod
    def of_box(cls, box: Box) -> "Window":
        x, y, w, h = box
        return cls(np.array([[x, y], [x + w, y], [x + w, y + h], [x, y + h]], float), (w, h))

    @property
    def box(self) -> Box:
        """The bounding box."""
        low, high = np.floor(self.corners.min(0) + 1e-6), np.ceil(self.corners.max(0) - 1e-6)
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])

    @property
    def plain(self) -> bool:
        """Whether it is a crop, which needs no resampling."""
        return self.size == self.box[2:] and np.allclose(self.corners, Window.of_box(self.box).corners)

    def homography(self, size: tuple[int, ...]) -> np.ndarray:
        """From the pixel centres of an output of `size` to those of the source."""
        output = Window.of_box((0, 0, size[0], size[1])).corners
        return cv2.getPerspectiveTransform(
            (output - 0.5).astype(np.float32), (self.corners - 0.5).astype(np.float32)
        )

    def scaled_size(self, scale: float) -> tuple[int, int]:
        return round(self.size[0] * scale), round(self.size[1] * scale)


def crop_window(clip: Clip, crop: Box) -> Window:
    """The window of `--crop`."""
    x, y, w, h = map(int, crop)
    if w < 1 or h < 1 or x + w > clip.width or y + h > clip.height:
        fault = "is empty" if w < 1 or h < 1 else f"reaches outside the {clip.width}x{clip.height} frame"
        raise DynatileError(
            f"{clip.name}: {control('crop')} {x},{y},{w},{h} {fault}. Give X,Y,W,H of a rectangle within "
            f"0,0,{clip.width},{clip.height}."
        )
    return Window.of_box((x, y, w, h))


def quad_window(clip: Clip, quad: tuple[float, ...], upright: bool = False) -> Window:
    """The window of `--quad`. Corners listed anticlockwise or row by row give the same, unmirrored, view."""
    given = np.array(quad, float).reshape(4, 2)
    spelt = f"{clip.name}: {control('quad')} " + ",".join(f"{number:g}" for number in quad)
    if (given < 0).any() or (given > (clip.width, clip.height)).any():
        raise DynatileError(
            f"{spelt} has a corner outside the {clip.width}x{clip.height} frame. Move it into the frame."
        )
    away = given - given.mean(0)
    order = np.argsort(np.arctan2(away[:, 1], away[:, 0]))
    corners = given[np.roll(order, -int(np.argmin(order)))]
    sides = np.roll(corners, -1, 0) - corners
    lengths = np.hypot(*sides.T)
    following = np.roll(sides, -1, 0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    if lengths.min() < 2 or (turns < LEAST_TURN * lengths * np.roll(lengths, -1)).any():
        raise DynatileError(
            f"{spelt} is not a convex four-sided shape. "
            "Give four separate corners, clockwise from the top left, with no three in a line."
        )
    if upright:
        # Pixels are square, and of their own size, in the middle of the quad.
        width = 2 * lengths[0] * lengths[2] / (lengths[0] + lengths[2])
        height = np.hypot(*(corners[2:].mean(0) - corners[:2].mean(0)))
        return Window(corners, (max(1, round(width)), max(1, round(height))))
    return Window(corners, _rectified_size(corners, lengths, (clip.width, clip.height)))


def _rectified_size(corners: np.ndarray, lengths: np.ndarray, frame: tuple[int, int]) -> tuple[int, int]:
    """A size with the surface's own proportions (Zhang and He 2007) and about the quad's pixel count.

    The focal length follows from the sides being at right angles. Where a pair of sides is parallel in the
    picture it cannot, and a normal lens is assumed.
    """
    square = Window.of_box((0, 0, 1, 1)).corners.astype(np.float32)
    centred = (corners - np.array(frame) / 2) / max(frame)
    across, down = cv2.getPerspectiveTransform(square, centred.astype(np.float32)).T[:2]
    focal = 1.0
    if min(abs(across[2]), abs(down[2])) > LEAST_CONVERGENCE:
        squared = -(across[:2] @ down[:2]) / (across[2] * down[2])
        focal = squared**0.5 if SHORTEST_FOCAL**2 < squared < LONGEST_FOCAL**2 else focal
    width, height = max(lengths[0], lengths[2]), max(lengths[1], lengths[3])
    aspect = np.linalg.norm(across * (1, 1, focal)) / np.linalg.norm(down * (1, 1, focal))
    stretch = float(np.clip(aspect * height / width, 1 / MOST_STRETCH, MOST_STRETCH)) ** 0.5
    return max(1, round(width * stretch)), max(1, round(height / stretch))


def resample(frame: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`change(frame)`, with colour weighted by alpha so that hidden colour leaves no fringe."""
    if frame.shape[2] == 3:
        changed = change(frame)
        return np.maximum(changed, 0) if changed.dtype.kind == "f" else changed
    weighted = to_float(frame)
    weighted[..., :3] *= weighted[..., 3:]
    changed = change(weighted)
    changed[..., :3] /= np.maximum(changed[..., 3:], 1e-6)
    np.clip(changed[..., 3], 0, 1, out=changed[..., 3])
    return from_float(changed, frame.dtype)


def cut(frame: np.ndarray, window: Window, scale: float, camera: np.ndarray | None = None) -> np.ndarray:
    """The window's content at `scale`. `camera` (3x3) takes steadied source pixels to this frame's."""
    if camera is None and window.plain:
        x, y, w, h = window.box
        part = frame[y : y + h, x : x + w]
        if scale == 1:
            return np.ascontiguousarray(part)
        return resample(part, lambda image: _resize(image, scale))
    size = window.size
    matrix = window.homography(size) if camera is None else camera @ window.homography(size)

    def warp(image: np.ndarray) -> np.ndarray:
        flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_LINEAR if scale <= 0.5 else cv2.INTER_CUBIC)
        if np.abs(matrix[2, :2]).max() < 1e-12:
            image = cv2.warpAffine(image, matrix[:2], size, flags=flags, borderMode=cv2.BORDER_REFLECT)
        else:
            image = cv2.warpPerspective(image, matrix, size, flags=flags, borderMode=cv2.BORDER_REFLECT)
        return image if scale == 1 else _resize(image, scale)

    return resample(frame, warp)


def _resize(image: np.ndarray, scale: float) -> np.ndarray:
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    return cv2.resize(image, None, fx=scale, fy=scale, interpolation=method)
