"""The stored textures that the add-on knows of, each with a card and a thumbnail in the user's folder.

A card is filed under its texture's content. So it serves every copy, and never describes another texture
that has since taken the folder's name.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....core.base.errors import DynatileError
from ....core.files import ownership
from ....core.texture.record import RECORD
from ..scene import places

# Panels are drawn many times a second, and look at the disk no more often than this.
FRESH_SECONDS = 5.0

_BAKE = re.compile(r"bake_[0-9a-f]{6}")
_listed: dict[tuple[Path, ...], tuple[float, list[Stored]]] = {}


@dataclass(frozen=True)
class Stored:
    folder: Path
    identity: str
    made: float
    card: dict[str, Any]
    """`name`, `preset`, `folders`, and perhaps `sample`, `rejected` and the `key` of its analysis."""

    @property
    def is_bake(self) -> bool:
        """Whether it is no texture, but the maps of a bake."""
        return _BAKE.fullmatch(self.folder.name) is not None and not (self.folder / RECORD).exists()

    @property
    def thumbnail(self) -> Path:
        return _cards() / f"{self.identity}.png"

    def picture(self) -> np.ndarray | None:
        """The thumbnail as sRGB floats, if it was kept."""
        from ....core.image.colour import to_float
        from ....core.media import read_raw

        with suppress(DynatileError, OSError):
            return to_float(read_raw(self.thumbnail))
        return None


def _cards() -> Path:
    return places.user_folder().with_name("library")


def own_folders() -> tuple[Path, ...]:
    """Where the add-on puts textures: for the open file, and for unsaved ones."""
    return tuple(dict.fromkeys((places.textures_folder(), places.user_folder())))


def _card(file: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError, KeyError):
        card = json.loads(file.read_bytes())
        return card | {"folders": list(map(str, card["folders"]))}
    return {}


def stored_at(folder: Path) -> Stored | None:
    """The texture in a folder, if it holds one; or the bake."""
    with suppress(OSError):
        sums = folder / ownership.RECORD
        made = (sums if _BAKE.fullmatch(folder.name) else folder / RECORD).stat().st_mtime
        identity = hashlib.sha256((sums if sums.is_file() else folder / RECORD).read_bytes()).hexdigest()[:24]
        return Stored(folder, identity, made, _card(_cards() / f"{identity}.json"))
    return None


def everything(fresh: bool = False) -> list[Stored]:
    """Every copy of every texture: in the add-on's own folders first, and then beside other files."""
    homes = own_folders()
    if fresh or homes not in _listed or time.monotonic() > _listed[homes][0]:
        folders: list[Path] = []
        for home in homes:
            with suppress(OSError):
                folders += sorted(path for path in home.iterdir() if not path.name.startswith("."))
        folders += [Path(path) for file in _cards().glob("*.json") for path in _card(file).get("folders", [])]
        found = list(filter(None, map(stored_at, dict.fromkeys(folders))))
        _listed.clear()
        _listed[homes] = time.monotonic() + FRESH_SECONDS, found
    return _listed[homes][1]


def own_textures() -> list[Stored]:
    """One copy of each texture that is not a sample's, nor was analysed again, newest first."""
    own = (one for one in everything()[::-1] if not (one.card.get("sample") or one.card.get("rejected")))
    nearest = {one.identity: one for one in own if not one.is_bake}
    return sorted(nearest.values(), key=lambda one: -one.made)


def made_with(key: str) -> Stored | None:
    """The result of the analysis that has this fingerprint, if it is still just as it was written."""
    for one in everything(fresh=True):
        if one.card.get("key") == key:
            with suppress(OSError):
                if ownership.is_intact(one.folder):
                    return one
    return None


def remember(folder: Path, picture: np.ndarray | None, **facts: Any) -> None:
    """Add to a texture's card. A texture works without one, so a failure is passed over."""
    from ....core.image.colour import from_float
    from ....core.media.png import write_png

    _listed.clear()
    if not (one := stored_at(folder)):
        return
    with suppress(OSError):
        _cards().mkdir(parents=True, exist_ok=True)
        if picture is not None and not one.thumbnail.exists():
            with one.thumbnail.open("wb") as file:
                write_png(file, from_float(picture, np.uint8), threads=False)
        folders = list(dict.fromkeys([*one.card.get("folders", []), str(folder)]))
        card = one.card | facts | {"folders": folders}
        one.thumbnail.with_suffix(".json").write_text(json.dumps(card), "utf-8")


def forget(gone: Stored) -> None:
    """Drop the card of a texture that was removed, unless a copy remains."""
    if copy := next((one for one in everything(fresh=True) if one.identity == gone.identity), None):
        remember(copy.folder, None)
        return
    for file in (gone.thumbnail, gone.thumbnail.with_suffix(".json")):
        with suppress(OSError):
            file.unlink()


def brought_here(one: Stored) -> Path:
    """The texture where the open file keeps its own, so that no project depends on another's folder."""
    home = places.textures_folder()
    copies = [other for other in everything(fresh=True) if other.identity == one.identity]
    for near in (one, *copies):
        if near.folder.parent == home and (near is one or ownership.is_intact(near.folder)):
            return near.folder
    return copied(one.folder, home)


def copied(folder: Path, parent: Path) -> Path:
    """A new copy in `parent`, whole or not at all. On the same drive it takes no more space."""
    copy = places.reserve_folder(folder.name, parent)
    try:
        shutil.copytree(folder, copy, dirs_exist_ok=True, copy_function=_link_or_copy)
    except OSError:
        shutil.rmtree(copy, ignore_errors=True)
        raise
    return copy


def _link_or_copy(source: str, destination: str) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)
