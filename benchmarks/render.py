"""What the materials cost to render, as ratios from one run. It needs bpy.

    python benchmarks/render.py [presets] [others] [eevee]

A lit plane fills the frame, at 960x540 and 16 samples in a scene of 24 frames a second. Each render starts
from
a new scene, so loading the images counts.
"""

import time
from collections.abc import Callable

import bpy
from common import WORK, analysed, dynatile, run_parts, target
from dynatile.assets import MEADOW, sample_path
from dynatile.core.kinds.store import load_texture
from dynatile.core.kinds.tiled.texture import ToroidTexture
from dynatile.core.media import write_image
from dynatile.core.texture.texture import SynthesisSettings, Texture
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders import compat
from dynatile.shaders.graph import Graph
from dynatile.shaders.material import announce, preset_material, shown_group

SIZE, SAMPLES, RATE = (960, 540), 16, 24
FIRST_FRAME = 3
Make = Callable[[], bpy.types.Material]


def wheat() -> Texture:
    return analysed("wheat_hd.mp4", "--scale", 0.6667)


def reference(texture: Texture, roughness: float) -> Make:
    """One frame as an image, with a Bump node and a Principled shader."""
    write_image(WORK / "plain.png", texture.painter(texture.size, SynthesisSettings())(0))

    def make() -> bpy.types.Material:
        material = bpy.data.materials.new("Plain")
        graph = Graph(compat.empty_tree(material))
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


def seconds(make: Make, frames: tuple[int, ...] = (FIRST_FRAME,), engine: str = "cycles") -> list[float]:
    """How long each of these frames takes."""
    scene = empty_scene()
    size, samples = (SIZE, SAMPLES) if engine == "cycles" else ((SIZE[0] // 2, SIZE[1] // 2), 4)
    build_scene(
        scene,
        wheat(),
        SynthesisSettings(size=size, view=(0, 0)),
        RenderSettings(engine=engine, samples=samples),
    )
    scene.render.fps, scene.render.fps_base = RATE, 1
    scene.objects["Plane"].active_material = make()
    times = []
    for frame in frames:
        start = time.perf_counter()
        render_frame(scene, frame)
        times.append(time.perf_counter() - start)
    return times


def presets() -> None:
    for name, texture, roughness in (
        ("SURFACE", wheat(), 0.65),
        ("WATER", analysed("sea_open_dark.mp4"), 0.12),
    ):
        assert isinstance(texture, ToroidTexture)
        plain, ours = seconds(reference(texture, roughness))[0], seconds(preset(texture, name))[0]
        target(
            f"{name}: {ours / plain:.2f} times the reference's {plain:.1f} s (2.5 or less)",
            ours <= 2.5 * plain,
        )
        if turn := texture.played.turn:
            share = texture.played.change / turn
            during = seconds(preset(texture, name), (round((turn - 4) * RATE / texture.fps),))[0]
            mean = (ours + share * (during - ours)) / plain
            print(f"     {during / plain:.2f} times in a change-over, which is {share:.0%} of the frames")
            target(f"{name} over a whole shot: {mean:.2f} times (2.5 or less)", mean <= 2.5)


def others() -> None:
    """Beside a plain tiled material of the built-in water."""
    for name in ("water", "grass"):
        dynatile("analyze", sample_path(name), "-o", WORK / name)
    dynatile("edit", WORK / "water", "--jumps", 4, "-o", WORK / "jumps")
    dynatile("mix", WORK / "water", WORK / "grass", "-o", WORK / "mixed")
    dynatile("dbtf", MEADOW, "-o", WORK / "meadow")
    plain, jumps, mixed, lit = (
        seconds(preset(load_texture(WORK / n)))[0] for n in ("water", "jumps", "mixed", "meadow")
    )
    print(f"     jumps: {jumps / plain:.2f} times its {plain:.1f} s; a mix of two: {mixed / plain:.2f} times")
    target(f"a tiled multi-light set: {lit / plain:.2f} times (2.5 or less)", lit <= 2.5 * plain)


def eevee() -> None:
    """At half the size and 4 samples. The first frame compiles the shader and loads the images."""
    seconds(reference(wheat(), 0.5), engine="eevee")  # compiles EEVEE's own shaders
    for name, make in (("reference", reference(wheat(), 0.65)), ("SURFACE", preset(wheat()))):
        first, later = seconds(make, (FIRST_FRAME, FIRST_FRAME + 1), "eevee")
        print(f"     {name}: the first frame takes {first:.1f} s, and a later one {later:.1f} s", flush=True)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (presets, others, eevee)})
