"""When a file is first saved, its textures follow it from the user's folder to one beside it."""

from pathlib import Path

import bpy

from ..operators.base.library.shelf import copied
from ..operators.base.scene.places import BESIDE, user_folder
from ..shaders.upkeep.record import all_images, texture_folder, texture_groups

# The images that this save has moved, by name, and their paths before.
_moved: dict[str, str] = {}


def _before_save(target: str = "", *_: object) -> None:
    _moved.clear()
    if not target or Path(target).name == "startup.blend":
        return
    # Blender rebases relative paths itself when a saved file is saved elsewhere.
    home = Path(bpy.data.filepath or target).parent
    waiting, copies = user_folder().resolve(), {}
    for tree in texture_groups():
        folder = None if tree.library else texture_folder(tree)
        if not folder or folder.resolve().parent != waiting:
            continue
        images = [image for image in all_images(tree) if Path(image.filepath_raw).parent == folder]
        if all(image.packed_file for image in images):
            continue
        if folder not in copies:
            copies[folder] = _copy(folder, home / BESIDE)
        for image in images if copies[folder] else []:
            _moved[image.name] = image.filepath_raw
            image.filepath_raw = f"//{BESIDE}/{copies[folder]}/{Path(image.filepath_raw).name}"


def _copy(folder: Path, parent: Path) -> str:
    """The name of a new copy in `parent`; empty if it failed. The original stays, for undo and recovery."""
    try:
        return copied(folder, parent).name
    except OSError as error:
        print(
            f"Dynatile: {folder} stays where it is, since it could not be copied beside the file ({error})."
        )
        return ""


def _after_save(*_: object) -> None:
    # After a failure, or Save Copy, the open file still has no folder for a relative path to start from.
    if not bpy.data.filepath:
        for name, path in _moved.items():
            bpy.data.images[name, None].filepath_raw = path
    _moved.clear()


HANDLERS = {"save_pre": _before_save, "save_post": _after_save, "save_post_fail": _after_save}
