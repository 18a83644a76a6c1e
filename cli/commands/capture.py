"""Render a collection under many lights and views, and make it a texture that follows a lamp and the camera.

A capture that was stopped goes on where it was, when the same command is run again.
"""

import argparse
from pathlib import Path

from ...core.base.report import note
from ...core.kinds.dbtf.settings import DbtfSettings
from ...scenes.capture.settings import CaptureSettings
from ..capturing import Capture
from ..flags import add_flags, read_flags
from .dbtf import announce


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("blend", type=Path, metavar="SCENE.blend", help="The file, which is only read")
    parser.add_argument("--collection", required=True, metavar="NAME", help="The surface, lying about z = 0")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="TEXTURE",
        help="The texture folder to write; or for a render farm, a file ending in .blend",
    )
    add_flags(parser, CaptureSettings, DbtfSettings)
    parser.add_argument("--blender", default="", metavar="FILE", help="Render with this program, and not bpy")
    parser.add_argument("--run-scripts", action="store_true", help="Trust the file's scripts and drivers")


def run(args: argparse.Namespace) -> None:
    settings = read_flags(args, CaptureSettings), read_flags(args, DbtfSettings)
    capture = Capture(args.blend, args.collection, *settings, args.blender, args.run_scripts)
    if args.output.suffix.lower() == ".blend":
        capture.for_farm(args.output)
        note(f"Wrote {args.output}.")
    else:
        announce(capture.to_texture(args.output), args.output)
