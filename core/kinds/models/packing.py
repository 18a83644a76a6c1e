"""Store a model's images and weights no more finely than the model is right, and read them back.

In RGB, the atlas holds the mean, a page for each basis image, and the bounds. With compressed colour, a page
holds the luma of three basis images in its red, green and blue, and pages for their alpha follow those. A
second, small atlas holds two pages of chroma for each three.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ...base.parallel import parallel_map
from ...image.colour import from_float, to_float
from ...texture.atlas import GUTTER, Atlas
from ...texture.basis import ZERO, BankLayout, bank_steps, pack_banks
from ...texture.record import Damage, real
from ...texture.texture import Size
from .chroma import COLOURS, Chroma
from .decoder import BOUNDS, Decoder

# Rounding the images of an 8-bit clip may add this share of the error that the model has anyway, as a root
# mean square, and at most this much (white is 1). A weak image then has few levels, and packs small.
ROUNDING, MOST_ROUNDING = 0.5, 2 / 255
# Chroma is rounded this much more finely, as each of its values covers many pixels.
FINER_CHROMA = 2
# A weight is rounded to this share of its usual change in a frame, which adds about 1% to the motion.
WEIGHT_STEP = 0.4


def basis_layout(size: Size, pages: int) -> BankLayout:
    """The atlas for the mean, this many pages of basis images and the bounds."""
    return BankLayout(size, 1, banks=1 + pages + BOUNDS, gutter=GUTTER)


def threes(count: int) -> int:
    """How many pixels, or pages, hold this many components at three to each."""
    return -(-count // 3)


@dataclass(frozen=True, eq=False)
class StoredChroma:
    chroma: Chroma
    atlas: Atlas
    gains: np.ndarray
    """[component]: what its chroma is multiplied by, beside its weight."""

    def write(self, folder: Path) -> dict[str, Any]:
        """Write the atlas; return the entry for texture.json."""
        return {
            "method": self.chroma.method,
            "axes": self.chroma.axes.tolist(),
            "gains": self.gains.tolist(),
            "atlas": self.atlas.write(folder, "chroma"),
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], size: Size, count: int) -> "StoredChroma":
        """Undo `write`, for `count` basis images of this size."""
        atlas = Atlas.read(folder, record["atlas"], alpha=False)
        bank_steps(atlas.layout)
        axes = np.array(
            [[real(part, "an axis", -1, 1) for part in row] for row in record["axes"]], np.float32
        )
        gains = np.array([real(gain, "a gain", 0, 1e12) for gain in record["gains"]])
        found = (axes.shape, len(gains), atlas.layout.frames, atlas.layout.banks)
        if record["method"] not in COLOURS or found != ((3, 3), count, 1, 2 * threes(count)):
            raise Damage("the chroma does not suit the model")
        return cls(Chroma(record["method"], axes, size, atlas.layout.page), atlas, gains)


def pack_weights(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[time, component] as uint8 about the grey ZERO, and the factor that gives each component back."""
    step = WEIGHT_STEP * np.diff(states, axis=0).std(0)
    reach = np.maximum(np.abs(states).max(0) / (1 - ZERO), 255 * step) + 1e-12
    return from_float(states / reach + ZERO, np.uint8), reach


def pack_images(
    decoder: Decoder, dtype: np.dtype, error: float, chroma: Chroma | None
) -> tuple[Atlas, np.ndarray, StoredChroma | None]:
    """The atlas, the factor that gives each basis image back, and the chroma.

    `error` is the model's mean squared error, and weights have a variance of 1.
    """
    rounding = min(ROUNDING * error**0.5, MOST_ROUNDING) if dtype == np.uint8 else 0
    # Each image adds a twelfth of its squared step to the error.
    least = 255 * rounding * (12 / len(decoder.images)) ** 0.5
    height, width, channels = decoder.mean.shape

    def packed(layout: BankLayout, pages: Iterable[np.ndarray]) -> Atlas:
        return pack_banks(layout, (from_float(page, dtype)[None] for page in pages), "Packing")

    def whole(count: int, pages: Iterable[np.ndarray]) -> Atlas:
        return packed(basis_layout((width, height), count), chain([decoder.mean], pages, decoder.bounds))

    if chroma is None:
        peaks = _peaks(decoder.images, least)
        pages = (image / peak + np.float32(ZERO) for image, peak in zip(decoder.images, peaks, strict=True))
        return whole(len(peaks), pages), peaks.astype(float), None
    full, small = zip(*parallel_map(chroma.split, decoder.images), strict=True)
    peaks, small_peaks = _peaks(full, least), _peaks(small, least / FINER_CHROMA)
    count = threes(len(peaks))
    atlas = whole(count * (channels - 2), _by_threes(full, peaks, channels))
    layout = BankLayout(chroma.small, 1, banks=2 * count, gutter=GUTTER)
    stored = StoredChroma(chroma, packed(layout, _by_threes(small, small_peaks, 3)), small_peaks / peaks)
    return atlas, peaks.astype(float), stored


def _peaks(images: Iterable[np.ndarray], least: float) -> np.ndarray:
    return np.array([max(max(i.max(), -i.min()) / (1 - ZERO), least, 1e-6) for i in images], np.float32)


def _by_threes(images: tuple[np.ndarray, ...], peaks: np.ndarray, channels: int) -> Iterator[np.ndarray]:
    """For each plane of the images, pages that hold it for three of them."""
    for plane in range(images[0].shape[2]):
        for first in range(0, len(images), 3):
            page = np.full((*images[0].shape[:2], channels), ZERO, np.float32)
            for channel, image in enumerate(images[first : first + 3]):
                page[..., channel] += image[..., plane] / peaks[first + channel]
            yield page


def unpack_images(atlas: Atlas, count: int, stored: StoredChroma | None) -> np.ndarray:
    """Undo `pack_images`, but for the factors: float32 [component, row, column, channel] about 0."""
    images = np.empty((count, *atlas.page(0).shape), np.float32)

    def planes(source: Atlas, first: int, number: int, many: int) -> np.ndarray:
        banks = (first + plane * threes(count) + number // 3 for plane in range(many))
        return to_float(np.dstack([source.page(0, bank)[..., number % 3] for bank in banks])) - np.float32(
            ZERO
        )

    def unpack(number: int) -> None:
        if stored is None:
            np.subtract(to_float(atlas.page(0, 1 + number)), np.float32(ZERO), out=images[number])
        else:
            small = planes(stored.atlas, 0, number, 2) * np.float32(stored.gains[number])
            images[number] = stored.chroma.joined(planes(atlas, 1, number, images.shape[3] - 2), small)

    list(parallel_map(unpack, range(count)))
    return images
