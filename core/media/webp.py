"""Animated WebP, a frame at a time. FFmpeg 8 cannot decode it, and OpenCV only all at once."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..base import report
from ..base.limits import check_length
from ..image import colour
from .clip import Clip
from .headers import Header, damaged, riff_chunks
from .image import decode
from .source import mapped
from .timing import retimed, steady

_DISPOSE, _REPLACE = 1, 2


def read_webp(path: Path, header: Header, fps: float | None) -> Clip:
    """The animation as a clip."""
    with mapped(path) as data:
        chunks = [(at, length) for kind, at, length in riff_chunks(data) if kind == b"ANMF" and length > 16]
        check_length(path, len(chunks))
        delays = np.array([int.from_bytes(data[at + 12 : at + 15], "little") for at, _ in chunks]) / 1000
    if not chunks:
        raise damaged(path)
    if not header.whole:
        report.warn(
            f"{path}: is cut short; only its first {len(chunks)} frames could be read. Download it again."
        )
    delays[delays <= 0.01] = 0.1  # as browsers play them

    def compose(start: int, stop: int) -> Iterator[np.ndarray]:
        canvas = np.zeros((header.height, header.width, 4), np.uint8)
        with path.open("rb") as file:
            for index, (at, length) in enumerate(chunks[:stop]):
                file.seek(at)
                body = file.read(length)
                left, top = (2 * int.from_bytes(body[at : at + 3], "little") for at in (0, 3))
                piece = _piece(body, str(path))
                area = canvas[top : top + piece.shape[0], left : left + piece.shape[1]]
                if area.shape != piece.shape:
                    raise damaged(path)
                area[:] = piece if body[15] & _REPLACE else _over(piece, area)
                if index >= start:
                    yield canvas.copy()
                if body[15] & _DISPOSE:
                    area[:] = 0

    # Encoders use alpha for "unchanged", so the header's flag is set in opaque animations too.
    channels = (
        4 if header.alpha and any(frame[..., 3].min() < 255 for frame in compose(0, len(chunks))) else 3
    )

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return (np.ascontiguousarray(frame[..., :channels]) for frame in compose(start, stop))

    nominal = max(round(1 / delays.mean()), 1)
    rate, shown = steady(path, np.cumsum(delays) - delays, delays[-1], nominal, 0.001, fps)
    return Clip(
        retimed(read, shown), len(shown), header.width, header.height, float(rate), channels, name=path.name
    )


def _piece(body: bytes, name: str) -> np.ndarray:
    """A frame's rectangle as RGBA, by wrapping it as a still WebP."""
    chunks = b"WEBPVP8X" + struct.pack("<II", 10, 16) + body[6:12] + body[16:]
    pixels = decode(b"RIFF" + struct.pack("<I", len(chunks)) + chunks, name, {}, {})
    return pixels if pixels.shape[2] == 4 else np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])


def _over(front: np.ndarray, back: np.ndarray) -> np.ndarray:
    result = np.where(front[..., 3:] == 0, back, front)
    partial = (front[..., 3] > 0) & (front[..., 3] < 255)
    near, far = colour.to_float(front[partial]), colour.to_float(back[partial])
    through = far[:, 3:] * (1 - near[:, 3:])
    alpha = near[:, 3:] + through
    mixed = (near[:, :3] * near[:, 3:] + far[:, :3] * through) / alpha
    result[partial] = colour.from_float(np.hstack([mixed, alpha]), np.uint8)
    return result
