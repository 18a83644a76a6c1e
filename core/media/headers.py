"""What a picture file says of itself, read without decoding it: OpenCV offers no way to ask."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ..base.errors import DynatileError
from ..base.limits import check_size
from .source import Data

PNG = b"\x89PNG\r\n\x1a\n"
EXR = b"\x76\x2f\x31\x01"
FPS_KEY = b"Frame rate\0"

_TIFFS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TIFF_INTEGERS = {1: "B", 3: "H", 4: "I", 16: "Q"}
WIDTH, HEIGHT, BITS, PHOTOMETRIC, ORIENTATION, SAMPLES, PLANAR, EXTRA = 256, 257, 258, 262, 274, 277, 284, 338
_PROFILE = 34675
_JPEG_PROFILE = b"ICC_PROFILE\0"
_LARGEST_PROFILE = 1 << 24
_RADIANCE_SIZE = re.compile(rb"\n([-+][XY]) (\d{1,9}) ([-+][XY]) (\d{1,9})")
# The ways in which a Radiance file's lines advance and run, in the order of EXIF's orientations.
_RADIANCE_AXES = (b"-Y+X", b"-Y-X", b"+Y-X", b"+Y+X", b"+X-Y", b"-X-Y", b"-X+Y", b"+X+Y")


@dataclass
class Header:
    """A picture's format and stored size."""

    kind: str
    width: int = 0
    height: int = 0
    alpha: bool = False
    depth: int = 8
    """8, 16, or 32 for any kind of float."""
    orientation: int = 1
    """As in EXIF."""
    animated: bool = False
    whole: bool = True
    fps: float | None = None
    tags: dict[int, int] = field(default_factory=dict)
    """A TIFF's tags, each with its first value."""
    pages: int = 1
    premultiplied: bool | None = False
    """How the file stores its alpha; None where its format does not say."""
    profile: bytes = b""
    """Its ICC profile."""

    @property
    def size(self) -> tuple[int, int]:
        """Width and height as shown."""
        return (self.height, self.width) if 5 <= self.orientation <= 8 else (self.width, self.height)


def damaged(name: object, cause: str = "is damaged or cut short") -> DynatileError:
    """The error for a picture that cannot be decoded."""
    return DynatileError(f"{name}: the picture {cause}. Copy, download or export it again.")


def parse_header(data: Data, name: object) -> Header | None:
    """The header of a PNG, JPEG, TIFF, WebP or Radiance file; None for anything else."""
    try:
        if data[:8] == PNG:
            header = _png(data)
        elif data[:3] == b"\xff\xd8\xff":
            header = _jpeg(data)
        elif data[:4] in _TIFFS:
            header = _tiff(data)
        elif data[:4] == b"RIFF" and data[8:12] == b"WEBP":
            header = _webp(data)
        elif data[:2] == b"#?" and (size := _RADIANCE_SIZE.search(data[:4096])):
            orientation = _RADIANCE_AXES.index(size[1] + size[3]) + 1
            header = Header("hdr", int(size[4]), int(size[2]), depth=32, orientation=orientation)
        else:
            return None
    except (struct.error, LookupError, OverflowError, ValueError) as error:
        raise damaged(name) from error
    check_size(name, header.width, header.height)
    if not header.width or not header.height:
        raise damaged(name)
    return header


def radiance_as_stored(data: bytes) -> bytes:
    """A Radiance file that claims to be upright, as OpenCV reads no other."""
    return _RADIANCE_SIZE.sub(rb"\n-Y \2 +X \4", data, 1)


def _png(data: Data) -> Header:
    width, height, bits, colour = struct.unpack_from(">IIBB", data, 16)
    header = Header("png", width, height, colour in (4, 6), max(bits, 8), whole=False)
    header.tags[SAMPLES] = {0: 1, 2: 3, 3: 3, 4: 2, 6: 4}[colour]
    at = 8
    while at + 12 <= len(data) and not header.whole:
        length, kind = struct.unpack_from(">I4s", data, at)
        body = data[at + 8 : at + 8 + length] if kind in (b"eXIf", b"tEXt", b"iCCP") else b""
        header.alpha |= kind == b"tRNS"
        header.animated |= kind == b"acTL"
        header.whole = kind == b"IEND"
        if kind == b"eXIf":
            header.orientation = _orientation(body)
        elif kind == b"iCCP":
            with suppress(zlib.error):
                header.profile = zlib.decompressobj().decompress(
                    body.partition(b"\0")[2][1:], _LARGEST_PROFILE
                )
        elif body.startswith(FPS_KEY):
            with suppress(ValueError):
                header.fps = float(body[len(FPS_KEY) :])
        elif kind == b"IDAT" and header.fps and data[-8:-4] == b"IEND":
            header.whole = True  # ours, with nothing more to learn
        at += length + 12
    return header


