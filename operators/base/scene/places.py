"""Where textures are stored: beside the .blend, or in the user's own folder while the file is unsaved."""

import itertools
import re
from pathlib import Path

import bpy

ADDON = (__package__ or "").removesuffix(".operators.base.scene")
BESIDE = "dynatile_textures"
# Blender 4 cuts names at 63 bytes, and a texture's groups and images add words to this one.
LONGEST_NAME = 32


def user_folder() -> Path:
    """The folder for the textures of unsaved files."""
    if ADDON.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(ADDON, path="textures"))
    return Path(bpy.utils.user_resource("DATAFILES"), "dynatile", "textures")


def textures_folder() -> Path:
    """The folder that new textures go in."""
    return Path(bpy.data.filepath).parent / BESIDE if bpy.data.filepath else user_folder()


def reserve_folder(name: str, parent: Path | None = None) -> Path:
    """A new empty folder. No texture is ever overwritten, since other files and undo steps may use it."""
    parent = parent or textures_folder()
    parent.mkdir(parents=True, exist_ok=True)
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:LONGEST_NAME] or "texture"
    numbers = itertools.count(2)
    folder = parent / stem
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = parent / f"{stem}_{next(numbers)}"
        else:
            return folder


def absolute(path: str) -> Path:
    """The file that a Blender path names."""
    return Path(bpy.path.abspath(path)).absolute()
