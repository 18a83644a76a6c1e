"""Find a clip's materials, for the region picker. Only the add-on runs this."""

import argparse

from ...core.jobs.analysis import swatches_file
from ...core.jobs.settings import SETTINGS
from ..flags import read_flags
from .analyze import arguments as arguments


def run(args: argparse.Namespace) -> None:
    swatches_file(args.clip, args.output, *(read_flags(args, group) for group in SETTINGS))
