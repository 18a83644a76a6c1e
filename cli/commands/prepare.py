"""Crop, scale, trim, rectify, steady or even out a clip.

With no flags, the frames are written just as they were read.
"""

import argparse
from pathlib import Path

from ...core.files.output import check_output
from ...core.media import read_clip, write_clip
from ...core.media.settings import ReadingSettings
from ...core.prepare import PrepareSettings, prepare
from ...core.seeing.chosen import main_box
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help="A video, an image or a folder of frames")
    add_output(parser)
    add_flags(parser, PrepareSettings, ReadingSettings)


def run(args: argparse.Namespace) -> None:
    settings = read_flags(args, PrepareSettings)
    check_output(args.output, [args.clip])
    clip = read_clip(args.clip, settings=read_flags(args, ReadingSettings))
    write_clip(prepare(clip, settings, main_box), args.output, inputs=[args.clip])
