"""Import clips or stills taken under many lights and views, as a texture that follows a lamp."""

import argparse
from pathlib import Path

from ...core.base.report import note
from ...core.jobs.dbtf import import_set
from ...core.kinds.dbtf.settings import DbtfSettings
from ...core.kinds.dbtf.texture import PLOT, DbtfTexture
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "samples",
        type=Path,
        metavar="SAMPLES",
        help="samples.csv, an RTI .lp or .ptm file, or a Bonn .btf file; or a folder or zip that holds one, "
        "or has Bonn's or UTIA's names, a capture's renders, or takes of the printed target",
    )
    add_output(parser, "TEXTURE")
    add_flags(parser, DbtfSettings)


def run(args: argparse.Namespace) -> None:
    announce(import_set(args.samples, args.output, read_flags(args, DbtfSettings)), args.output)


def announce(texture: DbtfTexture, folder: Path) -> None:
    info = texture.describe()
    counts = (f"{info[name]} {name[: -1 if info[name] == 1 else None]}" for name in ("lights", "views"))
    note(f"Wrote {folder}: {' and '.join(counts)}, axes {texture.axes}. {PLOT} in it plots them.")
