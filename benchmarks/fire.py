"""Fire and smoke that stand in a scene: how full they are from all round, their lamp, and Quick Smoke.

python benchmarks/fire.py [coverage] [lamp] [smoke] [orbit]
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import dynatile
import numpy as np
from common import CLIPS, WORK, analysed, run_parts, target
from dynatile.core.image.colour import to_linear
from dynatile.core.media import write_image
from dynatile.scenes.render import empty_scene, quiet, render_frame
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
ORBIT, FIRST, STEP = ((82, -90), (82, -6), (70, 130), (35, 215)), 40, 4
RESOLUTIONS = (32, 64)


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
    """The pixels that are plainly alight from 12 sides, level and raised, and from overhead, over three moments."""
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
        ground, inputs = add_ground(0.18), group_node(add(clip, 1.0).active_material).inputs
        inputs["Speed"].default_value, inputs["Time Offset"].default_value = 1.5, 17
        frames = range(1, 100, 4 if engine == "cycles" else 8)
        look(scene, 0, 0, 0.3, 0)
        scene.camera.location.x = 2
        lit = np.array([render_frame(scene, frame, True)[..., 0].mean() for frame in frames])
        ground.hide_render = True
        look(scene, 90, -90)
        drawn = [to_linear(render_frame(scene, frame, True)[..., 0]).sum() for frame in frames]
        follows, flicker = np.corrcoef(drawn, lit)[0, 1], lit.std() / lit.mean()
        target(
            f"{clip.stem}, {engine}: the ground is {lit.mean() * 255:.0f} of 255 in red, flickers by {flicker:.0%}, "
            f"and follows the flames with a correlation of {follows:.2f}",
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
            seen.append(to_linear(render_frame(scene, FIRST, True)[..., 0]) + 1e-9)
        aside, behind = seen
        sides, through = aside[:, :32].sum() / aside[:, 32:].sum(), behind.sum() / aside.sum()
        target(
            f"{engine}: the lamp's side is {sides:.1f} times as light as the other, "
            f"and a lamp behind gives {through:.1f} times the light of one aside",
            sides > 1.5 and through > 0.3,
        )


def quick_smoke(clip: Path, resolution: int, cache: str) -> None:
    """Blender's own, with a domain that fits the view, baked as far as the orbit goes."""
    radius = 0.06 if clip == TORCH else 0.22
    bpy.ops.mesh.primitive_ico_sphere_add(radius=radius, location=(0, 0, 0.1))
    bpy.context.object.hide_render = True
    bpy.ops.object.quick_smoke(style="SMOKE" if clip == SMOKE else "FIRE")
    domain = bpy.context.object
    domain.location, domain.scale = (0, 0, 0.9), np.divide((1.2, 1.2, 1.8), 2)
    settings = domain.modifiers["Fluid"].domain_settings
    settings.resolution_max, settings.cache_type, settings.cache_directory = resolution, "ALL", cache
    settings.cache_frame_end = FIRST + STEP * len(ORBIT)
    with quiet():
        bpy.ops.fluid.bake_all()


def _round(make: Callable[[], object], day: bool, dark: bool) -> tuple[np.ndarray, float, float]:
    """The views side by side, and the processor's seconds to prepare them and for each."""
    scene = camp((200, 200), day)
    if dark and not day:
        light = add_object(scene, bpy.data.lights.new("Lamp", "POINT"))
        light.location, light.data.energy = (-1.5, -0.5, 1.6), 150
    start = time.process_time()
    make()
    made, views = time.process_time(), []
    for number, view in enumerate(ORBIT):
        look(scene, *view, up=0.6)
        views.append(render_frame(scene, FIRST + STEP * number)[..., :3])
    return np.hstack(views), made - start, (time.process_time() - made) / len(ORBIT)


def orbit() -> None:
    """Writes orbit.png among the textures: ours, then Quick Smoke, each by night and by day."""
    rows = []
    for clip in (CAMPFIRE, TORCH, SMOKE):
        for resolution in (0, *RESOLUTIONS):
            with TemporaryDirectory() as cache:
                ours = partial(add, clip, 1.5 if clip == SMOKE else 1.0)
                make = partial(quick_smoke, clip, resolution, cache) if resolution else ours
                views, made, each = zip(*(_round(make, day, clip == SMOKE) for day in (False, True)), strict=True)
            rows.append(np.hstack(views))
            name = f"Quick Smoke at {resolution}" if resolution else "ours"
            print(f"{clip.stem}, {name}: {min(made):.1f} s to prepare, {np.mean(each):.1f} s a frame", flush=True)
    write_image(WORK / "orbit.png", np.vstack(rows))


if __name__ == "__main__":
    dynatile.register()
    run_parts({part.__name__: part for part in (coverage, lamp, smoke, orbit)})
