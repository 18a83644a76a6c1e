"""Write one tile that meets itself and loops, for game engines."""

import argparse
from pathlib import Path

from ...core.jobs.export import FORMS, export_texture
from ...core.jobs.settings import ExportSettings
from ...core.kinds.store import load_texture
from ..flags import add_flags, add_texture, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    add_texture(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="A .png or .exr for a flipbook, a folder for a flipbook or a sequence, or a video file",
    )
    parser.add_argument(
        "--as", dest="form", choices=FORMS, help="What to write (default: video if OUT is one, else flipbook)"
    )
    add_flags(parser, ExportSettings)


def run(args: argparse.Namespace) -> None:
    settings = read_flags(args, ExportSettings)
    export_texture(load_texture(args.texture), args.output, args.form, settings)
