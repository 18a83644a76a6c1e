"""TOML files, as people type them."""

import re
import tomllib
from contextlib import suppress
from typing import Any

from ..base.errors import DynatileError
from .output import PathLike
from .text import THOUSANDS, read_text

_PIECES = (
    r'''(?P<kept>"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|'[^'\n]*'|\#[^\n]*)'''
    r"""|"(?P<folder>[^"\n]*\\)"(?=[ \t]*(?:\#[^"\n]*|MORE)?$)"""
    r'''|"(?P<string>(?:[^"\\\n]|\\.)*)"'''
    r"|[\u201c\u201d\u201e](?P<curly>[^\u201c\u201d\n]*)[\u201c\u201d]"
    r"|(?P<comma>=[ \t]*[+-]?\d+,\d+(?=[ \t]*(?:\#|$)))"
    r"|(?P<truth>=[ \t]*(?i:true|false)\b)"
    r"|(?P<space>\u00a0)"
)
# What may follow a string in an array or an inline table. After `\"`, it shows that a folder's path ended.
_MORE_ITEMS = r"""[,\]}](?:[^"'\n\#\\]|(?<=[\s,=\[{])(?:"[^"\n]*"|'[^'\n]*'))*+(?:\#[^\n]*)?"""
# A rare escaped quote looks the same, so the bolder reading is for files that are not valid without it.
_CAUTIOUS, _BOLD = (re.compile(_PIECES.replace("MORE", more), re.MULTILINE) for more in ("", _MORE_ITEMS))


def read_toml(path: PathLike) -> dict[str, Any]:
    """A TOML file with its keys in lower case.

    It forgives backslashes in paths, curly quotes, `True`, and a decimal comma outside an array.
    """
    text = read_text(path)
    try:
        with suppress(tomllib.TOMLDecodeError):
            return _lower_keys(tomllib.loads(_CAUTIOUS.sub(_mend_toml, text)), path)
        return _lower_keys(tomllib.loads(_BOLD.sub(_mend_toml, text)), path)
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
    if match["comma"] and not THOUSANDS.fullmatch(match[0].lstrip("= \t")):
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
