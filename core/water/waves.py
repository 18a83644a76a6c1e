"""The shape of water, from the sky that it mirrors.

A facet that tilts away from the camera mirrors more, so brightness follows the slope down the picture (Cox
and Munk 1954; Stilwell 1969). Slopes are normally distributed, so their ranks undo the unknown sky and
exposure. Pictures are float32 [row, column].
"""

from collections.abc import Callable

import cv2
import numpy as np
from scipy import fft, ndimage, special

# Luma is ranked in this many bins. Their counts are blurred over this many, or the few levels of a dark sea,
# and the blocks of its codec, would become steep steps.
BINS, BIN_BLUR = 1024, 8
# A slope is at most this many standard deviations.
STEEPEST = 3.0
# Waves that run across the line of sight are hardly seen, and are damped by this much.
UNSEEN = 0.04
# So are waves that fit in the picture fewer than this many times: they are mostly light and shade.
LONGEST = 1.5
# The slopes of a sea that is seen from above make shapes up to this many times as wide as high. Any
# more is taken for foreshortening, up to the second number.
NATURAL_GRAIN, MOST_SQUEEZE = 2.6, 4.0


def ranking(lumas: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """What turns luma into a normal deviate of the same rank among these values."""
    counts = ndimage.gaussian_filter1d(np.histogram(lumas.clip(0, 1), BINS, (0, 1))[0] + 1e-9, BIN_BLUR)
    table = special.ndtri((counts.cumsum() - counts / 2) / counts.sum()).clip(-STEEPEST, STEEPEST)
    deviates = table.astype(np.float32)
    return lambda luma: deviates.take((luma * BINS).astype(np.intp), mode="clip")


def grain(slopes: np.ndarray) -> float:
    """How many times wider than high the shapes of [time, row, column] are."""

    def reach(axis: int) -> float:
        """The shift at which the picture is half like itself."""
        side = slopes.shape[axis]
        lines = np.moveaxis(slopes, axis, 2)[:, ::2]
        likeness = fft.irfft(np.square(np.abs(fft.rfft(lines, 2 * side))).mean((0, 1)))[:side]
        return float(np.interp(-0.5, -np.minimum.accumulate(likeness / (likeness[0] + 1e-12)), range(side)))

    return (reach(2) + 1e-3) / (reach(1) + 1e-3)


def squeeze_of(grain: float) -> float:
    """How many times shorter the water looks down the picture than it is."""
    return float(np.clip(grain / NATURAL_GRAIN, 1, MOST_SQUEEZE))


def integrator(shape: tuple[int, int], squeeze: float) -> Callable[[np.ndarray], np.ndarray]:
    """What gives the height, in the widths of a pixel, that has a slope down the picture."""
    height, width = shape
    # Beyond the picture the water is taken to be level, so that its top does not meet its foot.
    padded = fft.next_fast_len(height * 4 // 3), fft.next_fast_len(width * 9 // 8, True)
    down, across = fft.fftfreq(padded[0])[:, None] / squeeze, fft.rfftfreq(padded[1])
    damping = UNSEEN * across**2 + (LONGEST / min(height * squeeze, width)) ** 2
    gain = (-1j * down / (2 * np.pi * (down**2 + damping))).astype(np.complex64)
    return lambda slope: fft.irfft2(fft.rfft2(slope, padded) * gain, padded)[:height, :width]


def embosser(shape: tuple[int, int]) -> Callable[[np.ndarray], np.ndarray]:
    """The same for water that mirrors no sky. Light is taken to be high, as it is in foam."""
    blur = max(1.0, min(shape) / 120)
    return lambda light: cv2.GaussianBlur(light, (0, 0), blur)


def gradient(height: np.ndarray, axis: int) -> np.ndarray:
    """The rise for each pixel along x (0) or y (1)."""
    return cv2.Sobel(height, cv2.CV_32F, 1 - axis, axis, ksize=1, scale=0.5, borderType=cv2.BORDER_REPLICATE)
