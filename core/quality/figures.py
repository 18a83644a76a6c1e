"""The figures that judge an enlargement against its source, from pixels alone. docs/figures.md defines them.

They catch gross faults. They do not see a curved seam, an object cut in half or a badly chosen region.
Pictures here are luma, float32 [row, column] with white at 1.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from scipy import fft, ndimage

from ..base.axes import Axes
from ..image.colour import grey, white

LIMITS = {
    "step": (0.0, 1.25),
    "fade": (0.85, np.inf),
    "repeat": (0.0, 0.30),
    "detail": (0.85, 1.2),
    "motion": (0.85, 1.2),
    "colour": (0.0, 5.0),
    "forms": (0.7, 1.4),
    "grid": (0.0, 0.35),
    "recur": (0.0, 0.5),
    "lattice": (0.0, 0.04),
}
"""The range of each figure in which a result is sound."""

# Fine detail is what a Gaussian of this many pixels removes. So near the edge, the blur is not to be trusted.
DETAIL_SIGMA, RIM = 2.0, 3
# A step is set against this many lines on either side of it.
BESIDE = 3
# Frames in which copies and shapes are looked for.
SAMPLED = 5
# Copies are sought in what a Gaussian of this many pixels removes.
PATTERN_SIGMA = 4.0
# Large shapes are measured with the source reduced to this many pixels each way, between these two blurs.
SHAPE_SIDE = 96
FORMS_BAND, GRID_BAND = (4.0, 12.0), (1.5, 6.0)
# Shifts below this share of the picture find a thing's own width, not a copy of it.
REPEAT_NEAREST, GRID_NEAREST = 1 / 16, 1 / 12
# A shift counts only while the picture and its shifted self share this much; less agrees by chance.
LEAST_SHARED = 1 / 3
# A lattice is sought in a picture this many times as large as the footage, reduced to this many pixels each
# way. Shading wider than the third number is left out, and so are waves that fit more often than the fourth.
LATTICE_TIMES, LATTICE_SIDE, LATTICE_SIGMA, LATTICE_CYCLES = 6, 512, 16, 96
# A peak is what stands above this many times the median power of a square of this many frequencies a side.
PEAK, AROUND = 3, 11
# Recurrence is judged in this many parts each way, each of this many pixels each way.
PARTS, PART_SIDE = 3, 48
# Motion has left its start once its likeness has fallen below this.
FALLEN = 0.25
TINY = 1e-9


@dataclass(frozen=True)
class Profile:
    """What one pass over a clip keeps."""

    edges: tuple[np.ndarray, np.ndarray]
    """The mean step between neighbouring columns, and rows."""
    lines: tuple[np.ndarray, np.ndarray]
    """The mean fine detail of each column, and row."""
    changes: np.ndarray
    """The mean change into each frame but the first; in a loop, into that too."""
    details: np.ndarray
    """The mean fine detail of each frame."""
    colour: np.ndarray
    """The mean RGB, in levels of 255."""
    samples: list[np.ndarray]
    """A few whole pictures."""


def fine_detail(luma: np.ndarray) -> np.ndarray:
    """The size of the fine detail at each pixel."""
    return cv2.absdiff(luma, cv2.GaussianBlur(luma, (0, 0), DETAIL_SIGMA))


def profile(frames: Iterable[np.ndarray], length: int, loops: bool = False) -> Profile:
    """Read `length` frames once, holding only a few."""
    lines, changes, details, colours, samples = [], [], [], [], []
    before = None
    for index, frame in enumerate(frames):
        luma = grey(frame)
        fine = fine_detail(luma)[RIM:-RIM, RIM:-RIM]
        steps = cv2.absdiff(luma[:, 1:], luma[:, :-1]).mean(0), cv2.absdiff(luma[1:], luma[:-1]).mean(1)
        lines.append((*steps, fine.mean(0), fine.mean(1)))
        details.append(lines[-1][2].mean())
        colours.append(np.multiply(cv2.mean(frame)[:3], 255 / white(frame.dtype)))
        if before is not None:
            changes.append(cv2.mean(cv2.absdiff(luma, before))[0])
        if index % max(1, length // SAMPLED) == 0:
            samples.append(luma)
        before = luma
    if loops and before is not None:
        changes.append(cv2.mean(cv2.absdiff(samples[0], before))[0])
    across, down, columns, rows = (np.mean(part, 0) for part in zip(*lines, strict=True))
    return Profile(
        (across, down), (columns, rows), np.array(changes), np.array(details), np.mean(colours, 0), samples
    )


def step(edges: np.ndarray) -> float:
    """The strongest of a row of edges, over the median of those beside it. 1 is no step."""
    if len(edges) <= 2 * BESIDE:
        return 1.0
    near = np.lib.stride_tricks.sliding_window_view(np.pad(edges, BESIDE, "wrap"), 2 * BESIDE + 1)
    return float(np.max(edges / (np.median(np.delete(near, BESIDE, 1), 1) + TINY)))


def fade(details: np.ndarray) -> float:
    """The detail of the dullest three lines or frames in a row, over the median. 1 is even."""
    threes = details[:-2] + details[1:-1] + details[2:] if len(details) > 2 else details
    return float((threes.min() + TINY) / (np.median(threes) + TINY))


def echo(picture: np.ndarray, nearest: float, axes: Axes = Axes.XYT) -> float:
    """The highest autocorrelation of a picture of mean zero, at shifts beyond the share `nearest` of it.

    A band is the same all along itself by design, so there its mean cross-section is taken out first.
    """
    if axes != Axes.XYT:
        picture = picture - picture.mean(axes.over, keepdims=True)
    height, width = picture.shape
    padded = fft.next_fast_len(2 * height, True), fft.next_fast_len(2 * width, True)
    spectrum = fft.rfft2(picture, padded)
    sums = fft.irfft2(spectrum.real**2 + spectrum.imag**2, padded)[:height]
    down, across = np.arange(height)[:, None], np.arange(1 - width, width)
    shared = (height - down) * (width - np.abs(across))
    far = (axes.tiles[0] & (np.abs(across) > nearest * width)) | (axes.tiles[1] & (down > nearest * height))
    counted = far & (shared >= LEAST_SHARED * picture.size)
    return float(np.max((sums[:, across] / shared)[counted], initial=0) / (np.mean(picture**2) + TINY**2))


def repeat(pictures: Sequence[np.ndarray], axes: Axes = Axes.XYT) -> float:
    """How exactly fine pattern is seen twice. 1 is one tile, repeated."""
    patterns = (luma - cv2.GaussianBlur(luma, (0, 0), PATTERN_SIGMA) for luma in pictures)
    return float(np.mean([echo(pattern, REPEAT_NEAREST, axes) for pattern in patterns]))


def _shapes(luma: np.ndarray, source: tuple[int, ...], band: tuple[float, float]) -> np.ndarray:
    """The large shapes of a picture, whose source has the shape `source`."""
    size = [max(1, round(side * SHAPE_SIDE / own)) for side, own in zip(luma.shape, source, strict=True)]
    small = cv2.resize(luma, size[::-1], interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (0, 0), band[0]) - cv2.GaussianBlur(small, (0, 0), band[1])


def forms(source: Sequence[np.ndarray], pictures: Sequence[np.ndarray]) -> float:
    """The contrast of large shapes, such as billows or swell, over the source's. 1 is kept."""
    own, made = (
        np.std([_shapes(luma, source[0].shape, FORMS_BAND) for luma in run]) for run in (source, pictures)
    )
    return float((made + TINY) / (own + TINY))


