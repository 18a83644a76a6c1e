"""Single pictures: read any ordinary format, and write PNG and EXR."""

import io
import re
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import MOST_PIXELS, need_memory
from ..files.output import PathLike
from ..image import colour
from . import exr, headers, heif, icc, light, plain_exr
from .alpha import divided
from .headers import Header, damaged
from .pixels import Converter, orient
from .png import write_png
from .source import Data, first_bytes, mapped

SUFFIX = re.compile(
    r"\.(a?png|jpe?g|jpe|jfif|tiff?|exr|webp|bmp|tga|dpx|hdr|p[pg]m|gif|hei[cf]|hif|avif)$", re.IGNORECASE
)
# Formats that FFmpeg decodes for us, by their first bytes. Targa has none, and goes by its suffix.
_SIGNATURES = {rb"BM": "bmp", rb"SDPX|XPDS": "dpx", rb"P[2356]\s": "ppm", rb"GIF8": "gif"}


class Once:
    """Reports each kind of remark once, however many frames and passes give it."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def say(self, notes: dict[str, str], problems: dict[str, str]) -> None:
        """Report the remarks, given by kind, whose kind is new."""
        for remarks, send in ((notes, report.note), (problems, report.warn)):
            for kind, text in remarks.items():
                if kind not in self._said:
                    self._said.add(kind)
                    send(text)


def read_image(path: PathLike) -> np.ndarray:
    """One picture, never a sequence, as RGB(A) encoded as `colour` describes."""
    return decode_image(first_bytes(path), str(path))


def decode_image(data: bytes, name: str) -> np.ndarray:
    """As `read_image`, from a file's bytes. `name` is what messages call it."""
    notes: dict[str, str] = {}
    problems: dict[str, str] = {}
    pixels = decode(data, name, notes, problems)
    Once().say(notes, problems)
    return pixels


def read_linear(path: PathLike, data: bytes | None = None) -> np.ndarray:
    """An EXR's colour channels as stored, float32 [row, column, 3 or 4]: no curve, clipping or mending.

    With `data`, that is the file and `path` only names it.
    """
    return exr.decode(first_bytes(path) if data is None else data, path, rec709=False, notes={})


def read_raw(path: PathLike) -> np.ndarray:
    """Exactly what `write_raw` stored, always as [row, column, channel]."""
    data = first_bytes(path)
    if data.startswith(headers.EXR):
        return plain_exr.decode(data, path)
    header = headers.parse_header(data, path)
    if header is None or header.kind != "png":
        raise damaged(path, "is not a PNG or EXR")
    _check(header, path)
    pixels = _opencv(data, path)
    return pixels[..., [0, 3]] if header.tags[headers.SAMPLES] == 2 else pixels


def write_raw(path: PathLike, array: np.ndarray) -> None:
    """Store 1 to 4 channels exactly: uint8 or uint16 as `.png`, float16 or float32 as `.exr`.

    Like `write_image`, it writes in place; give it a path from `core.files.output`.
    """
    _write(Path(path), np.atleast_3d(array), None, threads=True)


def write_image(path: PathLike, pixels: np.ndarray) -> None:
    """Write a picture as `.png` (16 bits unless it is uint8) or `.exr` (half, linear, premultiplied)."""
    write_frame(Path(path), pixels, None, threads=True)


def write_frame(path: Path, pixels: np.ndarray, fps: float | None, threads: bool) -> None:
    """As `write_image`, noting the rate of the clip that the picture is from."""
    pixels = np.atleast_3d(pixels)
    if path.suffix.lower() == ".exr":
        stored = np.empty(pixels.shape, np.float16)
        for top in range(0, len(pixels), 64):
            strip = colour.to_float(pixels[top : top + 64])
            strip[..., :3] = colour.to_linear(strip[..., :3])
            if strip.shape[2] == 4:
                strip[..., :3] *= strip[..., 3:]
            stored[top : top + 64] = np.minimum(strip, light.HALF_MAX)
        pixels = stored
    elif pixels.dtype.kind == "f":
        pixels = colour.from_float(pixels.astype(np.float32, copy=False), np.uint16)
    _write(path, pixels, fps, threads)


def _write(path: Path, array: np.ndarray, fps: float | None, threads: bool) -> None:
    types = {".png": ("uint8", "uint16"), ".exr": ("float16", "float32")}.get(path.suffix.lower())
    if types is None:
        raise DynatileError(f"{path.name}: pictures are written as .png or .exr. Use one of those suffixes.")
    if array.dtype.name not in types or array.shape[2] > 4 or not array.size:
        raise ValueError(f"{path.suffix} cannot hold {array.dtype} {array.shape}")
    with path.open("wb") as file:
        if array.dtype.kind == "f":
            file.write(plain_exr.encode(array, fps))
        else:
            write_png(file, array, fps, threads)


def is_picture(head: bytes, name: str) -> bool:
    """Whether a file that starts so is in one of the picture formats."""
    starts = (headers.PNG, headers.EXR, b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"#?R")
    known = head.startswith(starts) or head[8:12] == b"WEBP" or heif.is_heif(head)
    return known or _ffmpeg_codec(head, name) is not None


