"""What the materials cost in Cycles, as ratios from one run. It needs bpy.

    python benchmarks/render.py [presets] [courtyard] [others]

Frames are 960x540 with 16 samples, in a scene of 24 frames a second. A lit plane fills them, except in the
courtyard. Each render starts from a new scene, so loading the images counts. Materials are drawn by turns,
and each time is the least of two rounds.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from itertools import product

import bpy
from common import WORK, analysed, dynatile, run_parts, target
from dynatile.assets import MEADOW, sample_path
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.store import load_texture
from dynatile.core.kinds.tiled.texture import TiledTexture
from dynatile.core.media import write_image
from dynatile.core.texture.texture import SynthesisSettings, Texture
from dynatile.scenes import shapes, stage
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import announce, preset_material, shown_group
from dynatile.tools.data import place
from hex_nodes import hex_material
from mathutils import Vector

SIZE, SAMPLES, RATE = (960, 540), 16, 24
FIRST_FRAME, ROUNDS = 3, 2
# What a default material may cost beside the reference, and a multi-light one beside a plain tiled one.
DEFAULT_COST, LIT_COST = 2.0, 2.5
Make = Callable[[], bpy.types.Material]
Stage = Callable[[bpy.types.Scene], None]


def wheat() -> Texture:
    return analysed("wheat_hd.mp4", "--scale", 0.6667)


def reference(texture: Texture, roughness: float) -> Make:
    """One frame as an image, with a Bump node and a Principled shader."""
    write_image(WORK / "plain.png", texture.painter(texture.size, SynthesisSettings())(0))

    def make() -> bpy.types.Material:
        material = bpy.data.materials.new("Plain")
        graph = Nodes(compat.empty_tree(material))
        colour = graph.node("ShaderNodeTexImage", image=bpy.data.images.load(str(WORK / "plain.png")))[
            "Color"
        ]
        normal = graph.one("ShaderNodeBump", {"Height": colour, "Distance": 0.005})
        inputs = {"Base Color": colour, "Roughness": roughness, "Normal": normal}
        graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfPrincipled", inputs)})
        return material

    return make


def preset(texture: Texture, name: str = "SURFACE") -> Make:
    def make() -> bpy.types.Material:
        material = preset_material(shown_group(texture), name)
        announce(material, texture, bpy.context.scene)
        return material

    return make


def plane(scene: bpy.types.Scene) -> None:
    build_scene(scene, wheat(), SynthesisSettings(size=SIZE, view=(0, 0)), RenderSettings(samples=SAMPLES))


def yard(scene: bpy.types.Scene) -> None:
    """Walls and columns round a floor that fills a third of the frame, with Blender's usual bounces."""
    stage.set_up(scene, SIZE, 1, RATE, "cycles", SAMPLES)
    scene.cycles.max_bounces = 12
    stage.add_object(scene, shapes.plane(12, 12, (0, 0, 6, 6)))
    for x, y in ((0, 6), (6, 0), (-6, 0)):
        bpy.ops.mesh.primitive_cube_add(location=(x, y, 2), scale=(0.2 if x else 6, 6 if x else 0.2, 2))
    for foot in product((-3.5, 3.5), (0, 2, 4), (2,)):
        bpy.ops.mesh.primitive_cylinder_add(radius=0.25, depth=4, location=foot)
    bpy.ops.mesh.primitive_monkey_add(location=(0, 2, 0.9))
    camera = stage.add_camera(scene, Vector((0, -5.8, 1.6)))
    camera.rotation_euler.x, camera.data.lens = math.radians(88), 28.0
    stage.add_sun(scene, stage.direction(45, -50), 3)
    stage.add_sky(scene, (0.3, 0.4, 0.6))


def seconds(make: Make, frame: int = FIRST_FRAME, build: Stage = plane) -> float:
    """How long a frame takes in Cycles."""
    build(scene := empty_scene())
    scene.render.fps, scene.render.fps_base = RATE, 1
    scene.objects["Plane"].active_material = make()
    start = time.perf_counter()
    render_frame(scene, frame)
    return time.perf_counter() - start


def least(cases: dict[str, tuple[Make, int]], build: Stage = plane) -> dict[str, float]:
    """The seconds of each material at its frame."""
    rounds = [{name: seconds(*case, build) for name, case in cases.items()} for _ in range(ROUNDS)]
    return {name: min(each[name] for each in rounds) for name in cases}


def frames_of(name: str, make: Make, surface: TiledTexture) -> dict[str, tuple[Make, int]]:
    """The cases that `compare` needs: between change-overs, and in one if there are any."""
    turn = surface.played.turn
    during = {f"{name} changing": (make, round((turn - 4) * RATE / surface.fps))} if turn else {}
    return {name: (make, FIRST_FRAME)} | during


def compare(name: str, surface: TiledTexture, times: dict[str, float], most: float) -> None:
    """Hold a material to `most` times the reference, over a whole shot."""
    ours, plain = times[name], times["reference"]
    if turn := surface.played.turn:
        share, during = surface.played.change / turn, times[f"{name} changing"]
        print(f"     {ours / plain:.2f} times, and {during / plain:.2f} in change-overs ({share:.0%})")
        ours += share * (during - ours)
    target(
        f"{name}: {ours / plain:.2f} times the reference's {plain:.1f} s ({most} or less)",
        ours <= most * plain,
    )


def presets(build: Stage = plane) -> None:
    for texture, roughness, name in (
        (wheat(), 0.65, "FOLIAGE"),
        (analysed("sea_open_dark.mp4", "--no-separate-water"), 0.12, "WATER"),
        (analysed("sea_open_dark.mp4"), 0.12, "WATER"),
    ):
        assert isinstance(texture, TiledTexture)
        cases = {"reference": (reference(texture, roughness), FIRST_FRAME)}
        cases |= frames_of(name, preset(texture, name), texture)
        times = least(cases | {"hex": (partial(hex_material, texture, roughness), FIRST_FRAME)}, build)
        print(f"     {'as real water' if texture.water else 'painted on'}")
        compare(name, texture, times, DEFAULT_COST)
        print(f"     hex-tiling of the same flipbook: {times['hex'] / times['reference']:.2f} times")


def courtyard() -> None:
    presets(yard)


def others() -> None:
    """Beside a plain tiled material of the built-in water."""
    for name in ("water", "grass"):
        dynatile("analyze", sample_path(name), "-o", WORK / name)
    dynatile("edit", WORK / "water", "--jumps", 4, "-o", WORK / "jumps")
    dynatile("mix", WORK / "water", WORK / "grass", "-o", WORK / "mixed")
    folders = {"reference": "water", "jumps": "jumps", "a mix of two": "mixed"}
    cases = {name: (preset(load_texture(WORK / folder)), FIRST_FRAME) for name, folder in folders.items()}
    sources = (MEADOW, place("btf") / "ubo2003_corduroy.zip")
    sets = {source.stem: import_set(source, WORK / source.stem) for source in sources if source.exists()}
    for name, lit in sets.items():
        cases |= frames_of(name, preset(lit), lit.tiled)
    times = least(cases)
    for name in list(folders)[1:]:
        print(f"     {name}: {times[name] / times['reference']:.2f} times the reference")
    for name, lit in sets.items():
        compare(name, lit.tiled, times, LIT_COST)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (presets, courtyard, others)})
