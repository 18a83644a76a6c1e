"""The NumPy twin of the tiled shader: lay patches out by the arrangement and join them along the seams.

Patches are first joined into rows, then rows into the picture, so the weights always sum to one.
"""

from collections.abc import Callable

import numpy as np

from ..blend import blend, blendable
from ..colour import from_float, white
from .arrangement import seed_offset
from .tiling import Pages, Tiling

# Where two columns meet, the seam below them passes from one's to the other's over this share of the overlap.
HANDOVER = 0.5

CellPicture = Callable[[int, int, int], np.ndarray]
"""Gives the whole patch shown by the cell at (column, row), whose variant is the third argument."""


def cell_pictures(tiling: Tiling, pages: Pages, frames: int, time: int) -> CellPicture:
    """What each cell shows at `time`, in a loop of `frames` pages."""
    width, height = tiling.lattice.patch
    shown = [pages(time + phase * frames // tiling.phases) for phase in range(tiling.phases)]

    def picture(column: int, row: int, variant: int) -> np.ndarray:
        phase, patch = divmod(variant, tiling.patches)
        x, y = tiling.origins[patch]
        return shown[phase][y : y + height, x : x + width]

    return picture


def compose(
    tiling: Tiling,
    picture: CellPicture,
    turn: float,
    size: tuple[int, int],
    corner: tuple[int, int] = (0, 0),
    seed: int = 0,
) -> np.ndarray:
    """The picture of `size` whose top left is at the texel `corner`, `turn` of the way round the loop."""
    cell, overlap = tiling.lattice.cell, tiling.lattice.overlap
    (columns, left), (rows, top) = (_cells(corner[a], size[a], cell[a], overlap[a]) for a in (0, 1))
    side = len(tiling.arrangement)
    right, down = seed_offset(seed, side)
    variants = tiling.arrangement[np.ix_((rows + down) % side, (columns + right) % side)].astype(np.intp)
    depth = picture(int(columns[0]), int(rows[0]), int(variants[0, 0])).dtype
    joiner = _Joiner(tiling, turn % 1 * tiling.phases)
    above = canvas = np.empty(0)
    for index, row in enumerate(rows):
        shown = zip(columns.tolist(), variants[index].tolist(), strict=True)
        strip = joiner.row([blendable(picture(column, int(row), v)) for column, v in shown], variants[index])
        if not index:
            canvas = np.empty((len(rows) * cell[1] + overlap[1], *strip.shape[1:]), strip.dtype)
        y = index * cell[1]
        canvas[y + overlap[1] : y + cell[1]] = strip[overlap[1] : cell[1]]
        if index:
            pair = variants[index - 1 : index + 1]
            canvas[y : y + overlap[1]] = joiner.rows(above[cell[1] :], strip[: overlap[1]], pair)
        above = strip
    result = _window(_window(canvas, 0, top, size[1]), 1, left, size[0])
    return result if result.dtype == depth == np.uint8 else from_float(result, depth)


def _cells(start: int, length: int, cell: int, overlap: int) -> tuple[np.ndarray, int]:
    """The cells whose patches reach a range of texels, and how far into the first patch it starts."""
    if not overlap:
        return np.zeros(1, int), start
    first, last = (start - overlap // 2) // cell, (start + length - 1 + overlap // 2) // cell
    return np.arange(first, last + 1), start - first * cell + overlap // 2


def _window(canvas: np.ndarray, axis: int, start: int, length: int) -> np.ndarray:
    """Part of the canvas, whose edge is stretched where an axis does not tile."""
    if 0 <= start <= canvas.shape[axis] - length:
        return canvas[start : start + length] if axis == 0 else canvas[:, start : start + length]
    return canvas.take(np.arange(start, start + length), axis, mode="clip")


class _Joiner:
    """Joins patches along the seams of one moment."""

    def __init__(self, tiling: Tiling, time: float) -> None:
        self.tiling, self.time = tiling, time
        # Times a ramp's (slope, shift), this gives half of it at each texel across an overlap.
        self.across = [
            np.stack([(np.arange(n) + 0.5) / max(n, 1) - 0.5, np.full(n, 0.5)]).astype(np.float32)
            for n in tiling.lattice.overlap
        ]
        self.mean = np.empty(0)

    def row(self, patches: list[np.ndarray], variants: np.ndarray) -> np.ndarray:
        """Patches side by side. The first overlap is left unjoined, and the last is left out."""
        lattice = self.tiling.lattice
        cell, overlap, (height, _, channels) = lattice.cell[0], lattice.overlap[0], patches[0].shape
        if not overlap:
            return patches[0]
        strip = np.concatenate([patch[:, :cell] for patch in patches], axis=1)
        if len(patches) > 1:
            ramps = self.tiling.seams.ramps(variants[:-1], variants[1:], 0, self.time, height)
            weight = _weight(ramps.T.reshape(-1, 2) @ self.across[0]).reshape(height, -1)
            before = np.concatenate([patch[:, cell:] for patch in patches[:-1]], axis=1)
            after = strip.reshape(height, -1, cell, channels)[:, 1:, :overlap]
            after[...] = self._blend(before, after.reshape(before.shape), weight).reshape(after.shape)
        return strip

    def rows(self, above: np.ndarray, below: np.ndarray, variants: np.ndarray) -> np.ndarray:
        """The overlap of two rows, whose variants are [2, column]."""
        lattice = self.tiling.lattice
        cell, overlap = lattice.cell[0], lattice.overlap[0]
        ramps = self.tiling.seams.ramps(variants[0], variants[1], 1, self.time, lattice.patch[0])
        share = np.clip(self.across[0][0] / HANDOVER + 0.5, 0, 1)
        ramps[:, 1:, :overlap] += (ramps[:, :-1, cell:] - ramps[:, 1:, :overlap]) * (1 - share)
        return self._blend(above, below, _weight(self.across[1].T @ ramps[..., :cell].reshape(2, -1)))

    def _blend(self, first: np.ndarray, second: np.ndarray, weight: np.ndarray) -> np.ndarray:
        if self.mean.size < first.size:
            mean = np.array([*self.tiling.mean, 1.0][: first.shape[2]]) * white(first.dtype)
            pixel = (np.rint(mean) if first.dtype == np.uint8 else mean).astype(first.dtype)
            self.mean = np.tile(np.tile(pixel, first.shape[1]), first.shape[0])
        return blend(first, second, weight, self.tiling.gain, self.mean[: first.size].reshape(first.shape))


def _weight(half_ramp: np.ndarray) -> np.ndarray:
    half_ramp += 0.5
    return half_ramp.clip(0, 1, out=half_ramp)
