"""Analyse clips labelled as states, such as calm and storm, into one interactive texture."""

import argparse
from pathlib import Path

from ...core.jobs.edits import states_file
from ...core.kinds.tiled.settings import TiledSettings
from ...core.prepare import PrepareSettings
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "states", type=Path, metavar="STATES.toml", help="The clips and the chances between them"
    )
    add_output(parser, "TEXTURE")
    add_flags(parser, PrepareSettings, TiledSettings)


def run(args: argparse.Namespace) -> None:
    states_file(args.states, args.output, read_flags(args, PrepareSettings), read_flags(args, TiledSettings))
