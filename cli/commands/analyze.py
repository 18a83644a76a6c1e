"""Analyse a clip or a picture into a texture that covers any surface for any time."""

import argparse
from pathlib import Path

from ...core.base.kinds import TILED
from ...core.base.report import note
from ...core.jobs.analysis import analyze_file
from ...core.jobs.settings import SETTINGS
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help="A video, a picture or an image sequence")
    add_output(parser, "TEXTURE")
    add_flags(parser, *SETTINGS)


def run(args: argparse.Namespace) -> None:
    texture = analyze_file(args.clip, args.output, *(read_flags(args, group) for group in SETTINGS))
    if texture.kind == TILED:
        seconds = f"{texture.frames / texture.fps:.1f} s"
        length = f"a loop of {seconds}" if texture.loops else f"{seconds} of footage, played with no period"
        length = length if texture.frames > 1 else "a still"
        what = f"{length}, axes {texture.axes}"
    else:
        info = texture.describe()
        what = f"{texture.kind} with {info['components']} components and {info['energy']:.0%} of the energy"
    note(f"Wrote {args.output}: {what}.")
