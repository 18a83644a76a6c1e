"""Mix tiled textures into one, by a painted map or in random regions."""

import argparse
from pathlib import Path

from ...core.jobs.edits import mix_files
from ...core.kinds.edits.settings import MixSettings
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "textures", type=Path, nargs="+", metavar="TEXTURE", help="Two to four; the first is primary"
    )
    add_output(parser, "TEXTURE")
    add_flags(parser, MixSettings)


def run(args: argparse.Namespace) -> None:
    mix_files(args.textures, args.output, read_flags(args, MixSettings))
