"""What `dynatile info` says of a clip or a texture."""

import json
from typing import Any

from ..files.output import PathLike
from ..kinds.store import is_texture, load_texture
from ..media import read_clip


def info_of(path: PathLike) -> dict[str, Any]:
    """Plain JSON values."""
    return json.loads(json.dumps(_texture(path) if is_texture(path) else _clip(path)))


def _clip(path: PathLike) -> dict[str, Any]:
    clip = read_clip(path)
    return {
        "width": clip.width,
        "height": clip.height,
        "frames": len(clip),
        "fps": clip.fps,
        "alpha": clip.alpha,
        "depth": clip.dtype.name,
    }


def _texture(path: PathLike) -> dict[str, Any]:
    texture = load_texture(path)
    return {
        "kind": texture.kind,
        "format_version": texture.format_version,
        "width": texture.size[0],
        "height": texture.size[1],
        **{name: getattr(texture, name) for name in ("frames", "fps", "axes", "alpha")},
        "channels": list(texture.channels),
        "patches": 1,
        **texture.describe(),
        **{
            name: texture.about.get(name) for name in ("source", "crop", "quad", "trim", "figures", "subject")
        },
        **{name: texture.about.get(name, []) for name in ("materials", "notes", "warnings")},
    }
