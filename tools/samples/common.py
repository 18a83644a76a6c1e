"""The format, random fields and camera response that the samples share."""

from collections.abc import Callable

import cv2
import numpy as np
from scipy import fft

WIDTH, HEIGHT = 576, 432
FPS = 25
FRAMES = 120


def wave_numbers(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """(kx, ky) in radians a pixel, shaped to broadcast over a `rfft2` of an image of that size."""
    kx = 2 * np.pi * fft.rfftfreq(width)[None, :]
    ky = 2 * np.pi * fft.fftfreq(height)[:, None]
    return kx.astype(np.float32), ky.astype(np.float32)


def evolving_noise(
    rng: np.random.Generator,
    shape: tuple[int, int],
    size: tuple[float, float],
    rate: float,
    drift: tuple[float, float] = (0, 0),
) -> Callable[[float], np.ndarray]:
    """A smooth field of unit variance, as a function of time in seconds.

    `shape` is (height, width). Features have the (x, y) radius `size` in pixels, move by `drift` pixels a
    second, and change at about `rate` radians a second. Every mode has its own rate, so it never recurs.
    """
    kx, ky = wave_numbers(*shape)
    spectrum = fft.rfft2(rng.standard_normal(shape, np.float32))
    spectrum *= np.exp(-0.5 * ((kx * size[0]) ** 2 + (ky * size[1]) ** 2))
    spectrum[0, 0] = 0
    spectrum /= fft.irfft2(spectrum, shape).std()
    speed = rate * rng.standard_normal(spectrum.shape, np.float32) - kx * drift[0] - ky * drift[1]
    return lambda time: fft.irfft2(spectrum * turn(speed * np.float32(time)), shape)


def turn(angle: np.ndarray) -> np.ndarray:
    """exp(i angle), by a route that is several times quicker in single precision."""
    return np.cos(angle) + np.complex64(1j) * np.sin(angle)


def look_up(image: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Bilinear samples of an image that wraps round."""
    x, y = x.astype(np.float32, copy=False), y.astype(np.float32, copy=False)
    return cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def blur(image: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian blur."""
    return cv2.GaussianBlur(image, (0, 0), sigma)


def rgb(red: float, green: float, blue: float) -> np.ndarray:
    """A linear colour."""
    return np.array([red, green, blue], np.float32)


def develop(light: np.ndarray) -> np.ndarray:
    """Linear RGB light as a camera records it: a soft shoulder in each channel, then 8-bit sRGB."""
    level = 1 - np.exp(-np.maximum(light, 0))
    coded = np.where(level < 0.0031308, 12.92 * level, 1.055 * level ** (1 / 2.4) - 0.055)
    return (coded * 255 + 0.5).astype(np.uint8)