def grid(source: Sequence[np.ndarray], pictures: Sequence[np.ndarray], axes: Axes = Axes.XYT) -> float:
    """As `repeat`, for large shapes. 1 is wallpaper."""
    shapes = (_shapes(luma, source[0].shape, GRID_BAND) for luma in pictures)
    return float(np.mean([echo(shape, GRID_NEAREST, axes) for shape in shapes]))


def lattice(pictures: Sequence[np.ndarray]) -> float:
    """The share of the contrast that lies in sharp peaks of the spectrum, as that of rows does."""
    taper = np.hanning(LATTICE_SIDE).astype(np.float32)
    # The spectrum is symmetric, so half of it will do, with a margin for the filters.
    rows, columns = np.arange(-LATTICE_CYCLES, LATTICE_CYCLES + 1), np.arange(-AROUND, LATTICE_CYCLES + 1)
    counted, shares = np.sign(columns) + 1, []
    for luma in pictures:
        small = cv2.resize(luma, (LATTICE_SIDE,) * 2, interpolation=cv2.INTER_AREA)
        pattern = (small - cv2.GaussianBlur(small, (0, 0), LATTICE_SIGMA)) * taper * taper[:, None]
        power = cv2.blur(np.abs(fft.fft2(pattern)[np.ix_(rows, columns)]) ** 2, (3, 3))
        peaks = np.maximum(power - PEAK * ndimage.median_filter(power, AROUND), 0)
        shares.append(peaks.sum(0) @ counted / (power.sum(0) @ counted + TINY))
    return float(np.mean(shares))


