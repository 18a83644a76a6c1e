"""Write the target to print, with which a phone's takes of a surface need no typed angles."""

import argparse
from pathlib import Path

from ...core.base.errors import DynatileError
from ...core.base.report import note
from ...core.files.output import staged_file
from ...core.kinds.dbtf.sources.target import draw_target
from ...core.media import write_raw


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="A .png file")


def run(args: argparse.Namespace) -> None:
    if args.output.suffix.lower() != ".png":
        raise DynatileError(f"{args.output}: the target is a PNG picture. Give a name that ends in .png.")
    with staged_file(args.output) as path:
        write_raw(path, draw_target())
    note(f"Wrote {args.output}. Print it at any size, on matt paper.")
