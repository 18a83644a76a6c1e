"""Picture files as icons."""

from pathlib import Path

import bpy
import bpy.utils.previews

# More pictures than this are seldom in view at once.
KEPT = 256
_loaded: list[bpy.utils.previews.ImagePreviewCollection] = []


def icon(path: Path, version: str = "") -> int:
    """The icon of a picture. It is read again when `version` changes."""
    pictures, key = _loaded[0], f"{path}{version}"
    if key not in pictures:
        if len(pictures) > KEPT:
            pictures.clear()
        pictures.load(key, str(path), "IMAGE", force_reload=True)
    return pictures[key].icon_id


def register() -> None:
    _loaded.append(bpy.utils.previews.new())


def unregister() -> None:
    bpy.utils.previews.remove(_loaded.pop())