def recur(frames: Iterable[np.ndarray]) -> float:
    """The highest likeness of a long clip's motion to that of an earlier time. 1 is a loop.

    Each of nine parts of the frame may have its own period, and counts by how much it moves.
    """
    side = PARTS * PART_SIDE
    small = np.stack([cv2.resize(grey(f), (side, side), interpolation=cv2.INTER_AREA) for f in frames])
    parts = [
        part.reshape(len(small), -1) for row in np.split(small, PARTS, 1) for part in np.split(row, PARTS, 2)
    ]
    weights = [float(part.var(0).mean()) + TINY**2 for part in parts]
    return float(np.average([_likeness_again(part) for part in parts], weights=weights))


def _likeness_again(pixels: np.ndarray) -> float:
    """For [time, pixel]: the best mean correlation at one lag, once that has first fallen."""
    moving = pixels - pixels.mean(0, dtype=np.float64).astype(np.float32)
    moving -= moving.mean(1, keepdims=True)
    moving /= np.linalg.norm(moving, axis=1, keepdims=True) + np.float32(TINY)
    products, count = moving @ moving.T, len(pixels)
    # The last quarter of the lags has too few pairs to trust.
    likeness = np.array([np.trace(products, lag) / (count - lag) for lag in range(1, 3 * count // 4)])
    left = np.maximum.accumulate(likeness < FALLEN)
    return float(likeness[left].max()) if left.any() and moving.any() else 1.0


def time_figures(source: Profile, made: Profile) -> dict[str, float]:
    """Step in time, beyond the source's own worst; and detail and motion."""
    return {
        "step": step(made.changes) / max(1.0, step(source.changes)),
        "detail": float((made.details.mean() + TINY) / (source.details.mean() + TINY)),
        "motion": float((made.changes.mean() + TINY) / (source.changes.mean() + TINY)),
    }


def figures(source: Profile, made: Profile, axes: Axes = Axes.XYT) -> dict[str, float]:
    """All but `recur` and `lattice`, for an enlargement at the source's pixel scale.

    A band is judged along its axis.
    """
    along = [axis for axis, tiles in enumerate(axes.tiles) if tiles]
    found = time_figures(source, made)
    found |= {
        "step": max([found["step"], *(step(made.edges[axis]) for axis in along)]),
        "fade": min(map(fade, [made.details, *(made.lines[axis] for axis in along)])),
        "repeat": repeat(made.samples, axes),
        "colour": float(np.abs(made.colour - source.colour).max()),
        "forms": forms(source.samples, made.samples),
        "grid": grid(source.samples, made.samples, axes),
    }
    return {name: round(found[name], 2) for name in LIMITS if name in found}


def misses(found: Mapping[str, float]) -> list[str]:
    """The names of the figures that are outside their `LIMITS`."""
    return [name for name, value in found.items() if not LIMITS[name][0] <= value <= LIMITS[name][1]]
