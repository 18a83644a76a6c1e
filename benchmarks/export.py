"""The figures and pictures of baking and of the web page.

python benchmarks/export.py [bake] [cost] [web] [pictures]
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import dynatile
import numpy as np
from common import WORK, analysed, run_parts, target
from dynatile.assets import MEADOW, sample_path
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.jobs.settings import ExportSettings
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_raw
from dynatile.core.texture.texture import SynthesisSettings, Texture
from dynatile.tools.environment import ROOT, find_chromium
from dynatile.web.export import export_web
from pictures import write_picture

PRESETS = {
    "sea_waves.avi": "WATER",
    "grass_field.mp4": "FOLIAGE",
    "waterfall_veil.mp4": "SURFACE",
    "flames_hd.mp4": "FIRE",
    "flame_small.mpg": "FIRE",
}
SIDE, SAMPLES, FRAME = 256, 32, 37
PAGE = (320, 240)


def psnr(one: np.ndarray, other: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / max(np.square(one.astype(float) - other).mean(), 1e-9)))


def staged(texture: Texture, preset: str, shape: str = "plane") -> Any:
    """Blender, with the material on an object under a slanting sun and a grey sky."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if not hasattr(bpy.types, "DYNATILE_OT_bake"):
        dynatile.register()
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, 0, 5))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 2
    bpy.ops.object.light_add(type="SUN", rotation=(0.8, 0, 0))
    bpy.context.object.data.energy = 3
    scene.world = bpy.data.worlds.new("Grey")
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")()
    bpy.ops.object.shade_smooth()
    bpy.ops.dynatile.load(filepath=str(texture.folder), preset=preset)
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.render.resolution_x = scene.render.resolution_y = SIDE
    scene.cycles.samples, scene.cycles.use_denoising, scene.render.dither_intensity = SAMPLES, False, 0
    scene.frame_set(FRAME)
    return bpy


def rendered(bpy: Any, folder: Path, seed: int = 0) -> np.ndarray:
    bpy.context.scene.render.filepath, bpy.context.scene.cycles.seed = str(folder / "render.png"), seed
    bpy.ops.render.render(write_still=True)
    return read_raw(folder / "render.png")[..., :3]


def through_gltf(bpy: Any, folder: Path) -> np.ndarray:
    """The render, once the selected objects have been exported and imported."""
    bpy.ops.export_scene.gltf(filepath=str(folder / "out.glb"), use_selection=True)
    bpy.data.batch_remove(bpy.context.selected_objects)
    bpy.ops.import_scene.gltf(filepath=str(folder / "out.glb"))
    return rendered(bpy, folder)


def bake() -> None:
    for file, preset in PRESETS.items():
        with TemporaryDirectory() as scratch:
            bpy, folder = staged(analysed(file), preset), Path(scratch)
            bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
            live, again = rendered(bpy, folder), rendered(bpy, folder, 1)
            bpy.ops.dynatile.bake()
            about, back = bpy.context.object.active_material["dynatile_bake"], through_gltf(bpy, folder)
            found, noise = psnr(live, back), psnr(live, again)
            target(f"{file}, {preset}, {about}: {found:.1f} dB; another seed {noise:.1f} dB", found >= 30)


def cost() -> None:
    with TemporaryDirectory() as scratch:
        bpy, folder = staged(analysed("sea_waves.avi"), "WATER"), Path(scratch)
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
        for name in ("live", "baked"):
            start = time.process_time()
            rendered(bpy, folder)
            print(f"{name}: {time.process_time() - start:.1f} s of CPU", flush=True)
            if name == "live":
                bpy.ops.dynatile.bake(frame_start=FRAME, frame_end=FRAME + 1)


@contextmanager
def browser() -> Iterator[tuple[Any, Path]]:
    sys.path.append(str(ROOT / "tests"))
    from browser import chromium

    with TemporaryDirectory() as scratch, chromium(find_chromium(), Path(scratch, "profile")) as tab:
        yield tab, Path(scratch)


def over_black(picture: np.ndarray) -> np.ndarray:
    return picture[..., :3] * (picture[..., 3:] / 255 if picture.shape[2] == 4 else 1)


def web() -> None:
    with browser() as (tab, folder):
        for file in PRESETS:
            texture = analysed(file)
            export_web(texture, folder / "web", ExportSettings())
            width, height = np.where(texture.axes.tiles, PAGE, texture.size).tolist()
            tab.open((folder / "web/index.html").as_uri() + "#view=flat&speed=0&controls=0", (width, height))
            paint, found = texture.painter((width, height), SynthesisSettings()), []
            for frame in (0, FRAME, 5000):
                tab.show(view="flat", speed=0, time=frame / texture.fps)
                found.append(psnr(over_black(tab.canvas()), over_black(paint(frame))))
            wrong = psnr(over_black(paint(FRAME)), over_black(paint(FRAME + 1)))
            scale, size = tab.value("about.stored_scale"), (folder / "web/index.html").stat().st_size / 1e6
            about = f"scale {scale}, page of {size:.1f} MB, lookups {tab.value('about.lookups')}"
            target(f"{file}, {about}: {min(found):.1f} dB; the next frame {wrong:.1f} dB", min(found) >= 35)


def sample(name: str) -> Texture:
    if not (WORK / name).exists():
        import_set(MEADOW, WORK / name) if name == MEADOW.name else dynatile.analyze(
            sample_path(name), WORK / name
        )
    return load_texture(WORK / name)


def pictures() -> None:
    shots = []
    with browser() as (tab, folder):
        for name, view in (("sea", "plane"), ("meadow", "sphere")):
            export_web(sample(name), folder / name, ExportSettings())
            tab.open((folder / name / "index.html").as_uri() + "#speed=0", (720, 540))
            tab.show(view=view, time=1, speed=0, controls=int(view == "plane"))
            tab.value("state.speed = 1; state.paused = true; showControls()")
            shots.append(tab.screenshot()[..., :3])
    write_picture("web", np.hstack(shots))


if __name__ == "__main__":
    run_parts({"bake": bake, "cost": cost, "web": web, "pictures": pictures})
