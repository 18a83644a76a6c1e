"""Analyse a clip or a picture into a texture that covers any surface for any time."""

import argparse
from pathlib import Path

from ...core.analysis import analyze_file
from ...core.prepare import PrepareSettings
from ...core.report import note
from ...core.toroid.settings import ToroidSettings
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help="A video, a picture or an image sequence")
    add_output(parser, "TEXTURE")
    add_flags(parser, PrepareSettings, ToroidSettings)


def run(args: argparse.Namespace) -> None:
    texture = analyze_file(
        args.clip, args.output, read_flags(args, PrepareSettings), read_flags(args, ToroidSettings)
    )
    note(
        f"Wrote {args.output}: {texture.frames} frames ({texture.frames / texture.fps:.1f} s), axes {texture.axes}."
    )
