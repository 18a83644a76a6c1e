"""A clip's spectrum in space and time, pooled into bands so that clips of any size can be compared."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import fft

# Spatial bands are half an octave wide, down from 0.5 cycles a pixel, and 30 degrees across.
RINGS = 18
DIRECTIONS = 6
SPATIAL_BANDS = RINGS * DIRECTIONS
# Temporal bands in cycles a frame: standing still, then octaves. The sign tells opposite motions apart.
_STEPS = np.array([1 / 96, 1 / 24, 1 / 12, 1 / 6, 1 / 3])
TEMPORAL_EDGES = np.concatenate([[-0.5], -_STEPS[::-1], _STEPS, [0.5]])
RING_EDGES = 0.5 * 2 ** (-np.arange(RINGS + 1) / 2)

# The transform sees this many runs of up to this many frames.
RUNS = 3
RUN_FRAMES = 48
# Low frequencies, and with them any repeat, come from the whole frame, reduced to this many pixels.
# The rest come from a few windows of this side at full size.
WHOLE_PIXELS = 120_000
WINDOW = 128
# Above this many cycles a reduced pixel, reducing has weakened the frequency too much.
CROSSOVER = 0.36
# Luma and two colour differences. The eye is less sensitive to the last two, so they are halved.
OPPONENT = np.array([[0.299, 0.587, 0.114], [0.25, -0.25, 0], [0.125, 0.125, -0.25]], np.float32)


@dataclass(frozen=True)
class Spectrum:
    """What `Analyser` found."""

    strength: np.ndarray
    """[channel, temporal band, spatial band], in levels of 255; NaN where the clip is too small to tell."""
    mean: np.ndarray
    """The mean of each channel."""


def contrast_sensitivity(spatial: np.ndarray, temporal: np.ndarray) -> np.ndarray:
    """Thesis 6.1, for cycles a degree and hertz. The least speed is the eye's drift, 0.15 degrees/s."""
    temporal = np.maximum(np.abs(temporal), 0.15 * spatial)
    falloff = np.exp(-4 * np.pi * (temporal + 2 * spatial) / 45.9)
    return (
        4
        * np.pi**2
        * spatial
        * temporal
        * falloff
        * (6.1 + 7.3 * np.abs(np.log10(temporal / (3 * spatial))) ** 3)
    )


def _taper(length: int) -> np.ndarray:
    """Fades the outer eighths, so that edges do not leak and the lines of a repeat stay sharp. RMS 1."""
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    window = np.sin(np.pi / 2 * np.minimum(1, 8 * inward / length)) ** 2
    return (window / np.sqrt(np.mean(window**2))).astype(np.float32)


def _spatial_bands(height: int, width: int, factor: int, low: float, high: float) -> np.ndarray:
    """The band of each bin of a real transform; `SPATIAL_BANDS` for rings not centred within low..high."""
    y, x = fft.fftfreq(height, factor)[:, None], fft.rfftfreq(width, factor)
    ring = np.floor(-2 * np.log2(np.maximum(2 * np.hypot(x, y), 1e-9))).astype(int)
    direction = np.floor((np.arctan2(y, x) / np.pi + 0.5) * DIRECTIONS).astype(int).clip(0, DIRECTIONS - 1)
    centre = 0.5 * 2 ** (-(ring + 0.5) / 2)
    wanted = (ring >= 0) & (ring < RINGS) & (centre > low) & (centre <= high)
    return np.where(wanted, ring * DIRECTIONS + direction, SPATIAL_BANDS).ravel()


