"""Write, as JSON, when each frame of a clip was taken.

The add-on fits a Blender Mask to footage with it.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from ...core.files.output import staged_file
from ...core.media.timeline import read_timeline


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP", help="A video, a picture or an image sequence")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="The file to write")


def run(args: argparse.Namespace) -> None:
    with staged_file(args.output, [args.clip]) as staged:
        staged.write_text(json.dumps(asdict(read_timeline(args.clip))) + "\n", encoding="utf-8")
