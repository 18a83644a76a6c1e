"""Numbered picture files as a Clip: which files belong, in what order, and whether they are one clip."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import check_length, need_memory
from ..base.message import control
from ..base.parallel import parallel_map
from ..image import colour
from .alpha import straightened
from .clip import DEFAULT_FPS, Clip
from .fitted import refuse_fitted_in
from .headers import Header, damaged
from .image import SUFFIX, Once, decode, inspect
from .source import first_bytes, unreadable

Parts = tuple[Any, ...]
_DTYPES = {8: np.uint8, 16: np.uint16, 32: np.float32}
# Neighbouring files are separate pictures when their coarse colours differ by this share of white and
# their detail correlates less than that. Successive frames of footage stay well inside one or the other.
UNRELATED_DIFFERENCE = 0.06
UNRELATED_CORRELATION = 0.5


def read_folder(folder: Path, fps: float | None, alpha: str | None = None) -> Clip:
    """The folder's main sequence."""
    if (folder / "texture.json").exists():
        raise DynatileError(
            f"{folder}: is a texture, not a clip. Make a clip from it with `dynatile synthesize`."
        )
    names = _pictures(folder)
    if not names:
        refuse_fitted_in(folder)
        raise DynatileError(f"{folder}: holds no pictures. Give a folder of frames, or a video file itself.")
    families = sorted(_families(names), key=len, reverse=True)
    chosen = families[0]
    if len(chosen) == 1:
        chosen = names
        if len(names) > 1:
            report.note(
                f"{folder}: its pictures are not numbered as one sequence, and were read in order of name."
            )
    elif len(families) > 1 and len(families[1]) == len(chosen):
        raise DynatileError(
            f"{folder}: holds more than one sequence ({chosen[0]}, {families[1][0]}). "
            "Give a frame of the one you want."
        )
    elif len(families) > 1:
        report.warn(
            f"{folder}: read {chosen[0]} to {chosen[-1]}, and left out {len(names) - len(chosen)} "
            f"named otherwise, such as {families[1][0]}. For another sequence, give one of its frames."
        )
    check_length(folder, len(chosen))
    files = [folder / name for name in chosen]
    return _sequence(files, [inspect(file) for file in files], fps, alpha, folder.resolve().name)


def read_frame(path: Path, header: Header, fps: float | None, alpha: str | None = None) -> Clip:
    """The sequence that a picture belongs to, or the picture alone."""
    if header.pages > 1:
        return _pages(path, header, fps, alpha)
    try:
        names = _pictures(path.parent)
    except DynatileError:
        names = []
    family = next((f for f in _families(names) if path.name.casefold() in map(str.casefold, f)), [])
    if len(family) > 1:
        check_length(path, len(family))
        files = [path.with_name(name) for name in family]
        headers = [inspect(file) for file in files]
        at = [name.casefold() for name in family].index(path.name.casefold())
        if cause := _why_separate(files, headers, at):
            report.note(f"{path}: read as a single picture, as {cause}")
        else:
            report.note(
                f"{path}: read as a sequence of {len(files)} frames, {family[0]} to {family[-1]}. "
                "For this picture alone, give it a name without a number."
            )
            return _sequence(files, headers, fps, alpha, path.name)
    return _sequence([path], [header], fps, alpha, path.name)


def _pictures(folder: Path) -> list[str]:
    """The names of the folder's pictures, with 2 before 10."""
    try:
        names = [entry.name for entry in os.scandir(folder) if not entry.is_dir()]
    except OSError as error:
        raise unreadable(folder, error) from error
    names = [name for name in names if not name.startswith(".") and SUFFIX.search(name)]
    parts = _split_all(names)
    return sorted(names, key=lambda name: (parts[name], name))


def _split(name: str) -> Parts:
    """Text and numbers in turn; it starts and ends with text."""
    parts = re.split(r"([0-9]+)", re.sub(r"\.jpeg$", ".jpg", name.casefold()))
    return tuple(int(part) if index % 2 else part for index, part in enumerate(parts))


