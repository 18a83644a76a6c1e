"""The height of a surface, from its pictures under several lights.

Photometric stereo (Woodham 1980) gives slopes, which are summed to a height by least squares (Frankot and
Chellappa 1988). The slopes of grass or pile belong to no one surface. There the shadows tell more: what
stays lit as the light sinks stands high. The curl of the slopes says which to trust.
"""

from collections.abc import Iterable

import cv2
import numpy as np
from scipy import fft

from ...image.colour import from_float, grey, to_float, to_linear

# Lights must spread this far across their narrowest way to tell both slopes.
LEAST_SPREAD = 0.05
STEEPEST = 2.0
# Waves longer than this share of the picture are left out: they come from uneven lamps, and would not tile.
LONGEST = 0.7
# The slopes' curl, as a share of their divergence: where they are trusted wholly, and not at all.
CURL = (0.35, 0.7)
# Black and white lie this many standard deviations from the mean height.
RANGE = 3.0


def tells_height(lights: np.ndarray) -> bool:
    """Whether pictures under these unit vectors can."""
    return len(lights) >= 3 and np.linalg.svd(lights)[1][2] > LEAST_SPREAD * np.sqrt(len(lights))


def estimate_height(lights: np.ndarray, loops: Iterable[np.ndarray]) -> np.ndarray:
    """Float32 [time, row, column], in pixels about 0, from each light's [time, row, column, channel]."""
    # Low lights leave much in shadow, where the slope has no say, and so count less.
    trust = lights[:, 2] + 0.1
    lowness = np.clip(lights[:, 2].mean() - lights[:, 2], 0, None)
    mixing = np.r_[np.linalg.pinv(lights * trust[:, None]) * trust, [lowness / (lowness.sum() + 1e-9)]]
    total = None
    for weights, loop in zip(mixing.T.astype(np.float32), loops, strict=True):
        part = np.multiply.outer(weights, to_linear(grey(loop[..., :3])))
        total = part if total is None else total + part
    assert total is not None
    facing = np.maximum(total[2], 0) + 0.05 * abs(total[2].mean()) + 1e-6
    right, down = (np.clip(part / facing, -STEEPEST, STEEPEST) for part in (-total[0], total[1]))
    return np.stack([_summed(*frame) for frame in zip(right, down, total[3] / facing, strict=True)])


def _summed(right: np.ndarray, down: np.ndarray, sunlit: np.ndarray) -> np.ndarray:
    rows, columns = right.shape
    if min(rows, columns) < 3:
        return np.zeros_like(right)
    (right_down, right_right), (down_down, down_right) = np.gradient(right), np.gradient(down)
    divergence = right_right + down_down
    curvature = np.add.outer(*(2 - 2 * np.cos(np.pi * np.arange(side) / side) for side in right.shape))
    least = (2 * np.pi / (LONGEST * np.sqrt(rows * columns))) ** 2
    height, curl = (
        fft.idctn(fft.dctn(-part) * curvature / (curvature**2 + least**2))
        for part in (divergence, right_down - down_right)
    )
    shadowed = fft.idctn(
        fft.dctn(cv2.GaussianBlur(sunlit, (0, 0), 0.7)) * curvature**2 / (curvature**2 + least**2)
    )
    share = np.interp(curl.std() / (height.std() + 1e-9), CURL, (0, 1))
    return (height + share * (shadowed * height.std() / (shadowed.std() + 1e-9) - height)).astype(np.float32)


def levelled(height: np.ndarray) -> tuple[np.ndarray, float]:
    """A height in pixels as levels from 0 to 1, and how many pixels that is."""
    depth = 2 * RANGE * float(height.std()) + 1e-3
    return np.clip(height / np.float32(depth) + 0.5, 0, 1), round(depth, 3)


def height_bank(levels: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Levels as a bank of `like`'s depth and channels. The mean of RGB is the level, in thirds of a step."""
    bank = np.ones((*levels.shape, like.shape[-1]), np.float32)
    bank[..., :3] = to_float(levels)[..., None] + np.arange(-1, 2) / 765 * (like.dtype == np.uint8)
    return from_float(bank, like.dtype)
