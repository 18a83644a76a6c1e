"""Reduce a picture at its own depth, and make up for the blur of enlarging it again."""

import cv2
import numpy as np


def reduce(picture: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """`picture` at a smaller (width, height). Nearly an area average, and several times faster: OpenCV has a
    quick path only for halving."""
    if picture.shape[1::-1] == size:
        return picture
    if picture.shape[1] > 2 * size[0]:
        picture = reduce(picture, (2 * size[0], 2 * size[1]))
    return cv2.resize(picture, size, interpolation=cv2.INTER_LINEAR)


def sharpened(picture: np.ndarray, amount: float) -> np.ndarray:
    """`picture` with this much more of what a 3x3 blur removes."""
    if not amount:
        return picture
    sharp = cv2.addWeighted(picture, 1 + amount, cv2.GaussianBlur(picture, (3, 3), 0), -amount, 0)
    if picture.ndim == 3 and picture.shape[2] == 4:
        sharp[..., 3] = picture[..., 3]
    return np.maximum(sharp, 0, out=sharp) if sharp.dtype.kind == "f" else sharp
