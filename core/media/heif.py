"""HEIC and AVIF stills, through libheif and libavif. FFmpeg would give one tile as if it were the picture."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..base.limits import check_size
from . import light
from .alpha import divided
from .boxes import is_whole
from .headers import Header, damaged
from .libraries import library
from .pixels import WIDE_PRIMARIES, orient
from .source import Data

_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"mif1", b"avif")
_EXIF_ORIENTATION = 274
# The properties of the pictures come before their data, and within this many bytes.
_PROPERTIES = 1 << 16


def is_heif(head: Data) -> bool:
    """Whether a file that starts so is a HEIC or AVIF still."""
    return head[4:8] == b"ftyp" and head[8:12] in _BRANDS


@contextmanager
def _opened(data: bytes, name: object) -> Iterator[tuple[Header, Any]]:
    try:
        if b"avif" in data[8 : int.from_bytes(data[:4])]:
            picture = library("PIL.AvifImagePlugin", name, "AVIF").AvifImageFile(io.BytesIO(data))
            depth, orientation = 8, picture.getexif().get(_EXIF_ORIENTATION, 1)
        else:
            library("_pillow_heif", name, "HEIC")  # The package hides a failure of this until it is used.
            picture = library("pillow_heif", name, "HEIC").open_heif(
                io.BytesIO(data), convert_hdr_to_8bit=False
            )
            depth, orientation = 16 if ";16" in picture.mode else 8, 1  # libheif turns it upright itself
        width, height = picture.size
        check_size(name, width, height)
        header = Header("heif", width, height, "A" in picture.mode.upper(), depth, orientation)
        header.whole = is_whole(data)
        header.profile = picture.info.get("icc_profile") or b""
        yield header, picture
    except (OSError, ValueError, SyntaxError, RuntimeError, EOFError, struct.error) as error:
        raise damaged(name) from error


def read_header(data: bytes, name: object) -> Header:
    """The main picture's header, with the limits checked."""
    with _opened(data, name) as (header, _):
        return header


def decode(data: bytes, name: object, notes: dict[str, str]) -> np.ndarray:
    """The main picture, upright, as RGB(A) with straight alpha. An ICC profile is left to the caller."""
    with _opened(data, name) as (header, picture):
        pixels, mode = np.atleast_3d(np.array(picture)), picture.mode
    if pixels.shape[2] < 3:
        pixels = np.dstack([pixels[..., :1], pixels[..., :1], pixels])
    pixels = orient(pixels, header.orientation)
    if "a" in mode:
        pixels = divided(pixels)
    if not header.profile and (found := re.search(rb"colrnclx(....)", data[:_PROPERTIES], re.DOTALL)):
        primaries, transfer = struct.unpack(">HH", found[1])
        if hdr := transfer in (light.PQ, light.HLG):
            notes["hdr"] = f"{name}: is HDR, and was tone mapped to standard range."
        if hdr or primaries in WIDE_PRIMARIES:
            return light.to_standard(pixels, transfer, WIDE_PRIMARIES.get(primaries, light.REC709))
    return pixels
