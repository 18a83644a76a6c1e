"""Typed files, as Excel and Notepad save them: text, tables, TOML, numbers and file names."""

import codecs
import csv
import io
import math
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

from ..base import report
from ..base.errors import DynatileError
from ..base.limits import MOST_TEXT_BYTES
from .output import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 cp932 gbk cp949 cp950 cp850 cp852 cp866 mac_roman"
)
# Windows-1252 with its five holes filled, so that the bytes of any other code page can be had back.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_HEADER_WITHIN = 50  # rows from the top


def read_text(path: PathLike) -> str:
    """A typed file's text, with every line ending in a plain newline."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise DynatileError(f"{path}: is not a file. Give the text file itself.")
        with open(path, "rb") as file:
            data = file.read(MOST_TEXT_BYTES + 1)
    except OSError as error:
        raise DynatileError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(data) > MOST_TEXT_BYTES:
        raise DynatileError(
            f"{path}: is over the limit of {MOST_TEXT_BYTES >> 20} MB for a typed file. "
            "Check that it is the right file."
        )
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise DynatileError(f"{path}: is a workbook or document, not text. Save it as CSV or plain text.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.rstrip(b"\0").count(0) > len(data) // 8:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = codecs.charmap_decode(data.removeprefix(codecs.BOM_UTF8), "strict", _WESTERN)[0]
        report.note(
            f"{path}: is not UTF-8, and was read as Windows-1252. If letters look wrong, save it as UTF-8."
        )
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if re.search("[\0-\x08]", text):
        raise DynatileError(f"{path}: is not text, or is damaged. Save it again as UTF-8 text.")
    return re.sub("\r+\n|\r", "\n", text)


def parse_number(text: str, where: str) -> float:
    """A finite number with a decimal point or comma. `where` starts the message if it is not one."""
    plain = (
        re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text)).strip().lstrip("'").rstrip("° ")
    )
    if _NUMBER.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    found = f"{text!r} is not a number" if text.strip() else "the number is missing"
    raise DynatileError(f"{where}: {found}. Write it like 12.5, with no unit or thousands separator.")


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
        if (match := _THOUSANDS.fullmatch(text)) and match[1] == self.grouping:
            raise DynatileError(
                f"{self.where}, {column}: {text!r} could be a fraction or thousands. "
                "Use one decimal mark throughout, and no thousands separator."
            )
        return parse_number(text, f"{self.where}, {column}")


def read_table(path: PathLike, required: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under the header that names the `required` columns. Other columns are ignored."""
    text = read_text(path)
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
    numbers = [cell for _, cells in found for cell in cells.values() if _NUMBER.fullmatch(cell)]
    sure = "".join(cell for cell in numbers if not _THOUSANDS.fullmatch(cell))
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


_TOML_PIECE = re.compile(
    r'''(?P<kept>"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|'[^'\n]*'|\#[^\n]*)'''
    r"""|"(?P<folder>[^"\n]*\\)"(?=[ \t]*(?:\#[^"\n]*)?$)"""
    r'''|"(?P<string>(?:[^"\\\n]|\\.)*)"'''
    r"|[\u201c\u201d\u201e](?P<curly>[^\u201c\u201d\n]*)[\u201c\u201d]"
    r"|(?P<comma>=[ \t]*[+-]?\d+,\d+(?=[ \t]*(?:\#|$)))"
    r"|(?P<truth>=[ \t]*(?i:true|false)\b)"
    r"|(?P<space>\u00a0)",
    re.MULTILINE,
)


def read_toml(path: PathLike) -> dict[str, Any]:
    """A TOML file with its keys in lower case.

    It forgives backslashes in paths, curly quotes, `True`, and a decimal comma outside an array.
    """
    try:
        return _lower_keys(tomllib.loads(_TOML_PIECE.sub(_mend_toml, read_text(path))), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise DynatileError(
            f'{path}: is not valid TOML: {error}. Write each setting as name = 1.5 or name = "text".'
        ) from error


def toml_tables(document: dict[str, Any], name: str, path: PathLike) -> list[dict[str, Any]]:
    """The `[[name]]` tables of a TOML document."""
    tables = document.get(name, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise DynatileError(f"{path}: {name} is not a list of tables. Start each with a line [[{name}]].")
    return tables


def check_keys(table: dict[str, Any], keys: set[str], where: str) -> None:
    """Refuse a TOML table that has any other keys, which are probably misspelt."""
    if unknown := sorted(set(table) - keys):
        raise DynatileError(f"{where}: {unknown[0]!r} means nothing here. Use {', '.join(sorted(keys))}.")


def _mend_toml(match: re.Match[str]) -> str:
    if match.lastgroup in ("string", "folder", "curly"):
        body = match[match.lastgroup]
        # "masks\new.png" is valid TOML, with a line break in it, but nobody means that.
        if "\\" in re.sub(r'\\(\\|"|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})', "", body):
            body = body.replace("\\", "\\\\").replace('"', '\\"')
        return f'"{body}"'
    if match["comma"] and not _THOUSANDS.fullmatch(match[0].lstrip("= \t")):
        return match[0].replace(",", ".")
    return match[0].lower() if match["truth"] else " " if match["space"] else match[0]


def _lower_keys(value: Any, path: PathLike) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise DynatileError(f"{path}: {key} is given twice, in different case. Spell it one way.")
        lowered[key.lower()] = _lower_keys(item, path)
    return lowered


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
    if not name.isascii() and all(letter in _WESTERN for letter in name):
        for page in ("utf-8", *_CODE_PAGES.split()):
            with suppress(UnicodeDecodeError):
                yield bytes(map(_WESTERN.index, name)).decode(page)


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
