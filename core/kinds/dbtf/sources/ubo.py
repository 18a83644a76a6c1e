"""Bonn's binary .btf files, such as those of UBO2014.

A file holds a matrix of samples by pixels as two factors, for each channel or for all three.

A `.btf` file is little-endian, and holds these in order.

1. A signature: `!DFMF08FC` for factors by channel, or `!FMF06FC` or `!FMF12FCE` for one matrix. An `R` after
   it announces rotations.
2. A header that starts with its length and its version, and says from version 2 whether the light's cosine is
   in the values.
3. Each view's theta and phi in radians, with the count and the angles of its lights; and then the width and
   the height.
4. The rotation matrices, which are passed over, and for DFMF the colour model.
5. For each matrix: the bytes in a value, the counts of components, rows and columns, the singular values, and
   two factors. In FMF, each sample or each pixel has three rows, one for each channel.

The layout is that of Bonn's btflib, and so is the order of the rows, with the top one first. The reader of
PyPI's btf-extractor 1.7.0 turns each picture upside down. Apart from that, it gave the same values to within
0.00003 on DFMF files that the tests write.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import numpy as np

from ....base.errors import DynatileError
from ....base.limits import MOST_SAMPLES, MOST_SIDE, need_memory
from ....base.parallel import lock
from ....base.report import note
from ....files.names import innermost
from ....image.colour import from_float, to_srgb
from ....media.clip import Clip

# Each signature may be followed by an R, which announces rotation matrices.
BY_CHANNEL, WHOLE, EXTENDED = b"!DFMF08FC", b"!FMF06FC", b"!FMF12FCE"
# Decoding more than 151 x 151 samples of 1024 x 1024 pixels would take hours.
MOST_PIXELS = 151**2 * 2**20
# Samples are decoded in runs of this many pixels, as one product of matrices beats many of vectors.
RUN_PIXELS = 2**22
# What is added before a logarithm is taken.
EPSILON = 1e-5
FROM_YUV = np.array([[1, 0, 1.13983], [1, -0.39465, -0.5806], [1, 2.03211, 0]], np.float32)
FROM_YCOCG = np.array([[1, 1, -1], [1, 0, 1], [1, -1, -1]], np.float32)
RGB, YUV, YCOCG, LOG_Y, LOG_Y_RATIOS, LOG_RGB = 0, 1, 4, 9, 11, 12
MATRICES = {
    RGB: None,
    YUV: FROM_YUV,
    YCOCG: FROM_YCOCG,
    LOG_Y: FROM_YUV,
    LOG_Y_RATIOS: FROM_YUV,
    LOG_RGB: None,
}
# Values are per steradian, unless more than this share of them would then be brighter than white.
MOST_WHITE = 0.02
_STEPS = 65535


@dataclass(frozen=True, eq=False)
class Btf:
    angles: np.ndarray
    """[sample, (light theta, light phi, view theta, view phi)] in degrees."""
    size: tuple[int, int]
    factors: list[tuple[np.ndarray, np.ndarray]]
    """For each channel, float32 [sample, component] and [pixel, component]."""
    colours: int
    has_cosine: bool

    def values(self, samples: slice, pixels: slice = slice(None)) -> np.ndarray:
        """Linear RGB [sample, pixel, 3], as the file holds it."""
        planes = [left[samples] @ right[pixels].T for left, right in self.factors]
        for plane in planes[: {LOG_Y: 1, LOG_Y_RATIOS: 1, LOG_RGB: 3}.get(self.colours, 0)]:
            np.exp(plane.clip(None, 30, out=plane), out=plane)
            if self.colours == LOG_Y_RATIOS:
                planes[1] *= plane
                planes[2] *= plane
            plane -= np.float32(EPSILON)
        matrix, merged = MATRICES[self.colours], cv2.merge(planes)
        return merged if matrix is None else cv2.transform(merged, matrix)


def find_btf(path: Path) -> Path | None:
    """`path` if it is a .btf file, or else the one that is all that a folder holds."""
    path = innermost(path)
    return path if path.suffix.lower() == ".btf" and not path.is_dir() else None


def btf_clips(btf: Btf, name: str) -> list[Clip]:
    """Each sample as an 8-bit still, as a sun under which white is white would show it."""
    (width, height), count = btf.size, len(btf.angles)
    gains = np.ones(count) if btf.has_cosine else np.cos(np.radians(btf.angles[:, 0]))
    some = slice(None, None, count // 200 + 1)
    sampled = btf.values(some, slice(None, None, width * height // 1000 + 1)) * gains[some, None, None]
    if (sampled * np.pi > 1).mean() <= MOST_WHITE:
        gains *= np.pi
    else:
        note(f"{name} is too bright to hold reflectance per steradian, so 1 is taken to be white.")
    run, decoding = max(1, RUN_PIXELS // (width * height)), lock()
    curve = from_float(to_srgb(np.linspace(0, 1, _STEPS + 1)), np.uint8)
    decoded = lru_cache(2)(lambda first: btf.values(slice(first, first + run)))

    def read(index: int, start: int, stop: int) -> Iterator[np.ndarray]:
        with decoding:
            values = decoded(index - index % run)[index % run]
        steps = cv2.addWeighted(values, gains[index] * _STEPS, values, 0, 0, dtype=cv2.CV_16U)
        return iter([curve.take(steps).reshape(height, width, 3)][start:stop])

    return [Clip(partial(read, index), 1, width, height, name=name) for index in range(count)]


class _Reader:
    """Reads fields in order, and never more than the file has left."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path, self.file, self.size = path, file, path.stat().st_size

    def damaged(self, cause: str) -> DynatileError:
        return DynatileError(f"{self.path}: is damaged: {cause}. Download it again.")

    def need(self, count: int) -> int:
        if count > self.size - self.file.tell():
            raise self.damaged(f"it is cut short, or claims more than its {self.size:,} bytes hold")
        return count

    def fields(self, form: str) -> Any:
        return struct.unpack("<" + form, self.file.read(self.need(struct.calcsize("<" + form))))

    def skip(self, count: int) -> None:
        self.file.seek(self.need(count), 1)

    def matrix(self, rows: int, columns: int, size: int = 4) -> np.ndarray:
        count = self.need(rows * columns * size)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.frombuffer(self.file.read(count), f"<f{size}").astype(np.float32)
        if not (np.abs(values) < 1e12).all():
            raise self.damaged("it holds values that are not numbers")
        return values.reshape(rows, columns)


