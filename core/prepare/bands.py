"""Find the dark bands that roll through a picture under mains light, and take them out.

A sensor reads its lines one after another while the lamp flickers. So the logarithm of a line's gain is a
wave with one rate in time and one in space, and its harmonics. Nothing that is filmed keeps so exact a beat.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import fft, rfft
from scipy.ndimage import gaussian_filter1d

from ..base.parallel import parallel_map
from ..image.colour import from_float, to_float
from ..media.clip import Clip

STRIPS = 8
# Keeps the logarithm of near-black from counting, in levels.
DARK = 8.0
# A beat shows only over this many cycles, and the waves of a sea are slower than this many a second.
FEWEST_CYCLES, SLOWEST = 6, 1.0
# Bands change a line's brightness by at least this share. A codec's key frames beat more faintly.
LEAST_DEPTH = 0.01
# Their amplitude is this many times that of the rates around theirs.
LEAST_PEAK = 8.0
# With fewer bands than this in the frame, all of it flickers at once, which evening the exposure mends.
FEWEST_BANDS = 0.2
# The mains wander, so the bands' depth and phase are followed over this many seconds (a Gaussian's sigma).
FOLLOW_SECONDS = 2.0
HARMONICS = 3
# Spectra are sampled this many times more finely than they are resolved.
FINE = 8


@dataclass(frozen=True)
class Bands:
    axis: int
    """0 where they are rows, and 1 where they are columns, as in a phone's upright clip."""
    rate: float
    """How many pass in a second."""
    count: float
    """How many the frame holds, signed by the way that they roll."""
    amplitudes: np.ndarray
    """Complex [time, harmonic]: the logarithm of the gain at the frame's first edge."""

    def gains(self, time: int, lines: int) -> np.ndarray:
        """What undoes them, for each of a frame's lines."""
        return np.exp(-(self.amplitudes[time] @ _waves(self.count, lines)).real).astype(np.float32)


def find_bands(frames: np.ndarray, fps: float) -> Bands | None:
    """The bands in these `thumbnails`, if there are any."""
    if len(frames) < 4 * FEWEST_CYCLES:
        return None
    return _along(frames, fps, 0) or _along(frames, fps, 1)


def without_bands(clip: Clip, bands: Bands, start: int) -> Clip:
    """`clip` without the bands that were found from frame `start` on. Other frames are left as they are."""

    def cleaned(item: tuple[int, np.ndarray]) -> np.ndarray:
        time, frame = item
        if not 0 <= time < len(bands.amplitudes):
            return frame
        pixels = to_float(frame)
        gains = bands.gains(time, frame.shape[bands.axis])
        pixels[..., :3] *= np.expand_dims(gains, (1 - bands.axis, 2))
        return from_float(pixels, frame.dtype)

    def read(first: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(cleaned, enumerate(clip.read(first, stop), first - start))

    return replace(clip, read=read)


def _waves(count: float, lines: int) -> np.ndarray:
    """Complex [harmonic, line]."""
    return np.exp(
        2j * np.pi * count * np.outer(np.arange(1, HARMONICS + 1), (np.arange(lines) + 0.5) / lines)
    )


def _along(frames: np.ndarray, fps: float, axis: int) -> Bands | None:
    length, lines = frames.shape[:2]
    means = (frames.swapaxes(1, 2) if axis else frames).reshape(length, lines, STRIPS, -1).mean(3)
    lit = means.mean((0, 1)) > 2 * DARK
    if lit.sum() < STRIPS / 2:
        return None
    means = means[..., lit]
    level = np.log(means + DARK)
    level -= level.mean(0)
    window = np.hanning(length + 2)[1:-1].astype(np.float32)
    spectrum = rfft(level.mean(2) * window[:, None], FINE * length, 0)
    spectrum = np.abs(fft(spectrum, FINE * lines, 1)) * 2 / (window.sum() * lines)
    rates, counts = np.fft.rfftfreq(FINE * length), np.fft.fftfreq(FINE * lines, 1 / lines)
    slowest = np.searchsorted(rates, max(FEWEST_CYCLES / length, SLOWEST / fps))
    if slowest >= len(rates):
        return None
    row, column = np.unravel_index(spectrum[slowest:].argmax(), spectrum[slowest:].shape)
    row += slowest
    depth, around = spectrum[row, column], spectrum[max(row - 8 * FINE, 0) : row + 8 * FINE, column]
    rate, count = float(rates[row]), float(counts[column])
    if depth < max(LEAST_DEPTH, LEAST_PEAK * np.median(around)) or abs(count) < FEWEST_BANDS:
        return None
    beats = np.exp(2j * np.pi * rate * np.outer(np.arange(length), np.arange(1, HARMONICS + 1)))
    found = np.einsum("tls,hl->ths", level, _waves(count, lines).conj()) * 2 / lines / beats[..., None]
    # They cross the whole frame in step, wherever it is lit. A flame that puffs keeps a beat too, but alone.
    strips = found[:, 0].mean(0)
    if abs(strips.sum()) < 0.9 * np.abs(strips).sum() or np.abs(strips).min() < depth / 3:
        return None
    sigma = FOLLOW_SECONDS * fps
    followed = gaussian_filter1d(found.mean(2), sigma, axis=0, mode="constant")
    followed /= gaussian_filter1d(np.ones((length, 1)), sigma, axis=0, mode="constant")
    # The logarithm was that of a brighter picture, by DARK.
    followed *= 1 + DARK / max(float(means.mean()), DARK)
    return Bands(axis, rate * fps, count, followed * beats)
