"""Fire and smoke that stand in a scene: how full they are from all round, their lamp, and Quick Smoke.

python benchmarks/fire.py [coverage] [lamp] [smoke] [orbit]

The orbit needs Blender's program, on the path or named in BLENDER.
"""

import os
import shlex
import shutil
import subprocess
import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import dynatile
import numpy as np
import quick_smoke
from common import CLIPS, WORK, analysed, run_parts, target
from dynatile.core.image.colour import to_linear
from dynatile.core.media import write_image
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.stage import add_camera, add_object, add_sky, aim, direction, set_up
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.compat import empty_tree
from dynatile.shaders.materials.material import group_node
from dynatile.tools.data import place
from ocean import daylight

STOCK = place("stock")
CAMPFIRE, TORCH, SMOKE = (STOCK / f"{name}.mp4" for name in ("campfire", "torch_flame", "smoke_on_black"))
FIRES = (CAMPFIRE, TORCH, STOCK / "fireplace.mp4", CLIPS / "flames_hd.mp4")
# The orbit's views, in degrees from the zenith and round from +X. Each is a few frames after the last.
ORBIT, FRAMES = ((82, -90), (82, -6), (70, 130), (35, 215)), (40, 44, 48, 52)
RESOLUTIONS = (32, 64)
BLENDER = shlex.split(os.environ.get("BLENDER", "blender"))


def add(clip: Path, height: float) -> bpy.types.Object:
    kind = "smoke" if clip == SMOKE else "fire"
    texture = analysed(clip, "--layout=flipbook", f"--subject={kind}")
    getattr(bpy.ops.dynatile, f"add_{kind}")(filepath=str(texture.folder), height=height)
    return bpy.context.object


def bare(size: tuple[int, int], engine: str = "cycles", samples: int = 4) -> bpy.types.Scene:
    scene = empty_scene()
    set_up(scene, size, 100, 24, engine, samples)
    add_camera(scene, direction(90, 0))
    return scene


def look(scene: bpy.types.Scene, tilt: float, turn: float, away: float = 2.6, up: float = 0.5) -> None:
    aim(scene.camera, direction(tilt, turn) * away)
    scene.camera.location.z += up


def matt(colour: tuple[float, ...]) -> bpy.types.Material:
    material = bpy.data.materials.new("Matt")
    graph = Nodes(empty_tree(material))
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfDiffuse", {"Color": colour})})
    return material


def add_ground(grey: float) -> bpy.types.Object:
    bpy.ops.mesh.primitive_plane_add(size=200)
    bpy.context.object.data.materials.append(matt((grey,) * 3))
    return bpy.context.object


def camp(size: tuple[int, int], day: bool, engine: str = "cycles", samples: int = 12) -> bpy.types.Scene:
    """Ground and a ring of stones, under AgX."""
    scene = bare(size, engine, samples)
    scene.view_settings.view_transform, scene.cycles.use_denoising = "AgX", True
    scene.cycles.denoising_quality = scene.cycles.denoising_prefilter = "FAST"
    if day:
        daylight(scene, 35, -140)
        scene.view_settings.exposure = -0.7
    else:
        add_sky(scene, (0.004, 0.006, 0.014))
    add_ground(0.1)
    stone = matt((0.2, 0.19, 0.18))
    for turn in range(0, 360, 36):
        at = direction(90, turn) * 0.62
        bpy.ops.mesh.primitive_ico_sphere_add(radius=0.1 + turn % 5 / 80, location=at, rotation=(turn, 1, 0))
        bpy.context.object.data.materials.append(stone)
    return scene


def coverage() -> None:
    """The pixels that are plainly alight over three moments, from 12 sides and from overhead."""
    for clip in FIRES:
        scene = bare((64, 64), samples=2)
        add(clip, 1.0)
        covered = []
        for view in [(tilt, turn) for tilt in (90, 55, 10) for turn in range(-6, 354, 60)]:
            look(scene, *view)
            covered.append(sum((render_frame(scene, t, True)[..., 0] > 0.2).sum() for t in (5, 40, 90)))
        least, overhead = (min(views) / max(covered) for views in (covered[:12], covered[12:]))
        target(f"{clip.stem}: its emptiest side covers {least:.2f} of its fullest", least >= 0.6)
        target(f"{clip.stem}: from overhead it covers {overhead:.2f}", overhead >= 0.6)


def lamp() -> None:
    """Ground of 18% grey two metres from a fire of one metre, against the light of the flames as drawn."""
    for clip, engine in [*((clip, "cycles") for clip in FIRES), (CAMPFIRE, "eevee")]:
        scene = bare((32, 32), engine)
        ground, node = add_ground(0.18), group_node(add(clip, 1.0).active_material)
        assert node
        node.inputs["Speed"].default_value, node.inputs["Time Offset"].default_value = 1.5, 17
        frames = range(1, 100, 4 if engine == "cycles" else 8)
        look(scene, 0, 0, 0.3, 0)
        scene.camera.location.x = 2
        lit = np.array([render_frame(scene, frame, True)[..., 0].mean() for frame in frames])
        ground.hide_render = True
        look(scene, 90, -90)
        drawn = [to_linear(render_frame(scene, frame, True)[..., 0]).sum() for frame in frames]
        follows, flicker = np.corrcoef(drawn, lit)[0, 1], lit.std() / lit.mean()
        target(
            f"{clip.stem}, {engine}: the ground is {lit.mean() * 255:.0f} of 255 in red, "
            f"flickers by {flicker:.0%}, and follows the flames with a correlation of {follows:.2f}",
            lit.mean() > 0.1 and flicker > 0.05 and follows > 0.7,
        )


