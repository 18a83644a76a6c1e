"""File names that a person typed or a record holds: find what they mean, and keep them inside a folder."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from ..base.errors import DynatileError
from .output import PathLike
from .text import WESTERN

_CODE_PAGES = (
    "cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 cp932 gbk cp949 cp950 cp850 cp852 cp866 mac_roman"
)


def inside(folder: PathLike, name: str) -> Path:
    """The path of `name` in `folder`. Refuses a name that would reach outside it on any system."""
    if isinstance(name, str) and "\0" not in name and ":" not in name:
        typed = PureWindowsPath(name)
        if typed.parts and not typed.anchor and all(part.strip(". ") for part in typed.parts):
            path = Path(folder).joinpath(*typed.parts)
            with suppress(ValueError):
                if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
                    return path
    raise DynatileError(
        f"{folder}: the name {name!r} does not stay inside the folder. Use a plain relative name."
    )


def find_file(folder: PathLike, name: str, where: str = "") -> Path:
    """The file or folder that a typed name means, relative to `folder`.

    The name may use backslashes, another case or a legacy code page. Of an absolute path from another
    machine, the longest ending that exists in `folder` is taken. `where` starts the message on failure.
    """
    typed = name.strip().strip('"')
    where = where or str(folder)
    if typed and "\0" not in typed:
        for spelling in (typed, typed.replace("\\", "/")):
            if os.path.exists(Path(folder, spelling)):
                return Path(folder, spelling)
        for spellings in ([typed], _other_spellings(typed)):
            found = {path for spelling in spellings for path in _look_up(Path(folder), spelling)}
            if len(found) == 1:
                return found.pop()
            if found:
                choices = " or ".join(sorted(path.name for path in found))
                raise DynatileError(
                    f"{where}: {typed} could be {choices}. Type it exactly, and save as UTF-8."
                )
    cause = f"{typed} is not in {folder}" if typed else "the file name is missing"
    raise DynatileError(
        f"{where}: {cause}. Check the name" + ("." if typed.isascii() else ", and save as UTF-8.")
    )


def _other_spellings(name: str) -> Iterator[str]:
    """What the name would be if the file that it was typed in had another code page."""
    if not name.isascii() and all(letter in WESTERN for letter in name):
        for page in ("utf-8", *_CODE_PAGES.split()):
            with suppress(UnicodeDecodeError):
                yield bytes(map(WESTERN.index, name)).decode(page)


def _look_up(folder: Path, name: str) -> list[Path]:
    typed = PureWindowsPath(name)
    for skip in range(1, len(typed.parts)) if typed.anchor else [0]:
        found = [folder]
        for part in typed.parts[skip:]:
            found = [match for place in found for match in _matches(place, part)]
        if found:
            return found
    return []


def _matches(folder: Path, name: str) -> list[Path]:
    if os.path.exists(folder / name):
        return [folder / name]
    try:
        return [
            folder / entry
            for entry in _listing(folder.absolute(), folder.stat().st_mtime_ns).get(_fold(name), [])
        ]
    except (OSError, ValueError):
        return []


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


@lru_cache(maxsize=16)
def _listing(folder: Path, changed: int) -> dict[str, list[str]]:
    """A folder's names by their folded form; `changed` keeps the cache fresh."""
    names: dict[str, list[str]] = {}
    for entry in os.listdir(folder):
        names.setdefault(_fold(entry), []).append(entry)
    return names


def innermost(path: Path) -> Path:
    """`path`, or what lies within it if folders hold nothing else. What macOS adds to a zip is ignored."""
    if not path.is_dir():
        return path
    entries = [entry for entry in path.iterdir() if not entry.name.startswith((".", "__MACOSX"))]
    return innermost(entries[0]) if len(entries) == 1 and not entries[0].is_symlink() else path
