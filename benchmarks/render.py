"""What the materials cost to render, as ratios from one run. It needs bpy.

    python benchmarks/render.py [presets] [others] [eevee]

A lit plane fills the frame, at 960x540 and 16 samples in a scene of 24 frames a second. Each render starts
from a new scene, so loading the images counts.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
from common import CLIPS, WORK, analysed, dynatile, last_release, run_parts, target
from dynatile.assets import MEADOW, sample_path
from dynatile.core.jobs.dbtf import import_set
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
from dynatile.tools.data import place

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


def seconds(make: Make, frame: int = FIRST_FRAME) -> float:
    """How long a frame takes in Cycles."""
    scene = empty_scene()
    build_scene(scene, wheat(), SynthesisSettings(size=SIZE, view=(0, 0)), RenderSettings(samples=SAMPLES))
    scene.render.fps, scene.render.fps_base = RATE, 1
    scene.objects["Plane"].active_material = make()
    start = time.perf_counter()
    render_frame(scene, frame)
    return time.perf_counter() - start


def compare(name: str, make: Make, surface: ToroidTexture, plain: float) -> None:
    """Hold a material to 2.5 times `plain` seconds, between change-overs and over a whole shot."""
    ours = seconds(make)
    target(
        f"{name}: {ours / plain:.2f} times the reference's {plain:.1f} s (2.5 or less)", ours <= 2.5 * plain
    )
    if turn := surface.played.turn:
        share = surface.played.change / turn
        during = seconds(make, round((turn - 4) * RATE / surface.fps))
        mean = (ours + share * (during - ours)) / plain
        print(f"     {during / plain:.2f} times in a change-over, which is {share:.0%} of the frames")
        target(f"{name} over a whole shot: {mean:.2f} times (2.5 or less)", mean <= 2.5)


def presets() -> None:
    for name, texture, roughness in (
        ("SURFACE", wheat(), 0.65),
        ("WATER", analysed("sea_open_dark.mp4"), 0.12),
    ):
        assert isinstance(texture, ToroidTexture)
        compare(name, preset(texture, name), texture, seconds(reference(texture, roughness)))


def others() -> None:
    """Beside a plain tiled material of the built-in water."""
    for name in ("water", "grass"):
        dynatile("analyze", sample_path(name), "-o", WORK / name)
    dynatile("edit", WORK / "water", "--jumps", 4, "-o", WORK / "jumps")
    dynatile("mix", WORK / "water", WORK / "grass", "-o", WORK / "mixed")
    plain, jumps, mixed = (seconds(preset(load_texture(WORK / n))) for n in ("water", "jumps", "mixed"))
    print(f"     jumps: {jumps / plain:.2f} times its {plain:.1f} s; a mix of two: {mixed / plain:.2f} times")
    for source in (MEADOW, place("btf") / "ubo2003_corduroy.zip"):
        if source.exists():
            lit = import_set(source, WORK / source.stem)
            compare(f"{source.stem}, tiled", preset(lit), lit.toroid, plain)


def eevee() -> None:
    """The default material beside the last release's, each in a new process that has compiled neither."""
    old, flags = last_release(), ("--scale", "0.6667", "-o", "wheat")
    subprocess.run(
        [sys.executable, "-m", "dynatile", "analyze", CLIPS / "wheat_hd.mp4", *flags], cwd=old, check=True
    )
    script = Path(__file__).with_name("eevee_frames.py").read_text("utf-8")
    with TemporaryDirectory() as cache:
        environment = dict(os.environ, MESA_SHADER_CACHE_DIR=cache)
        (before, then), (first, later) = (
            map(
                float,
                subprocess.check_output(words, cwd=home, env=environment).split(b"seconds:")[1].split()[:2],
            )
            for home, texture in ((old, old / "wheat"), (WORK, wheat().folder))
            for words in [(sys.executable, "-c", script, str(texture))]
        )
    target(f"a later frame: {later:.1f} s against the last release's {then:.1f} s", later < then)
    target(f"the first frame: {first:.1f} s against {before:.1f} s", first < before)
    target(
        f"of which compiling and loading: {first - later:.1f} s against {before - then:.1f} s",
        first - later < before - then,
    )


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (presets, others, eevee)})
