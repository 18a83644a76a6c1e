"""Keep each texture on its own footage through Unpack and Find Missing Files.

Both go by a file's name alone, and the atlases of format 1 all have the same one.
"""

import os
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path

import bpy

from ...core.base.errors import DynatileError
from ...core.texture.record import RECORD
from ..backends.images import file_of, is_table, unpacked_path
from .record import all_images, facts

_COMMON_NAME = re.compile(r"atlas(_[a-z]+|_\d{1,2})?\.\w+")
# The right folder is sought from this many levels above the wrong one, in at most this many folders.
LEVELS_UP, MOST_FOLDERS = 3, 2000


def name_packed(tree: bpy.types.NodeTree) -> None:
    """Give a packed atlas a name of its own to be unpacked under."""
    for image in _footage(tree):
        for packed in image.packed_files:
            name = Path(bpy.path.basename(packed.filepath))
            if _COMMON_NAME.fullmatch(name.name):
                packed.filepath = unpacked_path(image.name, packed.packed_file.data, name.suffix)


def sharing(trees: list[bpy.types.NodeTree]) -> list[bpy.types.NodeTree]:
    """The groups that read the same file as one that was made from another folder."""
    readers: dict[Path, list[bpy.types.NodeTree]] = {}
    for tree in trees:
        if loose := _loose(tree):
            readers.setdefault(file_of(loose[0]), []).append(tree)
    mixed = (users for users in readers.values() if len({facts(tree).get("folder") for tree in users}) > 1)
    return [tree for users in mixed for tree in users]


def send_home(trees: list[bpy.types.NodeTree]) -> list[bpy.types.NodeTree]:
    """Point the groups that read another texture's files at their own. Returns those that were not found."""
    shared, astray = sharing(trees), []
    for tree in trees:
        loose, known = _loose(tree), facts(tree).get("folder")
        if not (loose and known and file_of(loose[0]).is_file()):
            continue
        now, first = file_of(loose[0]), Path(known.replace("\\", "/"))
        # A copy of its own folder, as a first save makes, is its home even if a later material reads it too.
        own_copy = now.parent.name == first.name and not _COMMON_NAME.fullmatch(now.name)
        if (own_copy or tree not in shared) and (
            now.parent.name == first.name or not (now.parent / RECORD).is_file() or _holds(now.parent, tree)
        ):
            continue
        nearby = (folder for folder in (first, *_around(now.parent)) if (folder / now.name).is_file())
        homes = [folder for folder in nearby if _holds(folder, tree)]
        home = max(homes, key=lambda folder: (_alike(folder, first), folder == now.parent), default=None)
        if home is None:
            astray.append(tree)
        elif home != now.parent:
            for image in loose:
                _point(image, home / file_of(image).name)
    return astray


def _footage(tree: bpy.types.NodeTree) -> list[bpy.types.Image]:
    return [image for image in all_images(tree) if image.source != "TILED" and not is_table(image)]


def _loose(tree: bpy.types.NodeTree) -> list[bpy.types.Image]:
    return [image for image in _footage(tree) if not (image.packed_file or image.library)]


def _around(folder: Path) -> Iterator[Path]:
    """The folders near one, the nearest first."""

    def walk() -> Iterator[Path]:
        seen: set[Path] = set()
        for top in (folder, *folder.parents[:LEVELS_UP]):
            waiting = deque([top])
            while waiting:
                yield (place := waiting.popleft())
                seen.add(place)
                inner = next(os.walk(place), ("", [], []))[1]
                waiting += (place / n for n in inner if n[0] != "." and place / n not in seen)

    return islice(walk(), MOST_FOLDERS)


def _holds(folder: Path, tree: bpy.types.NodeTree) -> bool:
    """Whether a folder has the texture that a group was made from."""
    from ...core.kinds.store import load_texture

    try:
        texture = load_texture(folder)
    except (DynatileError, OSError):
        return False
    known = facts(tree)
    stored = {**texture.about, "kind": texture.kind, "size": list(texture.size), "frames": texture.frames}
    # The group has the settings with whole paths, and the folder with names alone.
    settings = stored.pop("settings", {})
    numbers = {key: value for key, value in settings.items() if not isinstance(value, str)}
    return all(known.get(key) == value for key, value in stored.items()) and all(
        known.get("settings", {}).get(key, value) == value for key, value in numbers.items()
    )


def _alike(one: Path, other: Path) -> int:
    """How many parts two paths have in common at their ends."""
    return len(
        list(
            takewhile(lambda pair: pair[0] == pair[1], zip(one.parts[::-1], other.parts[::-1], strict=False))
        )
    )


def _point(image: bpy.types.Image, path: Path) -> None:
    relative = image.filepath_raw.startswith("//") and path.anchor == Path(bpy.data.filepath).anchor
    image.filepath = bpy.path.relpath(str(path)) if relative else str(path)
