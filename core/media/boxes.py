"""What a QuickTime, MP4 or Matroska file says of its picture that PyAV does not pass on."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..image.areas import Box
from .source import Data, mapped

# A visual sample entry has this many bytes of fixed fields before its boxes.
_ENTRY = 78
# QuickTime's graphics modes: whether the colour is multiplied by alpha.
_GRAPHICS_MODES = {0x100: False, 0x103: True}
_SEGMENT, _TRACKS, _TRACK, _VIDEO, _CLUSTER = 0x18538067, 0x1654AE6B, 0xAE, 0xE0, 0x1F43B675
_WIDTH, _HEIGHT, _LEFT, _TOP, _RIGHT, _BOTTOM = 0xB0, 0xBA, 0x54CC, 0x54BB, 0x54DD, 0x54AA

Span = tuple[int, int]


@dataclass
class Stated:
    """None stands for what the file does not say."""

    aperture: Box | None = None
    """The part of each stored frame that is meant to be seen."""
    premultiplied: bool | None = None


def stated(path: Path, container: str, size: tuple[int, int]) -> Stated:
    """What the file says of its track of this stored size. Nonsense is ignored."""
    found = Stated()
    with mapped(path) as data, suppress(struct.error, IndexError, ZeroDivisionError):
        if container == "mov":
            _quicktime(data, size, found)
        elif container == "matroska":
            _matroska(data, size, found)
    if found.aperture:
        x, y, width, height = found.aperture
        fits = 0 <= x < x + width <= size[0] and 0 <= y < y + height <= size[1]
        found.aperture = found.aperture if fits and (width, height) != size else None
    return found


def is_whole(data: Data) -> bool:
    """Whether a file of boxes, such as a HEIC picture, is as long as they say."""
    return all(end <= len(data) for _, end in _boxes(data, (0, len(data)), b""))


def _boxes(data: Data, span: Span, *route: bytes) -> Iterator[Span]:
    """The bodies of the boxes at the end of a route of names. An empty name is any box."""
    at, end = span[0], min(span[1], len(data))
    while at + 8 <= end:
        length, kind = struct.unpack_from(">I4s", data, at)
        body = at + 8
        if length == 1:
            (length,), body = struct.unpack_from(">Q", data, body), body + 8
        if length < 8:
            return
        at += length
        if route[0] in (kind, b""):
            yield from _boxes(data, (body, at), *route[1:]) if route[1:] else [(body, at)]


def _quicktime(data: Data, size: tuple[int, int], found: Stated) -> None:
    for media in _boxes(data, (0, len(data)), b"moov", b"trak", b"mdia", b"minf"):
        for start, end in _boxes(data, media, b"stbl", b"stsd"):
            for entry, stop in _boxes(data, (start + 8, end), b""):
                if stop - entry < _ENTRY or struct.unpack_from(">HH", data, entry + 24) != size:
                    continue
                for at, _ in _boxes(data, media, b"vmhd"):
                    found.premultiplied = _GRAPHICS_MODES.get(struct.unpack_from(">H", data, at + 4)[0])
                for at, _ in _boxes(data, (entry + _ENTRY, stop), b"clap"):
                    parts = struct.unpack_from(">IIIIiIiI", data, at)
                    width, height, right, down = (a / b for a, b in zip(parts[::2], parts[1::2], strict=True))
                    x, y = int((size[0] - width) / 2 + right), int((size[1] - height) / 2 + down)
                    found.aperture = x, y, round(width), round(height)
                return


def _elements(data: Data, span: Span, *route: int) -> Iterator[tuple[int, Span]]:
    """The ID and body of each EBML element inside those of a route, up to the first frames."""
    at, end = span
    while at < end:
        digits = 9 - data[at].bit_length()
        kind, at = int.from_bytes(data[at : at + digits]), at + digits
        digits = 9 - data[at].bit_length()
        length, at = int.from_bytes(data[at : at + digits]) & ((1 << 7 * digits) - 1), at + digits
        body, at = (at, min(at + length, end)), at + length
        if kind == _CLUSTER:
            return
        if not route:
            yield kind, body
        elif kind == route[0]:
            yield from _elements(data, body, *route[1:])


def _matroska(data: Data, size: tuple[int, int], found: Stated) -> None:
    for kind, body in _elements(data, (0, len(data)), _SEGMENT, _TRACKS, _TRACK):
        if kind == _VIDEO:
            said = {key: int.from_bytes(data[start:end][:8]) for key, (start, end) in _elements(data, body)}
            if (said.get(_WIDTH), said.get(_HEIGHT)) == size:
                left, top, right, bottom = (said.get(side, 0) for side in (_LEFT, _TOP, _RIGHT, _BOTTOM))
                found.aperture = left, top, size[0] - left - right, size[1] - top - bottom
                return
