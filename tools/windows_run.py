"""Use the extension where Windows differs: processes, open files, the trash and paths.

    python windows_run.py ZIP FOLDER

`check_windows.py` runs this under a bare bpy, with use_extension.py beside it.
"""

import ctypes
import os
import shutil
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np

use = import_module("use_extension")
ours, require = use.ours, use.require

# No single code page of Windows holds all of this.
NAME = "Vågor 波 волны"
# What a path may add to the folder of textures, which is about 130 characters long for an unsaved file.
MOST_ADDED = 120


def names_in(folder: Path) -> set[str]:
    """What a folder holds."""
    return {path.name for path in folder.iterdir()}


def rare_formats(folder: Path) -> None:
    """The worker reads the two formats whose DLLs an old Blender installs in the wrong place."""
    picture = np.full((32, 32, 3), (60, 170, 40), np.uint8)
    ours("core.media").write_image(folder / f"{NAME}.exr", picture)
    import_module("pillow_heif").from_bytes("RGB", (32, 32), picture.tobytes()).save(folder / f"{NAME}.heic")
    for suffix in ("exr", "heic"):
        words = ["prepare", folder / f"{NAME}.{suffix}"]
        output = ours("operators.base.worker.job").Job("Reading", words, folder / suffix).result()
        read = ours("core.media").read_clip(output).frame(0)
        read = ours("core.image.colour").to_float(read)[..., :3] * 255
        require(np.abs(read - picture).max() < 6, f"the {suffix} file was read as {read[0, 0]}")
    print("ok: the worker reads EXR and HEIC")


def analyse(folder: Path) -> None:
    """A clip becomes a material, with letters outside ASCII in every path."""
    media, prepare = ours("core.media"), ours("core.prepare")
    sample = media.read_clip(ours("assets").sample_path("water"))
    clip = folder / f"{NAME}.mp4"
    media.write_clip(prepare.prepare(sample, prepare.PrepareSettings(scale=0.25, trim=(0, 50))), clip)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{NAME}.blend"))
    use.clip_to_render(folder, clip)


def cancel(textures: Path) -> None:
    """A worker that is cancelled while it writes ends, and leaves nothing."""
    before = names_in(textures)
    words = ["synthesize", textures / min(before), "--frames=100000"]
    job = ours("operators.base.worker.job").Job("Drawing", words, textures / "cancelled")
    while not list(textures.glob(".*/new/*/*.png")):
        require(not job.poll(), f"the worker ended by itself: {job.error}")
        time.sleep(0.1)
    bpy.ops.dynatile.cancel()
    require(job.process.poll() is not None, "the cancelled worker still runs")
    require(names_in(textures) == before, f"cancelling left {names_in(textures) - before}")
    print("ok: cancelling leaves no process and no file")


def overwrite(folder: Path) -> None:
    """A second export takes the place of the first, as a folder and as a file."""
    folder.mkdir()
    names = []
    for frames in (3, 2):
        for form, name in (("sequence", NAME), ("video", f"{NAME}.mp4")):
            bpy.ops.dynatile.export(filepath=str(folder / name), form=form, frames=frames)
            found = len(ours("core.media").read_clip(folder / name))
            require(found == frames, f"the {form} has {found} frames, and not {frames}")
        names.append(names_in(folder))
    require(names[0] == names[1], f"overwriting left {names[1] - names[0]}")
    print("ok: exports are overwritten")


def bake(folder: Path, textures: Path) -> None:
    """A sequence of a material with the longest of names plays, and has short paths."""
    bpy.context.object.name = bpy.context.object.active_material.name = "波" + "w" * 60
    bpy.ops.dynatile.bake(frame_start=1, frame_end=12, size=64)
    use.see_water(folder)
    staging = len(".dynatile-01234567-01234567/new/")
    added = staging + max(len(str(path.relative_to(textures))) for path in textures.glob("bake_*/*/*"))
    require(added <= MOST_ADDED, f"a baked file's path adds {added} characters")
    print(f"ok: a baked sequence plays, and its paths add {added} characters to the folder of textures")


def trash(textures: Path, scratch: Path) -> None:
    """A texture that nothing uses goes to the Recycle Bin."""
    unused = shutil.copytree(next(textures.glob("*/texture.json")).parent, textures / f"{NAME} 2")
    ours("operators.base.library.space").kept_here(fresh=True)
    bpy.ops.dynatile.tick_texture(folder=str(unused))
    bpy.ops.dynatile.remove_textures()
    require(not unused.exists(), "the texture is still there")
    if hasattr(ctypes.CDLL("ntdll"), "wine_get_version"):  # Only there is the bin an ordinary folder.
        require(list(scratch.glob("Trash/files/*/texture.json")), "the texture was deleted for good")
    print("ok: the trash takes a texture")


def main() -> None:
    """Run the checks in order."""
    archive, folder = sys.argv[1], Path(sys.argv[2], NAME)
    require(sys.platform == "win32", "this is not a Python for Windows")
    print(f"ok: Blender {bpy.app.version_string} for Windows, numpy {np.__version__}")
    folder.mkdir()
    use.install(archive)
    textures = folder / ours("operators.base.scene.places").BESIDE
    rare_formats(folder)
    analyse(folder)
    cancel(textures)
    overwrite(folder / "exports")
    bake(folder, textures)
    trash(textures, folder.parent)
    use.check_policy()


if __name__ == "__main__":
    status = 0
    try:
        main()
    except BaseException:
        traceback.print_exc()
        status = 1
    os._exit(status)  # bpy may wait for ever at an ordinary exit.
