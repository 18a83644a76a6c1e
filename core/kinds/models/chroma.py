"""Compressed colour (Xu 4.2): basis images as one plane at full size, and two that are much smaller.

Xu's planes are Y, U and V. Here luma is whichever direction in RGB holds the clip's fine detail, which is
grey for most clips and orange for a flame. Chroma is the two directions at right angles to it.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy import sparse

from ...texture.texture import Size

COLOURS = ("laplacian", "rbf")
# Chroma's sides are divided by the first of these that loses little enough. Xu's is always about 8.
REDUCTIONS = (8, 4, 3, 2)
# The loss may be this share of the squared error that the model has anyway: 0.5 dB.
TOLERANCE = 0.12
# The loss is measured on this many random sums of the basis images, which are like frames.
TRIALS = 4
# The fit pays this for differences between neighbours. With none, the weights of bells ring.
STIFFNESS = 0.01


def _kernel(method: str, away: np.ndarray) -> np.ndarray:
    """What a value gives to a place this many spacings away. These are Blender's Linear and Cubic lookups.

    The tent is the expansion of a Laplacian pyramid (4.2.1). The cubic B-spline is a Gaussian radial basis
    function (4.2.2) to within 2%, and ends after two spacings.
    """
    near, far = (np.maximum(reach - np.abs(away), 0) for reach in (1, 2))
    return near if method == "laplacian" else (far**3 - 4 * near**3) / 6


@dataclass(frozen=True, eq=False)
class Chroma:
    """How colour is split, and how chroma is made small and large again."""

    method: str
    axes: np.ndarray
    """float32 [plane, RGB], orthonormal: luma, then the two of chroma."""
    size: Size
    small: Size

    @cached_property
    def _spreads(self) -> list[sparse.csr_array]:
        """[pixel, value] down and across. Beyond its edge, the last value goes on."""
        spreads = []
        for side, count in zip(self.size[::-1], self.small[::-1], strict=True):
            at = (np.arange(side)[:, None] + 0.5) * count / side - 0.5
            near = np.floor(at).astype(int) + np.arange(-1, 3)
            places = np.repeat(np.arange(side), 4), near.clip(0, count - 1).ravel()
            shares = _kernel(self.method, at - near).ravel().astype(np.float32)
            spreads.append(sparse.csr_array((shares, places), (side, count)))
        return spreads

    @cached_property
    def _fits(self) -> list[np.ndarray]:
        """[value, pixel] down and across: the least-squares inverses of `_spreads`."""
        fits = []
        for spread in self._spreads:
            steps = np.diff(np.eye(spread.shape[1]), axis=0)
            normal = (spread.T @ spread).toarray() + STIFFNESS * steps.T @ steps
            fit = np.linalg.solve(normal, spread.T.toarray())
            # Far weights would be denormal numbers, which are slow.
            fits.append((fit * (np.abs(fit) > 1e-9)).astype(np.float32))
        return fits

    def split(self, image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Float32 [row, column, RGB(A)] as luma (and alpha), and as the small chroma of least error."""
        planes = cv2.transform(np.ascontiguousarray(image[..., :3]), self.axes)
        small = planes[..., 1:]
        for fit in self._fits:
            fitted = fit @ small.reshape(len(small), -1)
            small = fitted.reshape(len(fitted), -1, 2).swapaxes(0, 1)
        return np.dstack([planes[..., 0], image[..., 3:]]), small

    def joined(self, full: np.ndarray, small: np.ndarray) -> np.ndarray:
        """Undo `split`."""
        for spread in self._spreads[::-1]:
            small = small.swapaxes(0, 1)
            small = (spread @ small.reshape(len(small), -1)).reshape(spread.shape[0], -1, 2)
        colour = cv2.transform(np.dstack([full[..., 0], small]), np.ascontiguousarray(self.axes.T))
        return np.dstack([colour, full[..., 1]]) if full.shape[2] > 1 else colour


def choose_chroma(method: str, images: np.ndarray, error: float) -> Chroma | None:
    """The smallest chroma for [component, row, column, channel], in a model of this mean squared error.

    None if even the largest would lose too much.
    """
    signs = np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (TRIALS, len(images)))
    trials = np.tensordot(signs, images, 1)[..., :3].copy()
    fine = np.vstack([(trial - cv2.blur(trial, (3, 3))).reshape(-1, 3) for trial in trials])
    axes = np.linalg.eigh((fine.T @ fine).astype(np.float64))[1].T[::-1]
    # An eigenvector's sign would otherwise depend on the linear algebra library.
    axes = (axes * np.sign(axes[range(3), np.abs(axes).argmax(1)])[:, None]).astype(np.float32)
    height, width = images.shape[1:3]
    for reduction in REDUCTIONS:
        chroma = Chroma(method, axes, (width, height), (-(-width // reduction), -(-height // reduction)))
        losses = [np.square(chroma.joined(*chroma.split(trial)) - trial).mean() for trial in trials]
        if np.mean(losses) <= TOLERANCE * error:
            return chroma
    return None
