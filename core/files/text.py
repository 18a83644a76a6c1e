"""Text and numbers, as Excel and Notepad save them."""

import codecs
import math
import re
import unicodedata
from pathlib import Path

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
# Windows-1252 with its five holes filled, so that the bytes of any other code page can be had back.
WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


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
        text = codecs.charmap_decode(data.removeprefix(codecs.BOM_UTF8), "strict", WESTERN)[0]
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
    if NUMBER.fullmatch(plain) and math.isfinite(value := float(plain.replace(",", "."))):
        return value
    found = f"{text!r} is not a number" if text.strip() else "the number is missing"
    raise DynatileError(f"{where}: {found}. Write it like 12.5, with no unit or thousands separator.")
