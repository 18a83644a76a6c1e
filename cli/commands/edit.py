"""Change a tiled texture without its footage: pin or ban a patch, repaint a mix, shift time or add jumps."""

import argparse

from ...core.jobs.edits import edit_file
from ...core.kinds.edits.settings import EditSettings
from ..flags import add_flags, add_output, add_texture, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    add_texture(parser)
    add_output(parser, "TEXTURE")
    add_flags(parser, EditSettings)


def run(args: argparse.Namespace) -> None:
    edit_file(args.texture, args.output, read_flags(args, EditSettings))
