"""Tables, as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..base.errors import DynatileError
from ..base.limits import MOST_SAMPLES
from .output import PathLike
from .text import NUMBER, THOUSANDS, parse_number, read_text

_HEADER_WITHIN = 50  # rows from the top
# The longest table is a list of samples. Blank lines and remarks may double it.
_MOST_LINES = 2 * MOST_SAMPLES + _HEADER_WITHIN


@dataclass(frozen=True)
class Row:
    """One row of a table. `row[column]` is its trimmed text, empty where an optional column is absent."""

    path: str
    line: int
    cells: dict[str, str]
    grouping: str = ""
    """The mark that might separate thousands in this file, if any."""

    @property
    def where(self) -> str:
        """The file and line, to start a message with."""
        return f"{self.path}, line {self.line}"

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    def number(self, column: str, default: float | None = None) -> float:
        """A cell as a number; `default` where it is empty."""
        text = self.cells[column]
        if not text and default is not None:
            return default
        if (match := THOUSANDS.fullmatch(text)) and match[1] == self.grouping:
            raise DynatileError(
                f"{self.where}, {column}: {text!r} could be a fraction or thousands. "
                "Use one decimal mark throughout, and no thousands separator."
            )
        return parse_number(text, f"{self.where}, {column}")


def read_table(path: PathLike, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the header that names the `required` columns. Other columns are ignored."""
    text = read_text(path)
    if text.count("\n") > _MOST_LINES:
        raise DynatileError(
            f"{path}: has more than {_MOST_LINES:,} lines, and a set is at most {MOST_SAMPLES:,} samples. "
            "Check that it is the right file."
        )
    delimiter, start, header = _find_header(path, text, required)
    columns = {}
    for name in (*required, *optional):
        if header.count(_column(name)) > 1:
            raise DynatileError(f"{path}, line {start}: the column {name} appears twice. Remove one.")
        columns[name] = header.index(_column(name)) if _column(name) in header else None
    found = []
    for line, cells in _records(path, text, delimiter):
        remark = cells[0].startswith("#") and not any(cells[1:])
        if (
            line <= start
            or remark
            or (cells[0] and _column(cells[0]) == header[0] and [*map(_column, cells)] == header)
        ):
            continue
        if any(cells[len(header) :]):
            raise DynatileError(
                f"{path}, line {line}: has more cells than the header's {len(header)}. "
                f"Put quotes round any value that holds {delimiter!r}, or use decimal points."
            )
        if any(cell.count("\n") and cell.count(delimiter) >= max(len(header) - 1, 1) for cell in cells):
            raise DynatileError(
                f"{path}, line {line}: a quote runs on over the rows below. Close or remove it."
            )
        cells += [""] * len(header)
        found.append((line, {name: "" if at is None else cells[at] for name, at in columns.items()}))
    if not found:
        raise DynatileError(f"{path}: has a header but no rows. Add a row for each entry.")
    # A mark is in doubt only where the file shows that its decimal mark is the other one.
    numbers = [cell for _, cells in found for cell in cells.values() if NUMBER.fullmatch(cell)]
    sure = "".join(cell for cell in numbers if not THOUSANDS.fullmatch(cell))
    commas, points = "," in sure, "." in sure
    grouping = "." if commas and not points else "," if not commas and (points or delimiter == ",") else ""
    return [Row(str(path), line, cells, grouping) for line, cells in found]


def _column(name: str) -> str:
    """A header cell without its case, spacing, punctuation or bracketed unit."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _records(path: PathLike, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and trimmed cells of each row that is not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cells := [cell.replace("\u200b", "").strip() for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise DynatileError(f"{path}, line {line}: cannot be read ({error}). Check its quotes.") from error


def _find_header(path: PathLike, text: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, line number and column names of the first row that has every required column."""
    missing = list(required)
    for delimiter in ",;\t| ":
        with suppress(DynatileError):
            for _, (line, cells) in zip(range(_HEADER_WITHIN), _records(path, text, delimiter), strict=False):
                header = [_column(cell) for cell in cells]
                absent = [name for name in required if _column(name) not in header]
                if not absent:
                    while len(cells) > 1 and not cells[-1]:
                        del cells[-1], header[-1]
                    return delimiter, line, header
                missing = min(missing, absent, key=len)
    cause = f"has no column {', '.join(missing)}" if text.strip() else "is empty"
    raise DynatileError(f"{path}: {cause}. Its header row must name {', '.join(required)}.")
