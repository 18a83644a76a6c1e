"""Which file holds which light and view: from samples.csv, an RTI .lp file, or Bonn's and UTIA's names."""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import TypeVar

import numpy as np

from ....base.errors import DynatileError
from ....base.limits import MOST_SAMPLES, check_samples
from ....base.report import note, warn
from ....files.names import find_file
from ....files.tables import Row, read_table
from ....files.text import parse_number, read_text
from ....media.fitted import refuse_fitted, refuse_fitted_in
from ....media.image import SUFFIX
from ..directions import unit

T = TypeVar("T")
R = TypeVar("R")

NAMED = re.compile(r"tl(\d{1,3})([ _-])pl(\d{1,3})[ _-]tv(\d{1,3})[ _-]pv(\d{1,3})(?!\d)", re.IGNORECASE)
VIDEO = re.compile(r"\.(mp4|m4v|mov|mkv|webm|avi|mpe?g|m2?ts|ts|dv|mxf|ogv|wmv)$", re.IGNORECASE)
NUMBER = re.compile(r"[^\w.,]?(\d+\.?|\d*[.,]\d+)([eE]\W?\d+)?")
# A message names this many faulty rows.
MOST_FAULTS = 5
# Lights found from a highlight on a ball can come out a little below the horizon: up to this sine.
LOWEST_LIGHT = -0.2


@dataclass(frozen=True)
class Sample:
    path: Path
    where: str
    """The row or file that names it, to start a message with."""
    angles: tuple[float, float, float, float]
    """Light theta, light phi, view theta and view phi, in degrees."""


@dataclass(frozen=True)
class Listing:
    samples: list[Sample]
    form: str
    """csv, lp, bonn or utia."""


def list_samples(path: Path) -> Listing:
    """The samples that a file lists or a folder holds. Every file exists, and no directions repeat."""
    refuse_fitted(path)
    if path.is_dir():
        listing = _folder(path)
    elif path.suffix.lower() == ".lp":
        listing = Listing(read_lp(path), "lp")
    elif SUFFIX.search(path.name) or VIDEO.search(path.name):
        raise DynatileError(
            f"{path}: is one sample, not a set. Give samples.csv, an .lp file, or the set's folder or zip."
        )
    else:
        listing = Listing(read_csv(path), "csv")
    _check_repeats(listing.samples)
    return listing


def each(read: Callable[[T], R], rows: Iterable[T]) -> list[R]:
    """`read` of every row. If any fails, one error names the first few that do."""
    results, faults = [], []
    for row in rows:
        try:
            results.append(read(row))
        except DynatileError as error:
            faults.append(str(error))
            if len(faults) > MOST_FAULTS:
                faults[-1] = "Later rows have faults too."
                break
    if faults:
        raise DynatileError(" ".join(faults))
    return results


def read_csv(path: Path) -> list[Sample]:
    """The rows of a samples.csv. Without view columns, the view is head-on."""
    rows = read_table(path, ("file", "light_theta", "light_phi"), ("view_theta", "view_phi"))
    check_samples(path, len(rows))

    def sample(row: Row) -> Sample:
        light = row.number("light_theta")
        view = row.number("view_theta", None if row["view_phi"] else 0.0)
        # At the pole the azimuth means nothing, and may be left out.
        turns = row.number("light_phi", None if light else 0.0), row.number("view_phi", None if view else 0.0)
        angles = _checked((light, turns[0], view, turns[1]), row.where)
        return Sample(find_file(path.parent, row["file"], row.where), row.where, angles)

    samples = each(sample, rows)
    sizes = np.abs([sample.angles for sample in samples])
    if len(samples) > 1 and 0 < sizes[:, ::2].max() < 1.58 and sizes[:, 1::2].max() < 6.29:
        raise DynatileError(f"{path}: no theta is over 1.58, so the angles look like radians. Give degrees.")
    return samples


def read_lp(path: Path) -> list[Sample]:
    """An RTI light-position file: a count, then `name x y z` for each picture."""
    numbered = enumerate((line.strip().strip(";,") for line in read_text(path).split("\n")), 1)
    lines = [(number, line) for number, line in numbered if line and not re.match(r"#(\s|#|$)", line)]
    start = next((at for at, (_, line) in enumerate(lines[:5]) if re.fullmatch(r"[0-9]{1,9}", line)), -1)
    if any(_lp_cells(line) for _, line in lines[: max(start, 0)]):
        start = -1
    rows = lines[start + 1 :]
    check_samples(path, len(rows))
    if not rows:
        raise DynatileError(f"{path}: lists no pictures. Write their count, then `name x y z` for each.")

    def sample(row: tuple[int, str]) -> Sample:
        where, cells = f"{path}, line {row[0]}", _lp_cells(row[1])
        if not cells:
            raise DynatileError(f"{where}: is not a file name and three numbers. Write `name x y z`.")
        x, y, z = (parse_number(cell, where) for cell in cells[1:])
        length = math.hypot(x, y, z)
        if not 0 < length < math.inf or z / length < LOWEST_LIGHT:
            cause = "lies below the surface" if z < 0 else "has no direction"
            raise DynatileError(f"{where}: the light {cause}. Give x right, y up and z towards the camera.")
        if z < 0:
            note(f"{where}: the light is just below the horizon, and is taken to be on it.")
        angles = math.degrees(math.atan2(math.hypot(x, y), max(z, 0))), math.degrees(math.atan2(y, x)) % 360
        return Sample(_lp_picture(path.parent, cells[0], where), where, (*angles, 0.0, 0.0))

    samples = each(sample, rows)
    if start >= 0 and int(lines[start][1]) != len(rows):
        warn(f"{path}: counts {lines[start][1]} pictures but lists {len(rows)}. Check that it is whole.")
    return samples


