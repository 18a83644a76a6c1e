"""Read any EXR file: find the picture among its parts and layers."""

import io
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.limits import check_size, need_memory
from . import light
from .headers import Header, damaged
from .libraries import library

_MAIN_LAYERS = ("", "rgba", "rgb", "composite", "combined", "beauty", "image")
_CHANNEL_NAMES = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}


def _open(file: BinaryIO, name: object, header_only: bool) -> Any:
    openexr = library("OpenEXR", name, "EXR")
    try:
        file.seek(0)
        return openexr.File(file, separate_channels=True, header_only=header_only)
    except (RuntimeError, ValueError, TypeError, OSError) as error:
        raise damaged(name) from error


def _extent(window: Any) -> tuple[int, int, int, int]:
    """Left, top, width and height."""
    (left, top), (right, bottom) = (map(int, corner) for corner in window)
    return left, top, right - left + 1, bottom - top + 1


def _main_layer(headers: list[dict[str, Any]], name: object) -> tuple[int, str, list[str]]:
    """The picture's part, layer and channels: colour before grey, the beauty pass before others."""
    choices, openexr = [], library("OpenEXR", name, "EXR")
    for part, header in enumerate(headers):
        if header.get("type") in (openexr.deepscanline, openexr.deeptile):
            continue
        layers: dict[str, dict[str, str]] = {}
        for channel in header["channels"]:
            layer, _, short = channel.name.rpartition(".")
            layers.setdefault(layer, {})[_CHANNEL_NAMES.get(short.upper(), short.upper())] = channel.name
        for layer, channels in layers.items():
            forms = (
                ["R", "G", "B"],
                ["Y", "RY", "BY"],
                ["X", "Y", "Z"],
                ["Y"],
                sorted({*channels} - {"A"})[:1] or ["A"],
            )
            form = next(form for form in forms if all(short in channels for short in form))
            words = (layer or header.get("name", "")).lower().replace("_", ".").split(".")
            rank = min((_MAIN_LAYERS.index(word) for word in words if word in _MAIN_LAYERS), default=99)
            alpha = ["A"] if "A" in channels and form != ["A"] else []
            names = [channels[short] for short in form + alpha]
            choices.append((max(forms.index(form), 1), rank, bool(layer), part, layer, names))
    if not choices:
        raise DynatileError(f"{name}: is a deep EXR, with no flat picture. Export it flattened.")
    return min(choices)[3:]


def read_header(file: BinaryIO, name: object) -> Header:
    """The size of the display window, with the limits checked."""
    return _survey(file, name)[0]


def _survey(file: BinaryIO, name: object) -> tuple[Header, list[dict[str, Any]]]:
    opened = _open(file, name, header_only=True)
    headers = [dict(part.header) for part in opened.parts]
    if not headers:
        raise damaged(name)
    for header in headers:
        check_size(name, *_extent(header["dataWindow"])[2:])
    part, _, channels = _main_layer(headers, name)
    width, height = _extent(headers[part]["displayWindow"])[2:]
    width = max(round(width * headers[part].get("pixelAspectRatio", 1)), 1)
    check_size(name, width, height)
    rate = headers[part].get("framesPerSecond")
    fps = float(rate) if isinstance(rate, Fraction | float | int) else None
    return Header("exr", width, height, len(channels) in (2, 4), 32, fps=fps, premultiplied=True), headers


def _load(data: bytes, name: object) -> tuple[Header, list[dict[str, Any]], Any]:
    summary, headers = _survey(io.BytesIO(data), name)
    stored = sum(4 * len(h["channels"]) * int(np.prod(_extent(h["dataWindow"])[2:])) for h in headers)
    if (size := stored + 48 * summary.width * summary.height) > 1e8:
        need_memory(size, f"{name}: reading it", "Export it smaller or with fewer layers")
    opened = _open(io.BytesIO(data), name, header_only=False)
    if len(opened.parts) != len(headers) or not all(part.channels for part in opened.parts):
        raise damaged(name)
    return summary, headers, opened


def decode(data: bytes, name: object, rec709: bool, notes: dict[str, str]) -> np.ndarray:
    """Linear, premultiplied float32 RGB(A) of the display window; with `rec709`, in those primaries."""
    summary, headers, opened = _load(data, name)
    part, layer, names = _main_layer(headers, name)
    header = headers[part]
    if layer or len(headers) > 1:
        notes["layer"] = f"{name}: read the layer {layer or header.get('name', part)}."
    left, top, width, height = _extent(header["dataWindow"])
    planes = [opened.parts[part].channels[channel].pixels.astype(np.float32) for channel in names]
    planes = [
        plane if plane.shape == (height, width) else cv2.resize(plane, (width, height)) for plane in planes
    ]
    primaries, matrix = header.get("chromaticities", light.REC709), np.eye(3)
    with suppress(np.linalg.LinAlgError):
        matrix = light.to_rec709(primaries)
    if len(planes) < 3:
        planes = planes[:1] * 2 + planes
    elif names[1].upper().endswith("RY"):
        weights = light.to_xyz(primaries)[1].astype(np.float32)
        with np.errstate(invalid="ignore"):
            red, blue = (planes[1] + 1) * planes[0], (planes[2] + 1) * planes[0]
            planes[:3] = red, (planes[0] - red * weights[0] - blue * weights[2]) / weights[1], blue
    elif names[0].upper().endswith("X") and not layer:
        matrix = np.linalg.inv(light.to_xyz(light.REC709))
    pixels = cv2.merge(planes)
    if rec709 and np.isfinite(matrix).all() and not np.allclose(matrix, np.eye(3), atol=1e-3):
        pixels[..., :3] = cv2.transform(pixels[..., :3], matrix)
    x, y, across, down = _extent(header["displayWindow"])
    if (x, y, across, down) != (left, top, width, height):
        shown = np.zeros((down, across, len(planes)), np.float32)
        x0, x1, y0, y1 = max(x, left), min(x + across, left + width), max(y, top), min(y + down, top + height)
        if x0 < x1 and y0 < y1:
            shown[y0 - y : y1 - y, x0 - x : x1 - x] = pixels[y0 - top : y1 - top, x0 - left : x1 - left]
        pixels = shown
    return pixels if across == summary.width else cv2.resize(pixels, (summary.width, down))


def read_note(path: Path) -> str:
    """The note that Blender stamped on a render; empty if it has none, or cannot be read."""
    with suppress(DynatileError, OSError), path.open("rb") as file:
        return str(_survey(file, path)[1][0].get("Note", ""))
    return ""


def read_planes(path: Path) -> tuple[str, dict[str, np.ndarray]]:
    """The note of a render with layers, and its planes by pass and channel, as in `Combined.A`."""
    _, headers, opened = _load(path.read_bytes(), path)
    planes = {
        ".".join(name.split(".")[-2:]): channel.pixels
        for part in opened.parts
        for name, channel in part.channels.items()
    }
    return str(headers[0].get("Note", "")), planes