class Analyser:
    """Takes a clip's frames one at a time, and holds at most one reduced run of them.

    A band's strength weights each frequency by its own power (the thesis's M, 6.8), so the crucial
    frequencies decide it: the same energy gathered into the sharp lines of a repeat counts for more.
    """

    def __init__(self, length: int, run: int, factor: int) -> None:
        """`run` frames make one transform and `factor` is the reduction; clips to compare share both."""
        count = min(RUNS, -(-length // run))
        self._starts = np.linspace(0, length - run, count).round().astype(int).tolist()
        self._run, self._factor = run, factor
        self._held: list[list[np.ndarray]] = []
        shape = (3, len(TEMPORAL_EDGES) - 1, SPATIAL_BANDS)
        self._power, self._squared, self._bins = np.zeros(shape), np.zeros(shape), np.zeros(shape[1:])
        self._means: list[np.ndarray] = []

    def wants(self, index: int) -> bool:
        return any(start <= index < start + self._run for start in self._starts)

    def add(self, index: int, frame: np.ndarray) -> None:
        """Take wanted frame `index`: RGB in levels of 255, as uint8 or float32."""
        height, width = frame.shape[:2]
        views, factor = [frame], self._factor
        if factor > 1:
            size = max(1, width // factor), max(1, height // factor)
            views = [
                cv2.resize(frame[: size[1] * factor, : size[0] * factor], size, interpolation=cv2.INTER_AREA)
            ]
            # On a slant, so that no two windows share rows or columns.
            places = ((0.1, 0.35), (0.35, 0.9), (0.65, 0.1), (0.9, 0.65))
            room = max(0, width - WINDOW), max(0, height - WINDOW)
            for x, y in sorted({(int(u * room[0]), int(v * room[1])) for u, v in places}):
                views.append(frame[y : y + WINDOW, x : x + WINDOW].copy())
        self._means.append(OPPONENT @ cv2.mean(views[0])[:3])
        self._held = [*self._held, views][-self._run :]
        if index + 1 - self._run in self._starts:
            crossover = CROSSOVER / factor if factor > 1 else 1
            whole, *windows = zip(*self._held, strict=True)
            self._transform(np.array(whole), factor, 0, crossover)
            for window in windows:
                self._transform(np.array(window), 1, crossover, 1)

    def _transform(self, frames: np.ndarray, factor: int, low: float, high: float) -> None:
        length, height, width = frames.shape[:3]
        spatial = _spatial_bands(height, width, factor, low, high)
        kept = np.flatnonzero(spatial < SPATIAL_BANDS)
        spatial = spatial[kept]
        band = np.searchsorted(TEMPORAL_EDGES[1:-1], fft.fftfreq(length))
        pooling = band == np.arange(len(TEMPORAL_EDGES) - 1)[:, None]
        self._bins += np.outer(pooling.sum(1), np.bincount(spatial, minlength=SPATIAL_BANDS))
        window = np.outer(_taper(height), _taper(width)) * np.float32(factor / frames[..., 0].size ** 0.5)
        planes = cv2.transform(frames.reshape(-1, width, 3).astype(np.float32, copy=False), OPPONENT)
        for channel in range(3):
            values = planes[..., channel].reshape(length, height, width)
            values = (values - values.mean((1, 2), keepdims=True)) * window
            harmonics = fft.rfft2(values).reshape(length, -1)[:, kept]
            # What stands still must not leak into motion, so only the change is tapered.
            still = harmonics.mean(0)
            harmonics = fft.fft((harmonics - still) * _taper(length)[:, None] + still, axis=0)
            power = harmonics.real**2 + harmonics.imag**2
            for total, part in ((self._power, power), (self._squared, power * power)):
                total[channel] += [np.bincount(spatial, part[rows].sum(0), SPATIAL_BANDS) for rows in pooling]

    def spectrum(self) -> Spectrum:
        """The result, once every wanted frame has been added."""
        # For a random field, power is exponentially distributed and this ratio is the power density.
        density = self._squared / (2 * self._power + 1e-12)
        area = np.repeat(-np.pi * np.diff(RING_EDGES**2) / DIRECTIONS, DIRECTIONS)
        band = np.searchsorted(TEMPORAL_EDGES[1:-1], fft.fftfreq(self._run))
        share = np.bincount(band, minlength=len(TEMPORAL_EDGES) - 1) / self._run
        strength = np.sqrt(density * area * share[:, None])
        return Spectrum(np.where(self._bins > 0, strength, np.nan), np.mean(self._means, 0))
