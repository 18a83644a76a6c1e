"""Describe a clip or a texture."""

import argparse
import json
from pathlib import Path

from ...core.jobs.info import info_of


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="A clip, a picture or a texture folder")
    parser.add_argument("--json", action="store_true", help="Print one JSON object")


def run(args: argparse.Namespace) -> None:
    info = info_of(args.path)
    if args.json:
        print(json.dumps(info))
    else:
        print("\n".join(f"{name:<16}{json.dumps(value)}" for name, value in info.items()))
