"""Polynomial texture maps (Malzbender, Gelb and Wolters 2001), as .ptm files hold them.

A `.ptm` file starts with lines of text: its version, its form, its size, six scales and six biases. The
coefficients are those of u^2, v^2, uv, u, v and 1, and rows run from the bottom. LRGB holds six bytes for
each pixel and then three of colour for each, or all nine together in version 1.1. RGB holds three blocks of
six. In the JPEG forms each plane is a grey picture. Further lines give the quality, and for each plane
whether its reference is inverted, two motion vectors, its turn, its reference, its length, and the length of
the mended pixels that follow it.
"""

import re
from pathlib import Path

import numpy as np

from ....base.errors import DynatileError
from ....base.limits import check_size, need_memory
from ....media import decode_image
from .relightable import Relightable

# How many planes each form has: six for lightness and three for colour, or six for each primary.
PLANES = {"LRGB": 9, "RGB": 18, "JPEG_LRGB": 9, "JPEG_RGB": 18}
LONGEST_HEADER = 4096
# A pixel that JPEG spoilt is stored again, with its place.
MENDED = np.dtype([("place", ">u4"), ("value", "u1")])


def _terms(x: float, y: float, z: float) -> list[float]:
    return [x * x, y * y, x * y, x, y, 1]


def read_ptm(path: Path) -> Relightable:
    data = path.read_bytes()
    try:
        return _parsed(data, path)
    except (ValueError, LookupError, OverflowError) as error:
        raise DynatileError(f"{path}: is damaged or cut short. Copy or download it again.") from error


def _parsed(data: bytes, path: Path) -> Relightable:
    words = list(re.finditer(rb"\S+", data[:LONGEST_HEADER]))
    version, form = (word[0].decode("ascii").removeprefix("PTM_FORMAT_") for word in words[:2])
    if not version.startswith("PTM_1."):
        raise ValueError
    if form not in PLANES:
        raise DynatileError(
            f"{path}: is a PTM of the form {form}, which is not read. Save it as LRGB or RGB."
        )
    count, packed = PLANES[form], form.startswith("JPEG")
    last = 16 + packed * (1 + 7 * count)
    numbers = np.array([float(word[0]) for word in words[2:last]])
    if not np.isfinite(numbers).all():
        raise ValueError
    width, height = int(numbers[0]), int(numbers[1])
    check_size(path, width, height)
    need_memory(3 * count * width * height, f"{path}: reading it", "Use a smaller one")
    body = data[data.index(b"\n", words[last - 1].end()) + 1 :]
    if packed:
        planes = _unpacked(body, numbers[15:].astype(int).reshape(7, count), (height, width), path)
    else:
        planes = _plain(body, count, (height, width), interleaved=count == 9 and version == "PTM_1.1")
    planes, scale, bias = planes[:, ::-1], numbers[2:8, None] / 255, numbers[8:14, None]
    if count == 9:
        return Relightable(planes[:6, ..., None], scale, bias, _terms, np.dstack(list(planes[6:])))
    return Relightable(np.stack(np.split(planes, 3), -1), scale, bias, _terms)


def _plain(body: bytes, count: int, shape: tuple[int, int], interleaved: bool) -> np.ndarray:
    """[plane, row, column], from runs of pixels that each hold several planes."""
    pixels = shape[0] * shape[1]
    if min(shape) < 1:
        raise ValueError
    values = np.frombuffer(body, np.uint8, count * pixels)
    runs = [values] if interleaved else np.split(values, range(6 * pixels, count * pixels, 6 * pixels))
    return np.concatenate([np.moveaxis(run.reshape(*shape, -1), 2, 0) for run in runs])


def _unpacked(body: bytes, table: np.ndarray, shape: tuple[int, int], path: Path) -> np.ndarray:
    """The same from grey JPEGs, some of which hold only how they differ from another plane."""
    inverted, *moved, order, reference, lengths, extras = table
    if np.any(moved) or not set(inverted) <= {0, 1}:
        raise DynatileError(
            f"{path}: moves one plane to predict another, which is not read. Save it as LRGB."
        )
    starts = np.cumsum([0, *(lengths + extras)])
    if min(*lengths, *extras) < 0 or starts[-1] > len(body):
        raise ValueError
    planes: dict[int, np.ndarray] = {}
    for number in np.argsort(order).tolist():
        end = starts[number] + lengths[number]
        plane = decode_image(body[starts[number] : end], path.name)[..., 0].astype(np.uint8)
        if plane.shape != shape:
            raise ValueError
        if reference[number] >= 0:
            base = planes[reference[number]]
            total = plane.astype(np.int16) + (255 - base if inverted[number] else base) - 128
            plane = np.minimum(total, 255).astype(np.uint8)  # What falls below 0 wraps round.
        mended = np.frombuffer(body[end : starts[number + 1]], MENDED)
        plane.flat[mended["place"]] = mended["value"]
        planes[number] = plane
    return np.stack([planes[number] for number in range(len(order))])
