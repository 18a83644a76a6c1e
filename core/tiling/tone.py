"""Flatten slow changes of light, contrast and sharpness. Without this, every cell shows as a blotch."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.blend import FIERY, softness
from ..image.colour import from_float, grey, white
from .survey import DETAIL_SIGMA, Survey, still_share

# The blur that tells light from pattern, as a share of the frame's side. A pattern that moves averages
# out over time, so a narrow blur will do; one that stands still needs a wide blur, or it is erased too.
MOVING_BLUR = 0.03
STILL_BLUR = 0.09
# Sharpness can be evened out more closely than light, as doing so changes no shape.
DETAIL_BLUR = 0.25
# Changes over time are removed where they are wider than a patch: else cells at different phases would
# light up as blocks. Waves are narrower, and stay.
FLICKER_BLUR = 0.3
# A change of brightness below 1.5% does not show between cells.
LEAST_FLICKER = 0.015
# Beyond these factors a correction shows noise, not texture.
MOST_LIGHTING = 2.5
MOST_GAIN = 1.8
MOST_SHARPENING = 2.0
# Bands of this many pixels fit in the cache. In smaller ones, threads would wait on Python.
BAND_PIXELS = 64_000
# A box blur of this many sigmas each way is near the Gaussian, and faster.
BOX_RADIUS = 1.5
# One frame in this many is enough to find burnt-out areas.
CLIPPED_STRIDE = 4
# Pixels above this are burnt out, and would turn grey if dimmed. Where this share of the time is, there is no
# gain.
CLIPPED_LEVEL = 0.92
CLIPPED_SHARE = 0.1
# A band gets a gentler gain, since its unevenness is often its shape.
MOST_BAND_GAIN = 1.4
# A band stands on black if a tenth of it is darker than this.
BLACK = 0.05
# One gain serves all channels if it scatters the colours of this many frames by only this share as much.
COLOUR_FRAMES, ON_LINE = 8, 0.7
# Contrast is a noisier measure than light, so it is blurred this many times as widely.
CONTRAST_BLUR = 1.5
# This keeps the ratios of a black or frozen clip finite.
ENERGY_FLOOR = 1e-4
# This share of the wanted level is added to both sides of a ratio, so that dark places gain no noise.
RATIO_FLOOR = 0.05
# After a blur of a half, one of this size (the root of 3/4) makes a blur of one.
DOUBLING_BLUR = 0.87
# Doubling a blur leaves about this share of a pattern's variance. With `FLICKER_MARGIN` more, it is flicker.
CHANCE_VARIANCE = 0.45
FLICKER_MARGIN = 0.25
# A blur is done at the size where its sigma is this many pixels, which is still smooth when enlarged.
REDUCED_SIGMA = 3


@dataclass(frozen=True)
class Tone:
    """A correction: sharpen, multiply, add."""

    gain: np.ndarray
    """[row, column, RGB]."""
    detail: np.ndarray
    """[row, column, RGB]: how much more of the fine detail is added."""
    offset: np.ndarray
    """[row, column, RGB], with white at 1."""
    steadying: np.ndarray | None = None
    """[time, row, column, RGB]: a further gain for each frame. It stays at the reduced size."""

    def resized(self, width: int, height: int) -> "Tone":
        """The same correction, ready for frames of this size."""
        gain, detail, offset = (cv2.resize(f, (width, height)) for f in (self.gain, self.detail, self.offset))
        return Tone(gain, detail, offset, self.steadying)

    def apply(self, index: int, frame: np.ndarray) -> np.ndarray:
        """Frame `index` corrected, at its own depth. Its size must be that of `gain`."""
        colour, result = np.ascontiguousarray(frame[..., :3]), frame.copy()
        blurred = cv2.blur(colour, (2 * round(BOX_RADIUS * DETAIL_SIGMA) + 1,) * 2)
        steadying = None if self.steadying is None else cv2.resize(self.steadying[index], colour.shape[1::-1])
        step = max(1, BAND_PIXELS // frame.shape[1])
        for top in range(0, len(frame), step):
            rows = slice(top, top + step)
            band, fine = colour[rows].astype(np.float32), blurred[rows].astype(np.float32)
            np.subtract(band, fine, out=fine)
            fine *= self.detail[rows]
            band *= self.gain[rows]
            band += fine
            if steadying is not None:
                band *= steadying[rows]
            cv2.scaleAdd(self.offset[rows], white(frame.dtype), band, band)
            cv2.threshold(band, 0, 0, cv2.THRESH_TOZERO, band)
            eight = frame.dtype == np.uint8
            result[rows, :, :3] = (
                cv2.convertScaleAbs(band) if eight else from_float(band / white(frame.dtype), frame.dtype)
            )
        return result

    def apply_to_survey(self, frames: np.ndarray) -> np.ndarray:
        """The survey's frames corrected."""
        return frames[..., :3] * self.gain * (1 if self.steadying is None else self.steadying) + self.offset


