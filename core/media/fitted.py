"""Recognise relightable pictures, which hold a model fitted to photographs and not the photographs."""

import re
from pathlib import Path

from ..base.errors import DynatileError
from ..base.message import tool

_SUFFIXES = {".ptm": "a polynomial texture map (PTM)", ".rti": "an RTI file", ".hsh": "an RTI file"}
_STARTS = {rb"PTM_1\.\d": _SUFFIXES[".ptm"], rb"#HSH\d": _SUFFIXES[".rti"]}


def refuse_fitted(path: Path) -> None:
    """Refuse a .ptm or .rti file, and a Relight folder or any file in it, saying what to give instead."""
    if what := _kind(path):
        raise DynatileError(
            f"{path}: is {what}, which holds a model fitted to photographs, and not the photographs. Give "
            f"the photographs' .lp file, or a samples.csv that lists them, to {tool('dbtf')}."
        )


def refuse_fitted_in(folder: Path) -> None:
    """As `refuse_fitted`, for each file of a folder in which nothing readable was found."""
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in _SUFFIXES:
            refuse_fitted(path)


def _kind(path: Path) -> str | None:
    if path.is_dir():
        return "a Relight folder" if _is_relight(path) else None
    if re.fullmatch(r"info\.json|plane_\d+\.\w+", path.name) and _is_relight(path.parent):
        return "part of a Relight folder"
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(16)
    known = (what for start, what in _STARTS.items() if re.match(start, head))
    return next(known, _SUFFIXES.get(path.suffix.lower()))


def _is_relight(folder: Path) -> bool:
    return (folder / "info.json").is_file() and any(folder.glob("plane_0*"))
