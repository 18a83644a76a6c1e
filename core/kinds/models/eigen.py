"""The eigen-analysis that every model shares (Havlicek, Haindl and Filip 3; Xu 3.5 and 3.6)."""

from dataclasses import dataclass

import numpy as np

from ...base.parallel import parallel_map
from ...base.report import track
from ...image.colour import to_float
from ...texture.basis import principal_axes, project
from .bands import Bands

# The covariance between frames is summed over at most about this many values, of all frames together.
MOST_VALUES = 64 * 2**20
# Sampling by a step with no factor of 2 or 3 visits every channel and every place in a codec's blocks.
STEPS = np.array([1, *(step for step in range(5, 10_000) if step % 2 and step % 3)])
# Variance below this, or below this share of the largest, is rounding.
FAINTEST, FAINTEST_SHARE = 1e-11, 1e-6
# Frames are projected in strips of this many values, which stay in the cache.
STRIP_VALUES = 2**20


@dataclass(frozen=True)
class Components:
    """The principal components of one band, strongest first."""

    states: np.ndarray
    """[time, component]: the mixing coefficients, scaled to a variance of 1."""
    variances: np.ndarray
    """[component]: the eigenvalues, as the variance that each gives to the band's mean value."""
    total: float
    """The sum of all eigenvalues, kept or not."""
    values: int
    """How many coefficients the band has."""
    sources: np.ndarray | None = None
    """[time, component]: the weights of the frames that make up each basis image, if not `states`."""

    def __len__(self) -> int:
        return len(self.variances)

    def first(self, count: int) -> "Components":
        return Components(self.states[:, :count], self.variances[:count], self.total, self.values)

    @property
    def speeds(self) -> np.ndarray:
        """[component]: the mean squared change of each state in a frame. 2 is white noise."""
        return np.square(np.diff(self.states, axis=0)).mean(0)

    @property
    def above_mean(self) -> int:
        """How many eigenvalues pass the paper's threshold (1)."""
        return int((self.variances > self.total / len(self.states)).sum())

    def moving(self, share: float) -> int:
        """The fewest components that hold this share of the squared change from frame to frame."""
        motion = np.cumsum(self.variances * self.speeds)
        return int(np.searchsorted(motion, share * motion[-1])) + 1

    def holding(self, share: float) -> int:
        """The fewest components that hold this share of the energy."""
        return min(len(self), int(np.searchsorted(np.cumsum(self.variances), share * self.total)) + 1)


def components_of(rows: np.ndarray, values: int = 0) -> Components:
    """The components of float32 [time, value], which is centred in place. It may be a sample of `values`."""
    rows -= rows.mean(0, dtype=np.float64).astype(np.float32)
    energy, vectors = principal_axes(rows)
    variances = np.maximum(energy, 0) / max(1, rows.size)
    count = min(len(rows) - 1, int((variances > max(FAINTEST, FAINTEST_SHARE * variances[0])).sum()))
    # An eigenvector's sign is arbitrary, and would otherwise depend on the linear algebra library.
    vectors = vectors * np.sign(vectors[np.abs(vectors).argmax(0), np.arange(len(rows))])
    states = vectors[:, :count] * np.sqrt(len(rows))
    return Components(states, variances[:count], float(variances.sum()), values or rows.shape[1])


def decompose(frames: np.ndarray, bands: Bands) -> list[Components]:
    """The components of each band of [time, row, column, channel]. Colour counts as far as it is opaque."""
    sizes = [band.size for band in bands.split(to_float(frames[0]))]
    room = MOST_VALUES / len(frames) / len(sizes)
    steps = [int(STEPS[np.searchsorted(STEPS, size / room)]) for size in sizes]
    rows = [np.empty((len(frames), -(-size // n)), np.float32) for size, n in zip(sizes, steps, strict=True)]

    def sample(time: int) -> None:
        picture = to_float(frames[time])
        if picture.shape[2] == 4:
            picture[..., :3] *= picture[..., 3:]
        for row, band, step in zip(rows, bands.split(picture), steps, strict=True):
            row[time] = band.ravel()[::step]

    list(track(parallel_map(sample, range(len(frames))), "Finding components", len(frames)))
    return [components_of(row, size) for row, size in zip(rows, sizes, strict=True)]


def basis_images(frames: np.ndarray, bands: Bands, kept: list[Components], spare: int = 0) -> np.ndarray:
    """The mean, then each band's basis images, as float32 [1 + component, row, column, channel].

    A frame is the mean plus these, weighted by its states. `spare` black images follow them.
    """
    weights = np.hstack([b.states if b.sources is None else b.sources for b in kept]) / len(frames)
    images = np.zeros((1 + weights.shape[1] + spare, *frames.shape[1:]), np.float32)
    rows = max(1, STRIP_VALUES // frames[:, 0].size)
    for top in track(range(0, frames.shape[1], rows), "Projecting"):
        images[: len(images) - spare, top : top + rows] = project(weights, frames[:, top : top + rows])

    def confine(item: tuple[int, int]) -> None:
        images[item[0]] = bands.part(item[1], images[item[0]])

    owners = [number for number, band in enumerate(kept) for _ in range(len(band))]
    list(parallel_map(confine, enumerate(owners, 1)))
    return images


def energy_kept(bands: Bands, kept: list[Components]) -> float:
    """The share of the sum of all eigenvalues that is kept."""
    weights = [bands.gain(number) * band.values for number, band in enumerate(kept)]
    held = np.dot(weights, [band.variances.sum() for band in kept])
    return float(min(1, held / np.dot(weights, [band.total for band in kept])))
