"""Linear ways to split a picture into bands, each of which gets its own eigen-analysis.

Pictures are float32 [row, column, channel]. As a split is linear, a band's basis image can be taken back to
pixels once, and synthesis never sees a pyramid.
"""

from collections.abc import Sequence

import cv2
import numpy as np

# Xu's experiments use three levels (5.3).
LEVELS = 3
ORIENTATIONS = 4


class Bands:
    """One band: the pixels themselves."""

    count = 1

    def __init__(self, shape: Sequence[int]) -> None:
        self.shape = tuple(shape)
        self.sizes = [(self.shape[1], self.shape[0])]
        for _ in range(LEVELS):
            self.sizes.append((-(-self.sizes[-1][0] // 2), -(-self.sizes[-1][1] // 2)))

    def split(self, picture: np.ndarray) -> list[np.ndarray]:
        """The coefficients of each band, finest first."""
        return [picture]

    def restore(self, band: int, values: np.ndarray) -> np.ndarray:
        """The picture that one band's coefficients stand for. Those of all bands add up to the input."""
        return values

    def part(self, band: int, picture: np.ndarray) -> np.ndarray:
        """What `picture` holds of one band."""
        return self.restore(band, self.split(picture)[band])

    def gain(self, band: int) -> float:
        """About how much energy a coefficient of this band has in the picture, beside the other bands'."""
        return 1.0

    def _expand(self, values: np.ndarray, level: int) -> np.ndarray:
        for size in self.sizes[:level][::-1]:
            values = cv2.pyrUp(values, dstsize=size)
        return values


class Laplacian(Bands):
    """Xu 5.2.1: what each halving loses, and what is left."""

    count = LEVELS + 1

    def split(self, picture: np.ndarray) -> list[np.ndarray]:
        bands = []
        for size in self.sizes[:-1]:
            smaller = cv2.pyrDown(picture)
            bands.append(picture - cv2.pyrUp(smaller, dstsize=size))
            picture = smaller
        return [*bands, picture]

    def restore(self, band: int, values: np.ndarray) -> np.ndarray:
        return self._expand(values, band)

    def gain(self, band: int) -> float:
        return 4.0**band


class Haar(Bands):
    """Xu 5.2.2: differences across, down and diagonally at each level, and the last averages."""

    count = 3 * LEVELS + 1
    _SIGNS = np.array([[1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1], [1, 1, 1, 1]], np.float32) / 2

    def split(self, picture: np.ndarray) -> list[np.ndarray]:
        bands = []
        for _ in range(LEVELS):
            even = np.pad(picture, ((0, picture.shape[0] % 2), (0, picture.shape[1] % 2), (0, 0)), "edge")
            corners = np.stack([even[y::2, x::2] for y in (0, 1) for x in (0, 1)])
            *details, picture = np.tensordot(self._SIGNS, corners, 1)
            bands += details
        return [*bands, picture]

    def restore(self, band: int, values: np.ndarray) -> np.ndarray:
        level = min(band // 3, LEVELS - 1)
        signs = self._SIGNS[band - 3 * level]
        for width, height in self.sizes[level::-1]:
            values = np.kron(values, signs.reshape(2, 2, 1))[:height, :width]
            signs = self._SIGNS[3]
        return values


class Steerable(Bands):
    """Xu 5.2.3 (Simoncelli and Freeman 1995): a high-pass, oriented band-passes, and a low-pass.

    The filters' squares add up to 1. A band is kept as its Fourier coefficients, within the filter's support.
    """

    count = LEVELS * ORIENTATIONS + 2

    def __init__(self, shape: Sequence[int]) -> None:
        super().__init__(shape)
        down, across = np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])
        octaves, angle = -np.log2(2 * np.hypot(down, across) + 1e-12), np.arctan2(down, across)
        passed = [np.sin(np.pi / 2 * np.clip(octaves - level, 0, 1)) ** 2 for level in range(LEVELS + 1)]
        turns = np.pi * np.arange(ORIENTATIONS)[:, None, None] / ORIENTATIONS
        lobes = np.cos(angle - turns) ** (2 * ORIENTATIONS - 2)
        lobes /= lobes.sum(0)
        oriented = [(passed[level] - passed[level + 1]) * lobe for level in range(LEVELS) for lobe in lobes]
        self._filters = []
        for power in (1 - passed[0], *oriented, passed[-1]):
            support = np.flatnonzero(power > 1e-9)
            self._filters.append((support, np.sqrt(power.ravel()[support, None]).astype(np.float32)))

    def _spectrum(self, picture: np.ndarray) -> np.ndarray:
        spectrum = np.fft.rfft2(picture, axes=(0, 1), norm="ortho")
        return spectrum.astype(np.complex64, order="C").reshape(-1, self.shape[2]).view(np.float32)

    def split(self, picture: np.ndarray) -> list[np.ndarray]:
        spectrum = self._spectrum(picture)
        return [spectrum[support] * gain for support, gain in self._filters]

    def restore(self, band: int, values: np.ndarray) -> np.ndarray:
        (support, gain), (height, width, channels) = self._filters[band], self.shape
        spectrum = np.zeros((height, width // 2 + 1, channels), np.complex64)
        spectrum.reshape(-1, channels)[support] = (values * gain).view(np.complex64)
        return np.fft.irfft2(spectrum, (height, width), axes=(0, 1), norm="ortho").astype(np.float32)

    def part(self, band: int, picture: np.ndarray) -> np.ndarray:
        support, gain = self._filters[band]
        return self.restore(band, self._spectrum(picture)[support] * gain)


PYRAMIDS: dict[str, type[Bands]] = {"laplacian": Laplacian, "haar": Haar, "steerable": Steerable}