def find_tone(seen: Survey, axes: Axes, like: Survey | None = None, breadth: float = 1.0) -> Tone:
    """The correction that makes a clip even along the axes that tile, at its own level or that of `like`.

    `breadth` multiplies the size above which differences count as light, and so keeps larger shapes.
    """
    frames = seen.frames[..., :3]
    goal = like or seen
    side = np.sqrt(frames.shape[1] * frames.shape[2])
    sigma = side * breadth * (MOVING_BLUR + (STILL_BLUR - MOVING_BLUR) * np.sqrt(still_share(frames, axes)))
    over = axes.over

    def level(field: np.ndarray) -> np.ndarray:
        return field.mean(over, keepdims=True, dtype=np.float64).astype(np.float32)

    light = _smooth(frames.mean(0), sigma)
    wanted = level(_smooth(goal.frames[..., :3].mean(0), sigma))
    if len(over) == 1:
        # Across the other axis there may be black or sky, which only a plain gain leaves clean.
        # Even that would turn a flame's white core grey, so it fades out where the footage burns out.
        burnt = _smooth(np.mean(frames[::CLIPPED_STRIDE].min(3) > CLIPPED_LEVEL, 0, dtype=np.float32), sigma)
        allowed = np.clip(1 - burnt / CLIPPED_SHARE, 0, 1)[..., None] * (softness(frames, axes) > FIERY)
        gain = _ratio(wanted, light, MOST_BAND_GAIN) ** allowed
        if np.percentile(grey(light), 10) < BLACK:
            # On black, the mean hue tells how high the flames reach, not what colour the light is.
            gain = grey(gain)[..., None].repeat(3, 2)
        return Tone(gain, 0 * gain, 0 * light)
    wanted = _tinted(wanted, light, frames.mean(0))
    gain = _lighting_gain(frames, wanted, light)
    contrast = _smooth(np.abs(grey(frames) - grey(light)).mean(0), CONTRAST_BLUR * sigma) * grey(gain)
    duller = _ratio(level(goal.energy[..., 1]), level(seen.energy[..., 1]) * grey(gain).mean(), MOST_GAIN)
    stretch = _ratio(level(contrast) * duller, contrast, MOST_GAIN)
    gain *= stretch[..., None]
    detail = _smooth(seen.energy[..., 1], DETAIL_BLUR * sigma)
    sharpen = _ratio(level(goal.energy[..., 1]), detail * grey(gain), MOST_SHARPENING)
    # Where detail and motion lie apart, evening out one changes the other. Split the difference.
    change = seen.energy[..., 2]
    sharpen *= np.sqrt(
        (change.mean() + ENERGY_FLOOR) / ((change * grey(gain) * sharpen).mean() + ENERGY_FLOOR)
    )
    return Tone(gain, gain * (sharpen - 1)[..., None], wanted - light * gain, _steadying(frames, side))


def _lighting_gain(frames: np.ndarray, wanted: np.ndarray, light: np.ndarray) -> np.ndarray:
    """The gain from `light` to `wanted`: for each channel, unless that would make colours that are not there.

    A part of the sky is bluer because fewer clouds cross it, and more red there would turn those clouds pink.
    One gain for all channels keeps every colour on the line from blue to white.
    """
    some = frames[:: 1 + len(frames) // COLOUR_FRAMES]

    def off_line(gain: np.ndarray) -> float:
        spread = np.linalg.eigvalsh(np.cov(((some - light) * gain + wanted).reshape(-1, 3).T))
        return float(spread[:2].sum() / (spread[2] + ENERGY_FLOOR**2))

    each = _ratio(wanted, light, MOST_LIGHTING)
    one = _ratio(grey(wanted), grey(light), MOST_LIGHTING)[..., None].repeat(3, 2)
    return one if off_line(one) < ON_LINE * off_line(each) else each


def _tinted(wanted: np.ndarray, light: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The `wanted` colour, with the hue of the `light` left in as far as that comes from coloured things.

    Where red flowers are thicker, the grass between them is no redder, and must not be made greener.
    """
    slow, local = (
        field - field.mean(2, keepdims=True)
        for field in (
            light - wanted * grey(light)[..., None] / (grey(wanted)[..., None] + 1e-6),
            mean - light,
        )
    )
    return wanted + slow * np.float32(np.mean(local**2) / (np.mean(local**2) + np.mean(slow**2) + 1e-9)) ** 2


def _ratio(wanted: np.ndarray, field: np.ndarray, most: float) -> np.ndarray:
    floor = RATIO_FLOOR * wanted.mean() + ENERGY_FLOOR
    return np.clip((wanted + floor) / (field + floor), 1 / most, most).astype(np.float32)


def _steadying(frames: np.ndarray, side: float) -> np.ndarray | None:
    """The gain that takes out each frame's wide changes, beyond those that a pattern has by chance."""
    mean = frames.mean(0)
    wide, energy, kept = np.empty(frames.shape, np.float32), 1e-12 * frames.size, 0.0
    for frame, field in zip(frames, wide, strict=True):
        narrow = _smooth(frame - mean, side * FLICKER_BLUR / 2)
        field[:] = _smooth(narrow, side * FLICKER_BLUR * DOUBLING_BLUR)
        energy, kept = energy + cv2.norm(narrow, cv2.NORM_L2SQR), kept + cv2.norm(field, cv2.NORM_L2SQR)
    real = np.float32(np.clip((kept / energy - CHANCE_VARIANCE) / FLICKER_MARGIN, 0, 1))
    if not real:
        return None
    light = _smooth(mean, side * FLICKER_BLUR)
    gain = _ratio(light, light + real * wide, MOST_LIGHTING)
    return gain if gain.std() > LEAST_FLICKER else None


def _smooth(field: np.ndarray, sigma: float) -> np.ndarray:
    """A Gaussian blur, done at a reduced size where it is wide."""
    height, width = field.shape[:2]
    step = max(1.0, sigma / REDUCED_SIGMA)
    small = cv2.resize(
        field, (round(width / step) or 1, round(height / step) or 1), interpolation=cv2.INTER_AREA
    )
    small = cv2.GaussianBlur(small, (0, 0), sigma / step, borderType=cv2.BORDER_REFLECT)
    return cv2.resize(small, (width, height), interpolation=cv2.INTER_CUBIC)