def read_btf(path: Path) -> Btf:
    """The factors in a file. Nothing larger than the file is ever allocated."""
    if not path.is_file():
        raise DynatileError(f"{path}: does not exist. Check the name.")
    with path.open("rb") as file:
        reader, head = _Reader(path, file), file.read(16)
        form = next((form for form in (BY_CHANNEL, WHOLE, EXTENDED) if head.startswith(form)), None)
        if not form:
            cause = (
                "is Bonn's PVF or BDI form" if head.startswith((b"!PVF", b"!BDI")) else "is not a Bonn BTF"
            )
            raise DynatileError(f"{path}: {cause}. Give a factorised (DFMF or FMF) file, as UBO2014's are.")
        rotations = head[len(form) :].startswith(b"R")
        file.seek(len(form) + rotations)
        has_cosine, angles, (width, height) = _header(reader), _directions(reader), reader.fields("II")
        if not (0 < min(width, height) <= max(width, height) <= MOST_SIDE) or (
            width * height * len(angles) > MOST_PIXELS
        ):
            raise reader.damaged(f"it claims {len(angles):,} samples of {width:,}x{height:,} pixels")
        reader.skip(36 * reader.fields("I")[0] if rotations else 0)
        if form == BY_CHANNEL:
            _, colours = reader.fields("Ii48x")
            if colours not in MATRICES:
                raise DynatileError(
                    f"{path}: has colour model {colours}, which is not read. Save it as RGB or YUV."
                )
            factors = [_factors(reader, (len(angles), width * height)) for _ in range(3)]
        else:
            colours = _extension(reader) if form == EXTENDED else RGB
            reader.skip(4)
            # The three channels take turns, along either the samples or the pixels.
            count, pixels = len(angles), width * height
            left, right = _factors(reader, (3 * count, pixels), (count, 3 * pixels))
            factors = [
                (left, right[channel::3].copy()) if len(left) == count else (left[channel::3].copy(), right)
                for channel in range(3)
            ]
    return Btf(angles, (width, height), factors, colours, has_cosine)


def _header(reader: _Reader) -> bool:
    """Whether the light's cosine is in the values."""
    start = reader.file.tell()
    length, version = reader.fields("II256x")
    has_cosine = version > 1 and bool(reader.fields("I")[0])
    reader.skip(reader.fields("I")[0] if version > 2 else 0)
    if version > 3:
        if (channels := reader.fields("I")[0]) != 3:
            raise DynatileError(f"{reader.path}: claims {channels:,} channels. Give an RGB file.")
        for _ in range(3):
            reader.skip(reader.fields("I")[0])
    if reader.file.tell() - start != length:
        raise reader.damaged("its header is not as long as it says")
    return has_cosine


def _directions(reader: _Reader) -> np.ndarray:
    parts, count = [], 0
    for _ in range(reader.need(12 * reader.fields("I")[0]) // 12):
        view, (lights,) = reader.matrix(1, 2), reader.fields("I")
        count += lights
        if not lights or count > MOST_SAMPLES:
            raise reader.damaged(f"it claims {'over ' * bool(lights)}{MOST_SAMPLES * bool(lights):,} samples")
        parts.append(np.c_[reader.matrix(lights, 2), view.repeat(lights, 0)])
    angles = np.degrees(np.concatenate(parts), dtype=float) if parts else np.empty((0, 4))
    if not parts or np.abs(angles[:, ::2] - 45).max() > 45.01:
        raise reader.damaged("its directions do not lie above the surface")
    angles[:, ::2] = angles[:, ::2].clip(0, 90)
    return angles


def _extension(reader: _Reader) -> int:
    """The colour model that the further header of an FMF file implies. Its height map is passed over."""
    (version,) = reader.fields("B")
    if version > 2:
        raise DynatileError(f"{reader.path}: has a header of version {version}. Save it as DFMF.")
    logarithms = version > 0 and reader.fields("I")[0]
    width, height = reader.fields("II") if version > 1 else (0, 0)
    reader.skip(2 * width * height)
    return LOG_RGB if logarithms else RGB


def _factors(reader: _Reader, *shapes: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Those of the samples and of the pixels, for a matrix of one of these shapes or its transpose."""
    size, components, rows, columns = reader.fields("BIII")
    if size not in (2, 4, 8) or not components or not {(rows, columns), (columns, rows)} & {*shapes}:
        raise reader.damaged("its matrix does not suit its directions and its size")
    values = reader.need((1 + rows + columns) * components * size) // size
    need_memory(values * (8 + size), f"{reader.path}: reading it", "Use a version with fewer components.")
    reader.skip(components * size)  # the singular values, which are in the second factor already
    left, right = reader.matrix(rows, components, size), reader.matrix(columns, components, size)
    return (left, right) if (rows, columns) in shapes else (right, left)
