"""Make a loop that looks like a still and moves like a clip.

It prints how far the result is from each: appearance, in levels of 255 from the still, and motion, the kl of
`dynatile compare` from the clip.
"""

import argparse
import json
from pathlib import Path

from ...core.kinds.models.settings import TransferSettings
from ...core.kinds.models.transfer import objective, transfer
from ...core.media import check_clip_output, read_clip, read_image, write_clip
from ..flags import add_flags, add_output, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("still", type=Path, metavar="STILL", help="The picture to move")
    parser.add_argument("clip", type=Path, metavar="CLIP", help="The footage whose motion it takes")
    add_output(parser)
    add_flags(parser, TransferSettings)
    parser.add_argument("--json", action="store_true", help="Print the figures as one JSON object")


def run(args: argparse.Namespace) -> None:
    settings = read_flags(args, TransferSettings)
    inputs = [args.still, args.clip, *filter(None, [settings.mask])]
    still, clip = read_image(args.still), read_clip(args.clip)
    check_clip_output(args.output, inputs)
    result = transfer(still, clip, settings)
    figures = objective(still, clip, result)
    write_clip(result, args.output, inputs)
    lines = (f"{name:<11}{value:.4f}" for name, value in figures.items() if value is not None)
    if args.json or not args.json_progress:
        print(json.dumps(figures) if args.json else "\n".join(lines))
