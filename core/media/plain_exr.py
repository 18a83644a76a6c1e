"""The EXR files that we write: one part, in ZIP blocks of 16 rows.

The add-on handles these inside Blender's program, which has an OpenEXR of its own. Where it exports that
library's symbols, the wheel's calls reach a mixture of the two versions and fail. So no library is used.
"""

import struct
import zlib
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..base.parallel import parallel_map
from .headers import damaged

_START = b"v/1\x01\x02\0\0\0"
_ZIP, _ROWS = b"\x03", 16
_TYPES: dict[int, np.dtype] = {1: np.dtype("<f2"), 2: np.dtype("<f4")}
_LONGEST_HEADER = 4096


def encode(array: np.ndarray, fps: float | None = None) -> bytes:
    """float16 or float32 [row, column, 1 to 4 channels] as a file."""
    height, width, count = array.shape
    names = ("Y", "YA", "RGB", "RGBA")[count - 1]
    entry = struct.pack("<x4i", array.itemsize // 2, 0, 1, 1)
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = {
        "channels\0chlist": b"".join(name.encode() + entry for name in sorted(names)) + b"\0",
        "compression\0compression": _ZIP,
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": bytes(8),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    if fps:
        rate = Fraction(fps).limit_denominator(1001)
        attributes["framesPerSecond\0rational"] = struct.pack("<iI", rate.numerator, rate.denominator)
    listed = (key.encode() + struct.pack("<xi", len(value)) + value for key, value in attributes.items())
    head = _START + b"".join(listed) + b"\0"
    rows = array[..., np.argsort(list(names))].transpose(0, 2, 1)

    def block(top: int) -> bytes:
        raw = rows[top : top + _ROWS].tobytes()
        split = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.ravel()
        packed = zlib.compress((np.diff(split, prepend=np.uint8(128)) + np.uint8(128)).tobytes(), 1)
        stored = packed if len(packed) < len(raw) else raw
        return struct.pack("<2i", top, len(stored)) + stored

    blocks = list(parallel_map(block, range(0, height, _ROWS)))
    offsets = len(head) + 8 * len(blocks) + np.cumsum([0, *map(len, blocks[:-1])])
    return head + offsets.astype("<u8").tobytes() + b"".join(blocks)


def _header(data: bytes) -> tuple[dict[bytes, bytes], tuple[int, int], int]:
    """The attributes, the (width, height), and where the header ends."""
    attributes, at = {}, len(_START)
    while data[at]:
        name, kind, _ = data[at : at + 600].split(b"\0", 2)
        at += len(name) + len(kind) + 6
        (length,) = struct.unpack("<I", data[at - 4 : at])
        attributes[name], at = data[at : at + length], at + length
    left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
    return attributes, (right - left + 1, bottom - top + 1), at + 1


def size(path: Path) -> tuple[int, int] | None:
    """A file's (width, height); None if it is not an EXR."""
    with path.open("rb") as file:
        return size_in(file.read(_LONGEST_HEADER))


def size_in(data: bytes) -> tuple[int, int] | None:
    """As `size`, from the start of the file."""
    try:
        return _header(data)[1] if data.startswith(_START[:4]) else None
    except (LookupError, ValueError, struct.error):
        return None


def decode(data: bytes, name: object) -> np.ndarray:
    """Undo `encode`, or the OpenEXR library's writing of such a file."""
    try:
        attributes, (width, height), at = _header(data)
        channels = list(struct.iter_unpack("<cx4i", attributes[b"channels"][:-1]))
        (kind,) = {_TYPES[channel[1]] for channel in channels}
        if attributes[b"compression"] != _ZIP:
            raise ValueError("another compression")
        blocks = []
        for index, offset in enumerate(np.frombuffer(data, "<u8", -(-height // _ROWS), at).tolist()):
            block = data[offset + 8 : offset + 8 + struct.unpack_from("<i", data, offset + 4)[0]]
            length = min(_ROWS, height - index * _ROWS) * width * len(channels) * kind.itemsize
            if len(block) < length:
                steps = np.frombuffer(zlib.decompressobj().decompress(block, length), np.uint8) - np.uint8(
                    128
                )
                block = (steps.cumsum(dtype=np.uint8) + np.uint8(128)).reshape(2, -1).T.tobytes()
            blocks.append(block)
        rows = np.frombuffer(b"".join(blocks), kind).reshape(height, len(channels), width)
        order = np.argsort([b"YRGBA".index(channel[0]) for channel in channels])
    except (LookupError, OverflowError, ValueError, struct.error, zlib.error) as error:
        raise damaged(name) from error
    return np.ascontiguousarray(rows[:, order].transpose(0, 2, 1))
