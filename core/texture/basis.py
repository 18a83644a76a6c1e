"""A mean image plus weighted basis images: find them in a stream of pictures, store them, and sum them.

In an atlas, bank 0 is the mean and bank k is basis image k, stored about the grey ZERO. A picture is
mean + sum of weight[k] * (bank k - ZERO), on the sRGB curve. Its alpha is the mean's.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import DTypeLike

from ..base.limits import need_memory
from ..base.message import control
from ..base.report import track
from ..image.colour import from_float, to_float, white
from .atlas import LARGEST_SIDE, Atlas, Layout
from .record import Damage

ZERO = 128 / 255
# Up to this many pictures are decomposed exactly; more are first projected on a random subspace.
MOST_EXACT = 600
# Values held at once while pictures are projected.
BLOCK_VALUES = 2**24


@dataclass(frozen=True)
class BankLayout(Layout):
    """A flipbook in which any page of a bank lies one fixed step from the same page of bank 0."""

    @cached_property
    def grid(self) -> tuple[int, int]:
        def cost(grid: tuple[int, int]) -> tuple[int, float]:
            side = max(grid[0] * self.pitch[0], grid[1] * self.pitch[1] * self.phases)
            return max(side, LARGEST_SIDE), grid[0] * grid[1] * side**0.1

        slots = self.steps * self.banks
        return min(((n, -(-slots // n)) for n in range(1, slots + 1) if self.suits(n)), key=cost)

    def suits(self, columns: int) -> bool:
        return not (columns % self.steps and self.steps % columns)


@dataclass(frozen=True)
class BasesLayout(BankLayout):
    """Several bases of `group` banks each, whose images all lie the same steps from their means."""

    group: int = 1

    def suits(self, columns: int) -> bool:
        slots = self.group * self.steps
        return super().suits(columns) and not (columns % slots and slots % columns)


def pack_banks(layout: BankLayout, banks: Iterable[np.ndarray], stage: str, name: str = "clip") -> Atlas:
    """An atlas of each bank's [frame, row, column, channel], read as one stage."""
    atlas = None
    for number, bank in enumerate(track(banks, stage, layout.banks)):
        if atlas is None:
            depth = np.dtype(np.float16) if bank.dtype.kind == "f" else bank.dtype
            shape = (*layout.size[::-1], bank.shape[3])
            needed = 1.5 * np.prod(shape, dtype=float) * depth.itemsize
            need_memory(
                needed,
                f"{name}: the texture",
                f"Use a smaller {control('scale')} or a shorter {control('trim')}.",
            )
            atlas = Atlas(layout, {0: np.zeros(shape, depth)})
        for frame, page in enumerate(bank):
            atlas.put(page, frame, number)
    assert atlas
    return atlas


def bank_steps(layout: Layout) -> np.ndarray:
    """[bank, (x, y)]: pixels from bank 0's page to each bank's. Raises Damage if that is not fixed."""
    if layout.sequence or (layout.grid[0] % layout.steps and layout.steps % layout.grid[0]):
        raise Damage("the atlas's grid does not suit its banks")
    return np.array([layout.locate(0, bank)[1:] for bank in range(layout.banks)]) - layout.gutter


def principal_axes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues, falling, and the eigenvectors [picture, component] of centred [picture, value]."""
    energy, vectors = np.linalg.eigh((rows @ rows.T).astype(np.float64))
    return energy[::-1], vectors[:, ::-1]


def find_weights(rows: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Up to `most` principal components of float32 [picture, value], which is centred in place.

    Gives the weights [picture, component], whose columns are orthonormal, and each picture's mean
    squared error with none of them, with the first, and so on: [picture, 1 + component].
    """
    rows -= rows.mean(0, dtype=np.float64).astype(np.float32)
    frame, reduced = None, rows
    if len(rows) > MOST_EXACT:
        # Randomised range finding (Halko, Martinsson and Tropp 2011), with one power step.
        probe = np.random.default_rng(0).standard_normal((rows.shape[1], 2 * most + 16), np.float32)
        frame = np.linalg.qr(rows @ (np.linalg.qr(rows @ probe)[0].T @ rows).T)[0]
        reduced = frame.T @ rows
    energy, vectors = principal_axes(reduced)
    most = min(most, len(rows) - 1, int((energy > 1e-6 * energy[0]).sum()))
    weights = vectors[:, :most] if frame is None else frame @ vectors[:, :most]
    explained = np.cumsum(np.c_[np.zeros(len(rows)), np.square(weights) * energy[:most]], axis=1)
    errors = np.maximum(np.einsum("ij,ij->i", rows, rows)[:, None] - explained, 0) / rows.shape[1]
    return weights.astype(np.float32), errors


def project(weights: np.ndarray, pictures: Iterable[np.ndarray]) -> np.ndarray:
    """The mean and the basis images that best suit `find_weights`, as float32 [1 + component, ...].

    `pictures` is read once, a few at a time.
    """
    mixing = np.c_[np.full(len(weights), 1 / len(weights)), weights - weights.mean(0)].astype(np.float32)
    stream, done = iter(pictures), 0
    block = [next(stream)]
    shape, size = block[0].shape, block[0].size
    images = np.zeros((mixing.shape[1], size), np.float32)
    while block:
        values = np.stack(block).reshape(len(block), size)
        for start in range(0, size, 2**18):
            part = slice(start, start + 2**18)
            images[:, part] += mixing[done : done + len(block)].T @ to_float(values[:, part])
        done += len(block)
        block = list(islice(stream, max(1, BLOCK_VALUES // size)))
    return images.reshape(-1, *shape)


def quantised(images: np.ndarray, dtype: DTypeLike) -> tuple[list[np.ndarray], np.ndarray]:
    """The banks for float32 [1 + component, frame, row, column, channel], at 8 bits or as half floats.

    Also gives the factor by which each component's weights are to be multiplied.
    """
    scales = np.array([np.abs(image[..., :3]).max() / (1 - ZERO) + 1e-12 for image in images[1:]], np.float32)
    stored = (images[k] / scales[k - 1] + np.float32(ZERO) if k else images[0] for k in range(len(images)))
    return [from_float(bank, np.uint8 if dtype == np.uint8 else np.float16) for bank in stored], scales


def weighted_sum(
    atlas: Atlas, frame: int, weights: Sequence[float] | np.ndarray, mean: int = 0
) -> np.ndarray:
    """The page that these weights describe, as float32. The basis starts at the bank `mean`."""
    total = to_float(atlas.page(frame, mean))
    colour = total[..., :3]
    for bank, weight in enumerate(weights, mean + 1):
        page = atlas.page(frame, bank)
        colour += page[..., :3] * np.float32(weight / white(page.dtype))
    colour -= np.float32(ZERO * np.sum(weights))
    return total