def smoke() -> None:
    """A plume's light on black, under a lamp to its left and under one behind it."""
    for engine, samples in (("cycles", 16), ("eevee", 2)):
        scene = bare((64, 64), engine, samples)
        add(SMOKE, 1.5)
        look(scene, 90, -90, up=0.75)
        light, seen = add_object(scene, bpy.data.lights.new("Lamp", "POINT")), []
        light.data.energy = 300
        for light.location in ((-3, 0, 0.75), (0, 3, 0.75)):
            seen.append(to_linear(render_frame(scene, FRAMES[0], True)[..., 0]) + 1e-9)
        aside, behind = seen
        sides, through = aside[:, :32].sum() / aside[:, 32:].sum(), behind.sum() / aside.sum()
        target(
            f"{engine}: the lamp's side is {sides:.1f} times as light as the other, "
            f"and a lamp behind gives {through:.1f} times the light of one aside",
            sides > 1.5 and through > 0.3,
        )


def _bake(clip: Path, resolution: int, folder: Path) -> float:
    """The processor's seconds for it."""
    # A Blender in a sandbox may not see the checkout.
    script = shutil.copy(quick_smoke.__file__, folder)
    source = "SMOKE" if clip == SMOKE else "FIRE", 0.06 if clip == TORCH else 0.22
    flags = "-b", "--factory-startup", "--python-exit-code", 1, "--python", script
    words = *BLENDER, *flags, "--", folder, *source, resolution, FRAMES[-1]
    subprocess.run(list(map(str, words)), check=True, stdout=subprocess.DEVNULL)
    return float((folder / "seconds.txt").read_text())


def _add_baked(scene: bpy.types.Scene, cache: Path, burns: bool) -> None:
    """With the material that Quick Smoke gives it."""
    volume, material = bpy.data.volumes.new("Baked"), bpy.data.materials.new("Baked")
    volume.filepath = str(cache / "data" / "fluid_data_0001.vdb")
    volume.is_sequence, volume.frame_start, volume.frame_duration = True, 1, FRAMES[-1]
    graph = Nodes(empty_tree(material))
    shader = graph.one("ShaderNodeVolumePrincipled", {"Density": 5.0, "Blackbody Intensity": float(burns)})
    graph.add("ShaderNodeOutputMaterial", {"Volume": shader})
    volume.materials.append(material)
    add_object(scene, volume).location = -quick_smoke.HALF[0], -quick_smoke.HALF[1], 0


def _round(clip: Path, cache: Path | None, day: bool) -> tuple[np.ndarray, float]:
    """The views side by side, and the processor's seconds to render each."""
    scene = camp((200, 200), day, samples=16)
    scene.cycles.use_denoising = False
    if clip == SMOKE and not day:
        light = add_object(scene, bpy.data.lights.new("Lamp", "POINT"))
        light.location, light.data.energy = (-1.5, -0.5, 1.6), 150
    if cache:
        _add_baked(scene, cache, clip != SMOKE)
    else:
        add(clip, 1.5 if clip == SMOKE else 1.0)
    views, start = [], time.process_time()
    for frame, view in zip(FRAMES, ORBIT, strict=True):
        look(scene, *view, up=0.6)
        views.append(render_frame(scene, frame)[..., :3])
    return np.hstack(views), (time.process_time() - start) / len(ORBIT)


def orbit() -> None:
    """Writes orbit.png among the textures: ours, then Quick Smoke, each by night and by day."""
    if not shutil.which(BLENDER[0]):
        raise SystemExit(f"{BLENDER[0]} was not found. Name Blender's program in BLENDER.")
    rows = []
    for clip, resolution in product((CAMPFIRE, TORCH, SMOKE), (0, *RESOLUTIONS)):
        with TemporaryDirectory() as folder:
            cache = Path(folder) if resolution else None
            baked = _bake(clip, resolution, cache) if cache else 0
            views, each = zip(*(_round(clip, cache, day) for day in (False, True)), strict=True)
        rows.append(np.hstack(views))
        name = f"Quick Smoke at {resolution}" if resolution else "ours"
        print(f"{clip.stem}, {name}: {baked:.1f} s to bake, {np.mean(each):.1f} s a frame", flush=True)
    write_image(WORK / "orbit.png", np.vstack(rows))


if __name__ == "__main__":
    dynatile.register()
    run_parts({part.__name__: part for part in (coverage, lamp, smoke, orbit)})