def _split_all(names: list[str]) -> dict[str, Parts]:
    """`_split` of each name, with a hyphen before its last number taken for a minus where it is one.

    That is so in `smoke.-001`, and in `smoke-001` if `smoke0000` is there too, but never beside `smoke-000`.
    """
    split = {name: _split(name) for name in names}
    known = set(split.values())

    def signed(parts: Parts) -> Parts:
        if len(parts) < 3 or not parts[-3].endswith("-") or (*parts[:-2], 0, parts[-1]) in known:
            return parts
        *start, text, number, end = parts
        if text.endswith(".-") or (text == "-" and not start) or (*start, text[:-1], 0, end) in known:
            return (*start, text[:-1], -number, end)
        return parts

    return {name: signed(parts) for name, parts in split.items()}


def _families(names: list[str]) -> list[list[str]]:
    """Sorted names grouped into sequences: alike but for the last number that varies."""
    shapes: dict[tuple, list[tuple[str, tuple]]] = {}
    for name, parts in _split_all(names).items():
        shapes.setdefault(parts[::2], []).append((name, parts))
    families: dict[tuple, list[str]] = {}
    for shape, members in shapes.items():
        varying = [
            at for at in range(1, 2 * len(shape) - 1, 2) if len({parts[at] for _, parts in members}) > 1
        ]
        # In shot1_001 and shot2_001 the frame number starts again. In a date and time it does not matter.
        repeats = varying and len({parts[varying[-1]] for _, parts in members}) < len(members)
        fixed = varying[:-1] if repeats and len(shape) <= 5 else []
        for name, parts in members:
            families.setdefault((shape, *(parts[at] for at in fixed)), []).append(name)
    return list(families.values())


def _why_separate(files: list[Path], headers: list[Header], at: int) -> str | None:
    """Why numbered files look like a collection of pictures rather than frames, if they do."""
    if headers[at].fps:
        return None
    sizes = [header.size for header in headers]
    changes = sum(a != b for a, b in pairwise(sizes))
    commonest = Counter(sizes).most_common(1)[0][1]
    if changes and (commonest == 1 or (changes > 1 and commonest < 0.7 * len(sizes))):
        other = next(file for file, size in zip(files, sizes, strict=True) if size != sizes[at])
        return f"the numbered files beside it, such as {other.name}, have other sizes."
    if min(sizes[at]) >= 128:  # in smaller pictures, fast motion looks the same as a new subject
        first = max(min(at - 1, len(files) - 3), 0)
        pairs = pairwise(_thumbnail(file) for file in files[first : first + 3])
        if all(_unrelated(a, b) for a, b in pairs):
            return (
                "the numbered files beside it show other things. To read them as frames, give their folder."
            )
    return None


def _thumbnail(file: Path) -> np.ndarray:
    pixels = decode(first_bytes(file), str(file), {}, {})
    return np.minimum(colour.to_float(cv2.resize(pixels, (64, 64), interpolation=cv2.INTER_AREA)[..., :3]), 1)


def _unrelated(a: np.ndarray, b: np.ndarray) -> bool:
    difference = np.abs(cv2.resize(a - b, (4, 4), interpolation=cv2.INTER_AREA)).mean()
    x, y = colour.grey(a).ravel(), colour.grey(b).ravel()
    if difference < UNRELATED_DIFFERENCE or min(x.std(), y.std()) < 0.002:
        return False
    return bool(np.corrcoef(x, y)[0, 1] < UNRELATED_CORRELATION)


