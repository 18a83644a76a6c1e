"""The space that textures take, and removing those that the open file does not use."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import bpy

from ....core.base.errors import DynatileError
from ....core.files.ownership import stranger_in
from ....core.files.trash import move_to_trash
from ....shaders.upkeep.record import texture_folder, texture_groups
from ..worker import job
from . import shelf
from .shelf import Stored

picked: set[Path] = set()
"""The folders that are ticked in the preferences."""

_files: dict[tuple[Path, str], dict[object, int]] = {}


def kept_here(fresh: bool = False) -> list[Stored]:
    """The textures that lie directly in the add-on's own folders. A link to elsewhere is not one."""
    homes = shelf.own_folders()
    return [
        one
        for one in shelf.everything(fresh)
        if one.folder.parent in homes
        and one.folder.resolve() == one.folder.parent.resolve() / one.folder.name
    ]


def unused(textures: Iterable[Stored]) -> list[Stored]:
    """Those that hold no file that the open .blend, its libraries or a running job refer to."""
    paths: list[object] = [*bpy.utils.blend_paths(absolute=True), bpy.data.filepath]
    paths += [bpy.path.abspath(image.filepath_raw, library=image.library) for image in bpy.data.images]
    paths += map(texture_folder, texture_groups())
    paths += [word for running in job.running for word in (running.output, *running.words)]
    real = {Path(os.path.realpath(path)) for path in paths if path and isinstance(path, str | Path)}
    used = real.union(*(path.parents for path in real))
    return [one for one in textures if one.folder.resolve() not in used]


def old_bakes() -> list[Stored]:
    """The Bake panel asks on every redraw, so the file's paths are gone through only if there is a bake."""
    bakes = [one for one in kept_here() if one.is_bake]
    return bakes and unused(bakes)


def removable(fresh: bool = False) -> list[Stored]:
    """The textures that are picked, and may still be removed."""
    return [one for one in unused(kept_here(fresh)) if one.folder in picked]


def size(textures: Iterable[Stored]) -> int:
    """Their bytes. A file that two copies share counts once."""
    files: dict[object, int] = {}
    for one in textures:
        if (key := (one.folder, one.identity)) not in _files:
            _files[key] = {}
            with suppress(OSError):
                stats = {path: path.lstat() for path in one.folder.rglob("*") if path.is_file()}
                _files[key] = {(s.st_dev, s.st_ino or path): s.st_size for path, s in stats.items()}
        files |= _files[key]
    return sum(files.values())


def spell_size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.{int(0 < count < 1e7)}f} MB"


def counted(textures: list[Stored]) -> str:
    return f"{len(textures)} texture{'s' * (len(textures) != 1)}"


def remove(one: Stored, for_good: bool) -> None:
    """Move a texture to the trash, or delete it if it holds nothing but what Dynatile wrote."""
    if for_good and (stranger := stranger_in(one.folder)):
        raise DynatileError(
            f"{one.folder.name}: {stranger} in it was added or changed, so it is not deleted. "
            "Move it to the trash instead."
        )
    try:
        shutil.rmtree(one.folder) if for_good else move_to_trash(one.folder)
    except OSError as error:
        way_out = "Check its permissions" if for_good else "Delete it instead"
        cause = error.strerror or error  # With its paths, the advice would lie beyond the window's edge.
        raise DynatileError(f"{one.folder.name}: cannot be removed ({cause}). {way_out}.") from error
    picked.discard(one.folder)
    shelf.forget(one)
