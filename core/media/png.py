"""Encode PNG in strips, on all cores. OpenCV's encoder uses one, and cannot store two channels or text."""

import struct
import zlib
from typing import Any, BinaryIO

import numpy as np

from ..base.parallel import parallel_map
from ..files.ownership import png_chunk
from .headers import FPS_KEY, PNG

try:
    from isal import isal_zlib  # packs as tightly as zlib, about four times as fast
except ImportError:  # It has no wheel for Windows on ARM.
    isal_zlib = None  # type: ignore[assignment]

# Fixed, so that the bytes do not depend on the number of cores.
STRIP_BYTES = 1 << 20
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_ADLER_BASE = 65521


def _packer() -> Any:
    """Footage seldom repeats a string of bytes, so the least search packs it about as well as a full one."""
    if isal_zlib:
        return isal_zlib.compressobj(1, zlib.DEFLATED, -15)
    return zlib.compressobj(1, zlib.DEFLATED, -15, 9, zlib.Z_RLE)


def write_png(file: BinaryIO, pixels: np.ndarray, fps: float | None = None, threads: bool = True) -> None:
    """Write uint8 or uint16 [row, column, 1 to 4 channels]."""
    height, width, channels = pixels.shape
    rows = max(STRIP_BYTES // pixels[0].nbytes, 1)

    def compress(top: int) -> tuple[bytes, int, int]:
        strip = np.ascontiguousarray(pixels[max(top - 1, 0) : top + rows], pixels.dtype.newbyteorder(">"))
        strip = strip.reshape(len(strip), -1).view(np.uint8)
        # The "up" filter is the quickest to write and to read.
        filtered = np.empty((min(rows, height - top), strip.shape[1] + 1), np.uint8)
        filtered[:, 0] = 2
        filtered[0, 1:] = strip[0]
        np.subtract(strip[1:], strip[:-1], out=filtered[0 if top else 1 :, 1:])
        packer = _packer()
        packed = packer.compress(filtered.data)
        packed += packer.flush(zlib.Z_FINISH if top + rows >= height else zlib.Z_SYNC_FLUSH)
        return (
            png_chunk(b"IDAT", packed if top else b"\x78\x01" + packed),
            (isal_zlib or zlib).adler32(filtered.data),
            filtered.size,
        )

    form = struct.pack(">IIBBBBB", width, height, 8 * pixels.itemsize, _COLOUR_TYPES[channels], 0, 0, 0)
    file.write(PNG + png_chunk(b"IHDR", form))
    if fps:
        file.write(png_chunk(b"tEXt", FPS_KEY + repr(float(fps)).encode()))
    low, high = 1, 0
    tops = range(0, height, rows)
    for chunk, adler, length in (
        parallel_map(compress, tops) if threads and len(tops) > 1 else map(compress, tops)
    ):
        file.write(chunk)
        high = (high + (adler >> 16) + length * (low - 1)) % _ADLER_BASE
        low = (low + (adler & 0xFFFF) - 1) % _ADLER_BASE
    file.write(png_chunk(b"IDAT", struct.pack(">HH", high, low)) + png_chunk(b"IEND", b""))
