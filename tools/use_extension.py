"""Install an extension zip and use it as an artist would. `check_install.py` runs this under a bare bpy.

    python use_extension.py -- ZIP FOLDER [--install-only]
    blender --python use_extension.py -- ZIP FOLDER [--install-only]

Set BLENDER_USER_RESOURCES to an empty folder first, so that your own profile is left alone.
"""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import bpy
import numpy as np

MODULE = "bl_ext.user_default.dynatile"
LIBRARIES = {
    "scipy": "scipy.ndimage",
    "cv2": "cv2",
    "OpenEXR": "OpenEXR",
    "av": "av",
    "PIL": "PIL.ImageCms",
    "_pillow_heif": "_pillow_heif",
    "pillow_heif": "pillow_heif",
    "isal": "isal.isal_zlib",
}


def require(condition: object, failure: str) -> None:
    """Stop with a message unless the condition holds."""
    if not condition:
        raise SystemExit(f"FAILED: {failure}")


def ours(name: str) -> Any:
    """A module of the installed extension."""
    return import_module(f"{MODULE}.{name}")


def install(archive: str) -> None:
    """Install and enable the zip, and see that it, and nothing else, provides the libraries."""
    require(os.environ.get("BLENDER_USER_RESOURCES"), "BLENDER_USER_RESOURCES is not set")
    present = [name for name in LIBRARIES if find_spec(name)]
    require(not present, f"this Python has {', '.join(present)} already, so it would prove nothing")
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    require(MODULE in bpy.context.preferences.addons, "the extension was not enabled")
    profile = Path(os.environ["BLENDER_USER_RESOURCES"]).resolve()
    library = ours("core.media.libraries").library  # Before 4.4, two of them load on Windows only through it.
    for name, module in LIBRARIES.items():
        source = Path(library(module, archive, name).__file__).resolve()
        require(source.is_relative_to(profile), f"{name} came from {source}, not from the zip")
        print(f"ok: {name} {getattr(sys.modules[name], '__version__', '')} imports")


def check_policy() -> None:
    """Ask for the warnings that Blender shows in its list of add-ons, counting every module loaded so far."""
    addon_utils = import_module("addon_utils")
    addon_utils._extensions_warnings_get._is_first = True
    warnings = addon_utils._extensions_warnings_get()
    require(not warnings, f"Blender warns: {warnings}")
    print("ok: no policy warning")


def render(frame: int, folder: Path) -> np.ndarray:
    """Render one frame of the scene, and return its (pixel, RGB) values."""
    scene = bpy.context.scene
    scene.frame_set(frame)
    scene.render.filepath = str(folder / f"frame{frame}.png")
    bpy.ops.render.render(write_still=True)
    return np.array(bpy.data.images.load(scene.render.filepath).pixels).reshape(-1, 4)[:, :3]


def clip_to_render(folder: Path, clip: Path | None = None) -> None:
    """Give a plane the material of the water sample, or of a `clip` cut from it, through the operator."""
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.delete()
    bpy.ops.object.light_add(type="SUN")
    bpy.context.object.data.energy = 3
    bpy.ops.object.camera_add(location=(0, 0, 2.5), rotation=(0, 0, 0))
    scene = bpy.context.scene
    scene.camera = bpy.context.object
    bpy.ops.mesh.primitive_plane_add()
    plane = bpy.context.object
    outcome = bpy.ops.dynatile.analyze(filepath=str(clip or ours("assets").sample_path("water")))
    require(outcome == {"FINISHED"} and plane.active_material, "the operator gave the plane no material")
    see_water(folder)
    print("ok: the clip renders as moving water")


def see_water(folder: Path) -> None:
    """Require that Cycles shows moving water."""
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.render.resolution_x = scene.render.resolution_y = 192
    scene.cycles.samples, scene.cycles.use_denoising = 16, False
    scene.view_settings.view_transform = "Standard"
    first, later = render(1, folder), render(12, folder)
    red, green, blue = first.mean(0)
    require(min(green, blue) > red + 0.05, f"the render is not the colour of the water: {red, green, blue}")
    require(first.std(0).max() > 0.02, "the render is flat")
    require(np.abs(first - later).mean() > 0.01, "the render does not move")


def main() -> None:
    """Run the checks in order."""
    archive, folder, *flags = sys.argv[sys.argv.index("--") + 1 :]
    print(f"ok: Blender {bpy.app.version_string}, Python {sys.version.split()[0]}, numpy {np.__version__}")
    install(archive)
    if "--install-only" not in flags:
        clip_to_render(Path(folder))
    check_policy()


if __name__ == "__main__":
    main()
