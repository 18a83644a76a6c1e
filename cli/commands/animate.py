"""Bring a still picture to life, from a file that lists its layers and their motions.

The flags override what the file says. Mattes and fills are kept, so a change of motion or wind is quick.
"""

import argparse
from pathlib import Path

from ...core.base.report import note
from ...core.jobs.stills import animate_file
from ...core.kinds.stills.cache import user_cache
from ...core.kinds.stills.settings import StillSettings
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("layers", type=Path, metavar="LAYERS.toml", help="The picture and its layers")
    add_output(parser, "TEXTURE")
    add_flags(parser, StillSettings)
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="DIR",
        help="Where mattes and fills are kept (default: the user's cache)",
    )


def run(args: argparse.Namespace) -> None:
    flags = read_flags(args, StillSettings).record()
    given = {name: value for name, value in flags.items() if getattr(args, name) is not None}
    texture = animate_file(args.layers, args.output, args.cache or user_cache(), **given)
    note(f"Wrote {args.output}: a loop of {texture.frames} frames, {texture.frames / texture.fps:.1f} s.")
