"""Flatten slow changes of light, contrast and sharpness. Without this, every cell shows as a blotch."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ..blend import blendable
from ..colour import grey, to_depth, white
from .survey import DETAIL_SIGMA, Survey, still_share

# The blur that tells light from pattern, as a share of the frame's side. A pattern that moves averages
# out over time, so a narrow blur will do; one that stands still needs a wide blur, or it is erased too.
MOVING_BLUR = 0.03
STILL_BLUR = 0.09
# Sharpness can be evened out more closely than light, as doing so changes no shape.
DETAIL_BLUR = 0.5
# Changes over time are removed only where they are this wide and this slow, which waves are not.
DRIFT_BLUR = 0.25
DRIFT_SECONDS = 1.0
# Beyond these factors a correction shows noise, not texture.
MOST_GAIN = 1.8
MOST_SHARPENING = 2.0


@dataclass(frozen=True)
class Tone:
    """A correction, at a reduced size: sharpen, multiply, add."""

    sharpen: np.ndarray
    """[row, column]: the factor on fine detail."""
    gain: np.ndarray
    """[row, column, RGB]."""
    offset: np.ndarray
    """[time, row, column, RGB], with white at 1."""

    def resized(self, width: int, height: int) -> "Tone":
        """The same correction, ready for frames of this size."""
        return Tone(*(cv2.resize(field, (width, height)) for field in (self.sharpen, self.gain)), self.offset)

    def apply(self, index: int, frame: np.ndarray) -> np.ndarray:
        """Frame `index` corrected, at its own depth. Its size must be that of `gain`."""
        colour = blendable(np.ascontiguousarray(frame[..., :3]))
        width = 2 * round(1.5 * DETAIL_SIGMA) + 1
        colour = cv2.blendLinear(colour, cv2.blur(colour, (width, width)), self.sharpen, 1 - self.sharpen)
        offset = cv2.resize(self.offset[index] * np.float32(white(colour.dtype)), colour.shape[1::-1])
        scaled = cv2.multiply(colour, self.gain, dtype=cv2.CV_32F)
        if colour.dtype == np.uint8:
            result = cv2.add(scaled, offset, dtype=cv2.CV_8U)
        else:
            result = to_depth(np.maximum(scaled + offset, 0), frame.dtype)
        return result if frame.shape[2] == 3 else np.dstack([result, frame[..., 3]])

    def apply_to_survey(self, frames: np.ndarray) -> np.ndarray:
        """The survey's frames corrected."""
        return frames[..., :3] * self.gain + self.offset


def find_tone(seen: Survey, fps: float, axes: str, like: Survey | None = None) -> Tone:
    """The correction that makes a clip even along the axes that tile, at its own level or that of `like`."""
    frames = seen.frames[..., :3]
    goal = like or seen
    side = np.sqrt(frames.shape[1] * frames.shape[2])
    blur = side * (MOVING_BLUR + (STILL_BLUR - MOVING_BLUR) * np.sqrt(still_share(frames)))
    over = tuple(axis for axis, name in enumerate("yx") if name in axes)

    def level(field: np.ndarray) -> np.ndarray:
        return field.mean(over, keepdims=True, dtype=np.float64).astype(np.float32)

    def factor(wanted: np.ndarray, field: np.ndarray, most: float) -> np.ndarray:
        floor = 0.05 * wanted.mean() + 1e-4
        return np.clip((wanted + floor) / (field + floor), 1 / most, most).astype(np.float32)

    light = _smooth(frames.mean(0), blur)
    wanted = level(_smooth(goal.frames[..., :3].mean(0), blur))
    if len(over) == 1:
        # Across the other axis there may be black or sky, which only a plain gain leaves clean.
        gain = np.repeat(factor(grey(wanted), grey(light), 1.4)[..., None], 3, axis=2)
        return Tone(np.ones(light.shape[:2], np.float32), gain, np.zeros_like(frames))
    contrast = _smooth(np.abs(grey(frames) - grey(light)).mean(0), 1.5 * blur)
    gain = factor(level(contrast), contrast, MOST_GAIN)
    detail = _smooth(seen.detail, DETAIL_BLUR * blur)
    sharpen = factor(level(goal.detail), detail * gain, MOST_SHARPENING)
    gain = np.repeat(gain[..., None], 3, axis=2)
    drift = np.stack([_smooth(frame, side * DRIFT_BLUR) for frame in frames - frames.mean(0)])
    drift = gaussian_filter(drift, (DRIFT_SECONDS * fps, 0, 0, 0), mode="reflect", truncate=2.5)
    return Tone(sharpen, gain, wanted - (light + drift) * gain)


def _smooth(field: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian blur, done at a reduced size where it is wide."""
    height, width = field.shape[:2]
    step = max(1.0, sigma / 3)
    small = cv2.resize(
        field, (round(width / step) or 1, round(height / step) or 1), interpolation=cv2.INTER_AREA
    )
    small = cv2.GaussianBlur(small, (0, 0), sigma / step, borderType=cv2.BORDER_REFLECT)
    return cv2.resize(small, (width, height), interpolation=cv2.INTER_CUBIC)
