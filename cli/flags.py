"""Command-line flags, derived from settings classes."""

import argparse
from pathlib import Path
from typing import TypeVar

from ..core.base.message import flag
from ..core.base.options import Settings

S = TypeVar("S", bound=Settings)


def add_output(parser: argparse.ArgumentParser, metavar: str = "OUT") -> None:
    """Add the required `-o`: a clip (OUT) or a texture folder (TEXTURE)."""
    helps = {
        "OUT": "A folder of PNG frames, or a file ending in .mp4, .webm, .mov or .gif",
        "TEXTURE": "The texture folder to write",
    }
    parser.add_argument("-o", "--output", type=Path, required=True, metavar=metavar, help=helps[metavar])


def add_texture(parser: argparse.ArgumentParser) -> None:
    """Add the texture folder to read."""
    parser.add_argument("texture", type=Path, metavar="TEXTURE", help="A texture folder")


def add_flags(parser: argparse.ArgumentParser, *classes: type[Settings]) -> None:
    """Add one flag for each option of each class."""
    for settings in classes:
        for name, declared in settings.options().items():
            text = declared.help.replace("%", "%%")
            if declared.kind is bool:
                plain = declared.default is False
                parser.add_argument(
                    flag(name),
                    action="store_true" if plain else argparse.BooleanOptionalAction,
                    default=None,
                    help=text,
                )
                continue
            if declared.default is not None:
                text += f" (default: {declared.spell(declared.default)})"
            metavar = (
                declared.form
                or "|".join(map(declared.spell, declared.choices))
                or ("FILE" if declared.kind is Path else "N")
            )
            parser.add_argument(flag(name), metavar=metavar, help=text)


def read_flags(args: argparse.Namespace, settings: type[S]) -> S:
    """The settings that the parsed flags spell."""
    values = {}
    for name, declared in settings.options().items():
        given = getattr(args, name)
        if given is not None:
            values[name] = given if declared.kind is bool else declared.parse(name, given)
    return settings(**values)
