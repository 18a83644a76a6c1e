"""Pixel values: depths, the sRGB curve and brightness.

Every picture in Dynatile is on the sRGB curve with Rec.709 primaries, as uint8, uint16 or float32.
Floats have white at 1 and continue the curve above it, which is how EXR highlights are carried.
Alpha is linear and straight (not premultiplied).
"""

import cv2
import numpy as np
from numpy.typing import DTypeLike

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def white(dtype: DTypeLike) -> float:
    """The value of white at this depth."""
    kind = np.dtype(dtype)
    return float(2 ** (8 * kind.itemsize) - 1) if kind.kind == "u" else 1.0


def to_float(pixels: np.ndarray) -> np.ndarray:
    """A new float32 array with white at 1."""
    floats = np.array(pixels, np.float32)  # quicker than converting as it multiplies
    if pixels.dtype.kind == "u":
        floats *= np.float32(1 / white(pixels.dtype))
    return floats


def from_float(pixels: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Floats with white at 1, rounded and clipped to a depth."""
    if np.dtype(dtype).kind == "f":
        return np.maximum(pixels, 0).astype(dtype, copy=False)
    scaled = pixels * np.float32(white(dtype))
    scaled += 0.5
    return np.clip(scaled, 0, white(dtype), out=scaled).astype(dtype)


def to_depth(pixels: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """The same picture at another depth; the array itself where it has that depth."""
    return pixels if pixels.dtype == dtype else from_float(to_float(pixels), dtype)


def to_linear(encoded: np.ndarray) -> np.ndarray:
    """Undo the sRGB curve on float colour values."""
    curved = ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4
    return np.where(encoded <= 0.04045, encoded / 12.92, curved).astype(np.float32)


def to_srgb(linear: np.ndarray) -> np.ndarray:
    """Apply the sRGB curve to linear float colour values."""
    curved = 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055
    return np.where(linear <= 0.0031308, linear * 12.92, curved).astype(np.float32)


def channel_moments(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation of each channel of [..., column, up to 4 channels].

    NumPy takes many times as long to reduce all but so short a last axis.
    """
    mean, deviation = cv2.meanStdDev(pixels.reshape(-1, *pixels.shape[-2:]))
    return mean.ravel(), deviation.ravel()


def lightness(pixels: np.ndarray) -> np.ndarray:
    """How light each pixel looks, from 0 to 1: the twin of `shaders.looks.controls.lightness`."""
    light = to_linear(to_float(pixels[..., :3])) @ np.array([0.2126, 0.7152, 0.0722], np.float32)
    return light.clip(0, 1) ** np.float32(1 / 2.2)


def grey(pixels: np.ndarray) -> np.ndarray:
    """Luma of [..., RGB(A)] at any depth, as float32 [...] with white at 1."""
    weights = LUMA / np.float32(white(pixels.dtype))
    if pixels.ndim > 2 and pixels.shape[-1] == 3 and pixels.size and pixels.dtype in (np.uint8, np.float32):
        rows = pixels.astype(np.float32, copy=False).reshape(-1, *pixels.shape[-2:])
        luma = cv2.cvtColor(rows, cv2.COLOR_RGB2GRAY).reshape(pixels.shape[:-1])  # many times quicker
        return luma * np.float32(1 / 255) if pixels.dtype == np.uint8 else luma
    return pixels[..., 0] * weights[0] + pixels[..., 1] * weights[1] + pixels[..., 2] * weights[2]
