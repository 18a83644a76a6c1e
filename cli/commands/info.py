"""Describe a clip or a texture."""

import argparse
import json
from pathlib import Path
from typing import Any

from ...core.media import read_clip
from ...core.store import FORMAT_VERSION, is_texture, load_texture


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="A clip, a picture or a texture folder")
    parser.add_argument("--json", action="store_true", help="Print one JSON object")


def run(args: argparse.Namespace) -> None:
    facts = _texture(args.path) if is_texture(args.path) else _clip(args.path)
    if args.json:
        print(json.dumps(facts))
    else:
        print("\n".join(f"{name:<16}{json.dumps(value)}" for name, value in facts.items()))


def _clip(path: Path) -> dict[str, Any]:
    clip = read_clip(path)
    return {
        "width": clip.width,
        "height": clip.height,
        "frames": len(clip),
        "fps": clip.fps,
        "alpha": clip.alpha,
        "depth": clip.dtype.name,
    }


def _texture(path: Path) -> dict[str, Any]:
    texture = load_texture(path)
    return {
        "kind": texture.kind,
        "format_version": FORMAT_VERSION,
        "width": texture.size[0],
        "height": texture.size[1],
        **{name: getattr(texture, name) for name in ("frames", "fps", "axes", "alpha")},
        "patches": 1,
        **texture.describe(),
        **{name: texture.about.get(name) for name in ("source", "crop", "trim")},
        **{name: texture.about.get(name, []) for name in ("notes", "warnings")},
    }
