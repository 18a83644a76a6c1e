"""Remove an object from a clip, filling its place with the texture around it.

With no --mask, what moves unlike the rest is found, and its mask is written to the folder OUT_mask.
"""

import argparse
from pathlib import Path

from ...core.inpaint.settings import FillSettings, InpaintSettings
from ...core.jobs.inpaint import inpaint_file
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help="A video, a picture or an image sequence")
    add_output(parser)
    add_flags(parser, InpaintSettings, FillSettings)


def run(args: argparse.Namespace) -> None:
    inpaint_file(args.clip, args.output, read_flags(args, InpaintSettings), read_flags(args, FillSettings))
