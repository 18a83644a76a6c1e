"""The tiling targets: quality beside four plain methods, speed and memory, and the cost in Cycles.

    python benchmarks/tiling.py [quality] [baselines] [speed] [synthesis] [render]

With no argument all run. `speed` needs ffmpeg, and `render` needs bpy.
"""

import time
from collections import deque
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from baselines import BASELINES
from common import CLIPS, dynatile, footage, run_parts, scored, target, timed_process
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_clip, write_image
from dynatile.core.quality.figures import misses
from dynatile.core.texture.texture import SynthesisSettings, Texture

# Name: file, crop, scale.
CASES = {
    "water": ("heron_water_grass.mp4", [0, 0, 480, 300], 1.0),
    "sea_waves": ("sea_waves.avi", [2, 2, 348, 284], 1.0),
    "wheat": ("wheat_hd.mp4", [0, 0, 1920, 1080], 0.25),
    "snowfall": ("snowfall.mp4", [0, 0, 640, 360], 0.5),
}
RENDER_SIZE, RENDER_SAMPLES = (960, 540), 16

_scratch = TemporaryDirectory()
WORK = Path(_scratch.name)


def analysed(name: str) -> Texture:
    if not (WORK / name).exists():
        file, crop, scale = CASES[name]
        seconds, _ = dynatile(
            "analyze", CLIPS / file, "--crop", ",".join(map(str, crop)), "--scale", scale, "-o", WORK / name
        )
        if name == "water":
            target(f"water analyses in {seconds:.1f} s (10 or less)", seconds <= 10)
    return load_texture(WORK / name)


def quality() -> None:
    for name, (file, crop, scale) in CASES.items():
        source = footage(CLIPS / file, crop, scale)
        size = (3 * source.shape[2], 3 * source.shape[1])
        output = analysed(name).synthesize(SynthesisSettings(size=size)).array()
        figures = scored(source, output)
        target(f"{name}: {figures}", not misses(figures))


def baselines() -> None:
    for name, (file, crop, scale) in CASES.items():
        source = footage(CLIPS / file, crop, scale)
        for method, enlarge in BASELINES.items():
            print(f"     {name}, {method}: {scored(source, enlarge(source))}", flush=True)


def speed() -> None:
    wheat = CLIPS / "wheat_hd.mp4"
    fade = (
        "[0]split[a][b];[a]trim=start_frame=25,setpts=PTS-STARTPTS,fps=25[body];"
        "[b]trim=end_frame=25,setpts=PTS-STARTPTS,fps=25[head];"
        f"[body][head]xfade=fade:duration=1:offset={(len(read_clip(wheat)) - 50) / 25},format=yuv420p"
    )
    ffmpeg = ("ffmpeg", "-nostdin", "-y")
    theirs, _ = timed_process(
        *ffmpeg, "-i", wheat, "-filter_complex", fade, "-c:v", "libx264", "-crf", 16, WORK / "x.mp4"
    )
    seconds, memory = dynatile("analyze", wheat, "-o", WORK / "hd")
    target(f"wheat at 1080p: {seconds:.1f} s, beside ffmpeg's {theirs:.1f} s", seconds <= theirs)
    target(f"wheat at 1080p: {memory:.2f} GB (3 or less)", memory <= 3)
    timed_process(*ffmpeg, "-stream_loop", 9, "-i", wheat, "-an", "-c", "copy", WORK / "long.mp4")
    # Each repeat starts with a cut, and splitting there would leave the short clip.
    longer, more = dynatile("analyze", WORK / "long.mp4", "--no-longest-shot", "-o", WORK / "long")
    target(f"ten times as long: {longer / seconds:.1f} times the time (12 or less)", longer <= 12 * seconds)
    target(f"ten times as long: {more / memory:.2f} times the memory (2 or less)", more <= 2 * memory)


def synthesis() -> None:
    for name in CASES:
        clip = analysed(name).synthesize(SynthesisSettings(size=(1920, 1080), frames=150))
        start = time.perf_counter()
        deque(clip, 0)
        rate = len(clip) / (time.perf_counter() - start)
        target(f"{name} at 1080p: {rate:.0f} frames a second (30 or more)", rate >= 30)


def render() -> None:
    """A lit plane that fills the frame, in a new scene each time so that loading the images counts."""
    import bpy
    from dynatile.scenes.preview import build_scene
    from dynatile.scenes.render import empty_scene, render_frame
    from dynatile.scenes.settings import RenderSettings
    from dynatile.shaders.material import group_node

    texture = analysed("water")
    write_image(WORK / "plain.png", texture.atlas.page(0))  # type: ignore[attr-defined]

    def seconds(plain: bool, fps: int | None) -> tuple[float, float]:
        scene = empty_scene()
        build_scene(
            scene,
            texture,
            SynthesisSettings(size=RENDER_SIZE, view=(0, 0)),
            RenderSettings(samples=RENDER_SAMPLES),
        )
        if fps:
            scene.render.fps, scene.render.fps_base = fps, 1
        if plain:
            material = bpy.data.materials[0]
            image = material.node_tree.nodes.new("ShaderNodeTexImage")
            image.image = bpy.data.images.load(str(WORK / "plain.png"))
            material.node_tree.links.new(
                image.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0]
            )
            material.node_tree.nodes.remove(group_node(material))
        marks = [time.perf_counter()]
        for frame in (3, 4):
            render_frame(scene, frame)
            marks.append(time.perf_counter())
        return marks[1] - marks[0], marks[2] - marks[1]

    cases = {"plain": (True, None), "at the clip's rate": (False, None), "blended at 24 fps": (False, 24)}
    best = np.min([[seconds(*case) for case in cases.values()] for _ in range(3)], axis=0)
    for name, (first, later) in zip(list(cases)[1:], best[1:] / best[0], strict=True):
        target(
            f"{name}: {first:.2f} times a plain image's {best[0, 0]:.1f} s (2 or less), then {later:.2f}",
            first <= 2,
        )


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (quality, baselines, speed, synthesis, render)})
