"""Write a looping tile and its maps for game engines, or the endless material as a shader."""

import argparse
from pathlib import Path

from ...core.base.errors import DynatileError
from ...core.base.message import control
from ...core.jobs.export.forms import FORMS, export_texture
from ...core.jobs.settings import ENGINE_FORMS, SHADER_OPTIONS, ExportSettings
from ...core.kinds.store import load_texture
from ...web.export import export_web
from ..flags import add_flags, add_texture, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    add_texture(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="A .png or .exr for a flipbook, a folder for a flipbook, sequence or shader, or a video file",
    )
    parser.add_argument(
        "--as",
        dest="form",
        choices=(*FORMS, *ENGINE_FORMS),
        help="What to write (default: video if OUT is one, else flipbook)",
    )
    add_flags(parser, ExportSettings)


def run(args: argparse.Namespace) -> None:
    settings = read_flags(args, ExportSettings)
    texture = load_texture(args.texture)
    if args.form in ENGINE_FORMS:
        export_web(texture, args.output, settings, args.form)
    elif given := [name for name in SHADER_OPTIONS if getattr(args, name) is not None]:
        raise DynatileError(f"{control(given[0])} is only for a shader. Leave it out.")
    else:
        export_texture(texture, args.output, args.form, settings)