def _lp_cells(line: str) -> list[str]:
    """The name, which may hold spaces, and the three numbers; empty if the line is not of that form."""
    for separator in (None, ";", ","):
        cells = [cell.strip().strip('"') for cell in line.rsplit(separator, 3)]
        if len(cells) == 4 and all(map(NUMBER.fullmatch, cells[1:])):
            return cells
    return []


def _lp_picture(folder: Path, name: str, where: str) -> Path:
    """Pictures are often moved beside the .lp file, and RTIBuilder keeps them in a sister folder."""
    try:
        return find_file(folder, name, where)
    except DynatileError as error:
        typed = PureWindowsPath(name)
        others = [(folder, typed.name)] + [(folder.absolute().parent, name)] * (len(typed.parts) > 1)
        for place, spelling in others:
            try:
                return find_file(place, spelling)
            except DynatileError:
                continue
        raise error from None


def _checked(angles: tuple[float, float, float, float], where: str) -> tuple[float, float, float, float]:
    for name, value in zip(("light_theta", "light_phi", "view_theta", "view_phi"), angles, strict=True):
        low, high = (0, 90) if name.endswith("theta") else (-360, 360)
        if not low <= value <= high:
            raise DynatileError(f"{where}: {name} {value:g} is out of range. Give {low} to {high} degrees.")
    return angles


def _check_repeats(samples: list[Sample]) -> None:
    vectors = unit(np.reshape([sample.angles for sample in samples], (-1, 2, 2))).round(5) + 0.0
    first: dict[bytes, Sample] = {}

    def check(item: tuple[Sample, np.ndarray]) -> None:
        earlier = first.setdefault(item[1].tobytes(), item[0])
        if earlier is not item[0]:
            raise DynatileError(
                f"{item[0].where}: duplicates the light and view of {earlier.where}. Remove or correct one."
            )

    each(check, zip(samples, vectors, strict=True))


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        return sorted((e for e in entries if not e.name.startswith((".", "__MACOSX"))), key=lambda e: e.name)


def _folder(folder: Path) -> Listing:
    refuse_fitted(folder)
    entries = _entries(folder)
    files = [Path(entry.path) for entry in entries if entry.is_file()]
    tables = [file for file in files if file.name.lower() == "samples.csv"]
    tables = tables or [file for file in files if file.suffix.lower() == ".lp"]
    if not tables and (named := _named(folder)):
        return named
    tables = tables or [file for file in files if file.suffix.lower() == ".csv"]
    inner = [Path(entry.path) for entry in entries if entry.is_dir(follow_symlinks=False)]
    if not tables and len(inner) == 1:
        return _folder(inner[0])
    tables = tables or sorted(folder.glob("*/[!.]*.[lL][pP]"))
    if len(tables) > 1:
        raise DynatileError(f"{folder}: holds both {tables[0].name} and {tables[1].name}. Give one of them.")
    if not tables:
        refuse_fitted_in(folder)
        raise DynatileError(
            f"{folder}: holds no samples.csv, no .lp file and no names such as tl045_pl000_tv000_pv000.png. "
            "List the samples in samples.csv, with the columns file, light_theta and light_phi."
        )
    return list_samples(tables[0])


def _named(folder: Path) -> Listing | None:
    """Bonn's names have spaces and UTIA's underscores. A folder with such a name is a clip's frames."""

    def walk(place: Path) -> Iterator[tuple[Path, re.Match[str]]]:
        for entry in _entries(place):
            match = NAMED.search(entry.name)
            if match and (entry.is_dir() or SUFFIX.search(entry.name) or VIDEO.search(entry.name)):
                yield Path(entry.path), match
            elif entry.is_dir(follow_symlinks=False):
                yield from walk(Path(entry.path))

    def sample(item: tuple[Path, re.Match[str]]) -> Sample:
        a, b, c, d = map(float, item[1].group(1, 3, 4, 5))
        return Sample(item[0], str(item[0]), _checked((a, b, c, d), str(item[0])))

    found = [item for _, item in zip(range(2 * MOST_SAMPLES), walk(folder), strict=False)]
    check_samples(folder, len(found))
    return Listing(each(sample, found), "utia" if found[0][1][2] == "_" else "bonn") if found else None