def _jpeg(data: Data) -> Header:
    header, at = Header("jpeg"), 2
    while True:
        while data[at] != 0xFF or data[at + 1] in (0, 0xFF):
            at += 1
        marker, length = struct.unpack_from(">BH", data, at + 1)
        if marker == 0xDA:
            header.whole = data[-2:] == b"\xff\xd9" or data.find(b"\xff\xd9", at) >= 0
            return header
        if marker == 0xE1 and data[at + 4 : at + 10] == b"Exif\0\0":
            header.orientation = _orientation(data[at + 10 : at + 2 + length])
        elif marker == 0xE2 and data[at + 4 : at + 16] == _JPEG_PROFILE:
            header.profile += data[at + 18 : at + 2 + length]
        elif 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):
            header.height, header.width = struct.unpack_from(">HH", data, at + 5)
        at += 2 + length


def _tiff_pages(data: Data) -> Iterator[dict[int, int]]:
    order = "<" if data[:2] == b"II" else ">"
    big = b"+" in data[2:4]
    offset, count, word = (order + "Q", order + "Q", 8) if big else (order + "I", order + "H", 4)
    (at,) = struct.unpack_from(offset, data, word)
    seen = set()
    while at and at not in seen:
        seen.add(at)
        (entries,) = struct.unpack_from(count, data, at)
        at += struct.calcsize(count)
        tags = {}
        for _ in range(entries):
            tag, kind, values = struct.unpack_from(order + "HH" + offset[1], data, at)
            if tag != _PROFILE and (code := _TIFF_INTEGERS.get(kind)):
                place = at + 4 + word
                if values * struct.calcsize(order + code) > word:
                    (place,) = struct.unpack_from(offset, data, place)
                (tags[tag],) = struct.unpack_from(order + code, data, place)
            elif tag == _PROFILE:  # where it is; a profile starts with its own length
                (tags[tag],) = struct.unpack_from(offset, data, at + 4 + word)
            at += 4 + 2 * word
        yield tags
        (at,) = struct.unpack_from(offset, data, at)


def _tiff(data: Data) -> Header:
    pages = list(_tiff_pages(data))
    tags = pages[0]
    bits, samples = tags.get(BITS, 1), tags.get(SAMPLES, 1)
    # An extra sample of kind 0 is some other channel, such as a saved selection.
    alpha = samples == (4 if tags.get(PHOTOMETRIC) == 2 else 2) and tags.get(EXTRA) != 0
    depth = 8 if bits <= 8 else 32 if tags.get(339) == 3 else 16
    header = Header("tiff", tags[WIDTH], tags[HEIGHT], alpha, depth, tags.get(ORIENTATION, 1), tags=tags)
    header.premultiplied = True if depth == 32 else {1: True, 2: False}.get(tags.get(EXTRA, 0))
    if at := tags.get(_PROFILE):
        header.profile = data[at : at + min(int.from_bytes(data[at : at + 4]), _LARGEST_PROFILE)]
    if all(page.get(tag) == tags.get(tag) for page in pages for tag in (WIDTH, HEIGHT, BITS, SAMPLES)):
        header.pages = len(pages)
    return header


def _orientation(exif: bytes) -> int:
    try:
        return next(_tiff_pages(exif.removeprefix(b"Exif\0\0")), {}).get(ORIENTATION, 1)
    except (struct.error, OverflowError):
        return 1


def riff_chunks(data: Data) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and length of the body of each whole chunk in a WebP file."""
    at = 12
    while at + 8 <= len(data):
        kind, length = struct.unpack_from("<4sI", data, at)
        if at + 8 + length <= len(data):
            yield kind, at + 8, length
        at += 8 + length + length % 2


def _webp(data: Data) -> Header:
    header = Header("webp", whole=struct.unpack_from("<I", data, 4)[0] + 8 <= len(data))
    if data[12:16] == b"VP8X":
        header.alpha, header.animated = bool(data[20] & 16), bool(data[20] & 2)
        header.width, header.height = (int.from_bytes(data[at : at + 3], "little") + 1 for at in (24, 27))
        for kind, at, length in riff_chunks(data):
            if kind == b"EXIF":
                header.orientation = _orientation(data[at : at + length])
            elif kind == b"ICCP":
                header.profile = data[at : at + length]
    elif data[12:16] == b"VP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        header.width, header.height = (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
        header.alpha = bool(bits >> 28 & 1)
    else:
        header.width, header.height = (side & 0x3FFF for side in struct.unpack_from("<HH", data, 26))
    return header