def _check_numbers(files: list[Path]) -> None:
    """Name the gaps in the numbering."""
    parts = list(_split_all([file.name for file in files]).values())
    if len({part[::2] for part in parts}) > 1:
        return
    for (a, first), (b, second) in pairwise(zip(parts, files, strict=True)):
        if a == b:
            raise DynatileError(f"{first} and {second.name} have the same number. Remove or rename one.")
    varying = [column for column in zip(*parts, strict=True) if len(set(column)) > 1]
    if len(varying) != 1:
        return
    step = min((b - a for a, b in pairwise(varying[0])))
    gaps = [
        f"{a + step}" if b - a <= 2 * step else f"{a + step} to {b - step}"
        for a, b in pairwise(varying[0])
        if b - a > step
    ]
    if gaps:
        listed = ", ".join(gaps[:5]) + (f" and {len(gaps) - 5} more gaps" if len(gaps) > 5 else "")
        report.warn(
            f"{files[0].parent}: the sequence has a gap, with frames missing: {listed}. The motion will "
            f"jump there; restore them, or use {control('trim')}."
        )


def _sequence(
    files: list[Path], headers: list[Header], fps: float | None, alpha: str | None, name: str
) -> Clip:
    size = Counter(header.size for header in headers).most_common(1)[0][0]
    for index, (file, header) in enumerate(zip(files, headers, strict=True)):
        if header.size != size:
            raise DynatileError(
                f"{file}: is {header.size[0]}x{header.size[1]}, "
                f"and the other frames are {size[0]}x{size[1]}. "
                "Give all frames one size, or move this one away."
            )
        if not header.whole:
            raise damaged(file, "is cut short" + (f", after {index} whole frames" if index else ""))
    _check_numbers(files)
    places = [file.absolute() for file in files]
    return _clip(
        lambda t, notes, problems: decode(first_bytes(places[t]), str(files[t]), notes, problems),
        headers,
        fps,
        alpha,
        name,
    )


def _pages(path: Path, header: Header, fps: float | None, alpha: str | None = None) -> Clip:
    """A TIFF stack, one page a frame."""
    check_length(path, header.pages)
    need_memory(path.stat().st_size, f"{path}: reading it", "Export it as numbered frames")
    data = first_bytes(path)

    def load(page: int, notes: dict[str, str], problems: dict[str, str]) -> np.ndarray:
        return decode(data, str(path), notes, problems, page)

    return _clip(load, [header] * header.pages, fps, alpha, path.name)


def _clip(
    load: Callable[[int, dict[str, str], dict[str, str]], np.ndarray],
    headers: list[Header],
    fps: float | None,
    alpha: str | None,
    name: str,
) -> Clip:
    """Frames of one size, brought to the greatest depth among them, with alpha if any has it."""
    dtype = np.dtype(_DTYPES.get(max(header.depth for header in headers), np.uint16))
    channels = 4 if any(header.alpha for header in headers) else 3
    width, height = headers[0].size
    once = Once()

    def frame(index: int) -> tuple[np.ndarray, dict[str, str], dict[str, str]]:
        notes: dict[str, str] = {}
        problems: dict[str, str] = {}
        pixels = colour.to_depth(load(index, notes, problems), dtype)
        if pixels.shape[:2] != (height, width):
            raise damaged(name, f"at frame {index} changed size while it was being read")
        if pixels.shape[2] < channels:
            pixels = np.dstack([pixels, np.full((height, width), colour.white(dtype), dtype)])
        return np.ascontiguousarray(pixels[..., :channels]), notes, problems

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        for pixels, notes, problems in parallel_map(frame, range(start, min(stop, len(headers)))):
            once.say(notes, problems)
            yield pixels

    stored = headers[0].fps
    rate = fps or (stored if stored and 0 < stored < 1e6 else DEFAULT_FPS)
    clip = Clip(read, len(headers), width, height, rate, channels, dtype, name)
    if channels == 4 and headers[0].premultiplied:  # and so was divided as it was decoded
        if alpha == "straight":
            report.warn(
                f"{name}: its format says that it is premultiplied, so {control('source_alpha')} is ignored."
            )
        return clip
    return straightened(clip, name, headers[0].premultiplied, alpha)
