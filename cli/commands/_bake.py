"""Carry out the plan of a bake. Only the add-on runs this."""

import argparse
from pathlib import Path

from ..baking import bake_plan


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path)
    parser.add_argument("--output", type=Path, required=True)


def run(args: argparse.Namespace) -> None:
    bake_plan(args.plan, args.output)
