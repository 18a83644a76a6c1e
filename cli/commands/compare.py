"""Measure how clip B differs from clip A, in look and in motion.

distance is 0 for identical clips and at most 1. It is lost (what B lacks, as after a blur) plus false
(what only B has: repeats, seams, noise). crucial is the distance over the strongest frequencies alone.
mad is the mean absolute difference of the pixels, in levels of 255. kl is the divergence from A's linear
dynamic system to B's, in nats a frame: 0 for the same motion, whatever the look, and none for a still.
"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

from ...core.kinds.models.divergence import divergence
from ...core.media import read_clip
from ...core.quality import compare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A", help="The reference clip")
    parser.add_argument("b", type=Path, metavar="B", help="The clip to judge, of any size and length")
    parser.add_argument("--json", action="store_true", help="Print the figures as one JSON object")


def run(args: argparse.Namespace) -> None:
    a, b = read_clip(args.a), read_clip(args.b)
    figures = asdict(compare(a, b)) | {"kl": divergence(a, b)}
    lines = (f"{name:<9}{value:.4f}" for name, value in figures.items() if value is not None)
    print(json.dumps(figures) if args.json else "\n".join(lines))
