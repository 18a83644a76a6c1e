"""Recognise relightable pictures, which hold a model fitted to photographs and not the photographs."""

import re
from pathlib import Path

from ..base.errors import DynatileError
from ..base.message import tool
from ..files.names import innermost

_SUFFIXES = {".ptm": "a polynomial texture map (PTM)", ".rti": "an RTI file", ".hsh": "an RTI file"}
_RELIGHT, _IN_RELIGHT = "a Relight folder", "part of a Relight folder"
_STARTS = {rb"PTM_1\.\d": _SUFFIXES[".ptm"], rb"#HSH\d": _SUFFIXES[".rti"]}


def refuse_fitted(path: Path) -> None:
    """Refuse a .ptm or .rti file, and a Relight folder or any file in it, saying what to give instead."""
    if what := _kind(path):
        given = "it, or the photographs' .lp file," if find_fitted(path) else "the photographs' .lp file"
        raise DynatileError(
            f"{path}: is {what}, which holds a model fitted to photographs. Give {given} to {tool('dbtf')}."
        )


def find_fitted(path: Path) -> Path | None:
    """The .ptm file or the Relight folder that a path is or lies in, or that is all that a folder holds."""
    path = innermost(path)
    return {_SUFFIXES[".ptm"]: path, _RELIGHT: path, _IN_RELIGHT: path.parent}.get(_kind(path) or "")


def refuse_fitted_in(folder: Path) -> None:
    """As `refuse_fitted`, for each file of a folder in which nothing readable was found."""
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in _SUFFIXES:
            refuse_fitted(path)


def _kind(path: Path) -> str | None:
    if path.is_dir():
        return _RELIGHT if _is_relight(path) else None
    if re.fullmatch(r"info\.json|plane_\d+\.\w+", path.name) and _is_relight(path.parent):
        return _IN_RELIGHT
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(16)
    known = (what for start, what in _STARTS.items() if re.match(start, head))
    return next(known, _SUFFIXES.get(path.suffix.lower()))


def _is_relight(folder: Path) -> bool:
    return (folder / "info.json").is_file() and any(folder.glob("plane_0*"))