def inspect(path: Path) -> Header:
    """A picture's header. Only the rarer formats are decoded to learn it."""
    if first_bytes(path, 4) == headers.EXR:
        with path.open("rb") as file:
            return exr.read_header(file, path)
    with mapped(path) as data:
        header = _header(data, path)
    if header is None:
        pixels = decode(first_bytes(path), str(path), {}, {})
        height, width, channels = pixels.shape
        return Header("other", width, height, channels == 4, 8 * pixels.itemsize, premultiplied=None)
    return header


def _header(data: Data, name: object) -> Header | None:
    return heif.read_header(data[:], name) if heif.is_heif(data) else headers.parse_header(data, name)


def decode(
    data: bytes, name: str, notes: dict[str, str], problems: dict[str, str], page: int = 0
) -> np.ndarray:
    """As `decode_image`, adding remarks by kind to `notes` and `problems` instead of reporting them."""
    if data.startswith(headers.EXR):
        return light.encode_linear(exr.decode(data, name, rec709=True, notes=notes), name, problems)
    header = _header(data, name)
    if header is None:
        if codec := _ffmpeg_codec(data, name):
            pixels = _ffmpeg(data, name, codec)
            return pixels[..., :3].copy() if codec == "gif" and pixels[..., 3].min() == 255 else pixels
        raise DynatileError(
            f"{name}: is not a picture in a known format. Export it as PNG, JPEG, TIFF or EXR."
        )
    _check(header, name)
    if header.kind == "tiff":
        pixels = _tiff(data, name, header, page)
    elif header.kind == "heif":
        pixels = heif.decode(data, name, notes)
    else:
        pixels = _opencv(headers.radiance_as_stored(data) if header.kind == "hdr" else data, name)
        if header.alpha and pixels.shape[2] == 1:  # OpenCV ignores a grey PNG's transparent level
            pixels = _ffmpeg(data, name, "png")
        pixels = orient(pixels, header.orientation)
    if pixels.shape[2] == 1:
        pixels = cv2.merge([pixels] * 3)
    if pixels.dtype.kind == "f":
        return light.encode_linear(pixels.astype(np.float32), name, problems)
    return icc.to_srgb(pixels, header.profile, name, notes, problems) if header.profile else pixels


def _check(header: Header, name: object) -> None:
    if not header.whole:
        raise damaged(name, "is cut short")
    if (size := header.width * header.height * (3 + header.alpha) * header.depth // 8) > 1e8:
        need_memory(2 * size, f"{name}: reading it", "Use a smaller picture")


def _opencv(data: bytes, name: object, page: int = 0) -> np.ndarray:
    """[row, column, grey or RGB or RGBA]."""
    buffer = np.frombuffer(data, np.uint8)
    try:
        if page:
            pixels = next(
                iter(cv2.imdecodemulti(buffer, cv2.IMREAD_UNCHANGED, None, (page, page + 1))[1]), None
            )
        else:
            pixels = cv2.imdecode(buffer, cv2.IMREAD_UNCHANGED)
    except cv2.error as error:
        raise damaged(name) from error
    if pixels is None:
        raise damaged(name)
    if pixels.dtype.name not in ("uint8", "uint16", "float32"):
        raise DynatileError(
            f"{name}: holds {pixels.dtype} samples. Export it with 8 or 16 bits, or as float."
        )
    if pixels.ndim == 2:
        return pixels[..., None]
    return cv2.cvtColor(
        pixels, cv2.COLOR_BGR2RGB if pixels.shape[2] == 3 else cv2.COLOR_BGRA2RGBA, dst=pixels
    )


def _tiff(data: bytes, name: str, header: Header, page: int) -> np.ndarray:
    """OpenCV premultiplies or drops a TIFF's alpha and scrambles deep planar files, so FFmpeg reads those."""
    planar = header.tags.get(headers.PLANAR) == 2 and header.tags.get(headers.SAMPLES, 1) > 1
    inverted = header.tags.get(headers.PHOTOMETRIC) == 0
    if header.depth == 32 and planar:
        raise DynatileError(f"{name}: is a planar float TIFF. Export it interleaved, or as EXR.")
    extra = header.tags.get(headers.SAMPLES) == (4 if header.tags.get(headers.PHOTOMETRIC) == 2 else 2)
    if header.depth == 32 or not (extra or (header.depth > 8 and (planar or inverted))):
        pixels = _opencv(data, name, page)
        return pixels if header.alpha else np.ascontiguousarray(pixels[..., :3])
    pixels = orient(_ffmpeg(data, name, "tiff", page=str(page + 1)), header.orientation)
    if not header.alpha:
        return np.ascontiguousarray(pixels[..., :3])
    return divided(pixels) if header.premultiplied and pixels.shape[2] == 4 else pixels


def _ffmpeg_codec(data: Data, name: str) -> str | None:
    codec = next((codec for start, codec in _SIGNATURES.items() if re.match(start, data[:4])), None)
    return codec or ("targa" if name.lower().endswith(".tga") else None)


def _ffmpeg(data: bytes, name: str, codec: str, **options: str) -> np.ndarray:
    options["max_pixels"] = str(MOST_PIXELS)
    try:
        if codec == "gif":
            with av.open(io.BytesIO(data), "r", format="gif", options=options) as file:
                frame = next(file.decode(video=0))
        else:
            decoder: Any = av.CodecContext.create(codec, "r")
            decoder.options = {**options}
            frame = decoder.decode(av.Packet(data))[0]
        return Converter(frame)(frame)
    except (av.FFmpegError, IndexError, StopIteration) as error:
        raise damaged(name, "is damaged, too large or of an unusual kind") from error
