"""What the wheat's material costs in EEVEE, beside the first release's. It needs bpy, git and the history.

    python benchmarks/eevee.py

A lit plane fills the frame, at 960x540 and 8 samples. Both materials are drawn by turns in one process, and
each figure is the least of a few rounds. EEVEE's own shaders are compiled beforehand, and are left out.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import bpy
import numpy as np
from common import CLIPS, WORK, analysed, first_release, run_parts, target
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.shaders import compat
from dynatile.shaders.backends.images import images_in
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import group_node, preset_material, shown_group

SIZE, SAMPLES, ROUNDS = (960, 540), 8, 3
FLAGS = ("--scale", "0.6667")
# The second is what the wheat gets if no preset is chosen.
PRESETS = ("SURFACE", "FOLIAGE")


def released() -> list[bpy.types.Material]:
    """The first release's materials, in the present file."""
    home, blend = first_release(), WORK / "released.blend"
    script = Path(__file__).with_name("saved_materials.py").read_text("utf-8")
    for words in (
        ("-m", "dynatile", "analyze", CLIPS / "wheat_hd.mp4", *FLAGS, "-o", "wheat"),
        ("-c", script, home / "wheat", blend, *PRESETS),
    ):
        subprocess.run([sys.executable, *map(str, words)], cwd=home, check=True, capture_output=True)
    with bpy.data.libraries.load(str(blend)) as (_, taken):
        taken.materials = list(PRESETS)
    return taken.materials


def lit_plane() -> None:
    scene = empty_scene()
    scene.render.engine = compat.engine("eevee")
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    bpy.ops.object.light_add(type="SUN")
    bpy.ops.object.camera_add(location=(0, 0, 2.7))
    scene.camera = bpy.context.object
    bpy.ops.mesh.primitive_plane_add()


def seconds(material: bpy.types.Material, whole: bool = False) -> float:
    """How long a frame takes. Unless it is `whole`, it is so small that drawing it hardly counts."""
    scene = bpy.context.scene
    scene.objects["Plane"].active_material = material
    scene.render.resolution_percentage, scene.eevee.taa_render_samples = (100, SAMPLES) if whole else (10, 1)
    start = time.perf_counter()
    render_frame(scene, 3)
    return time.perf_counter() - start


def frames(material: bpy.types.Material) -> tuple[float, ...]:
    """The seconds of a small frame that compiles, a small one that loads, an idle one and a whole one."""
    graph, node = Nodes(material.node_tree), group_node(material)
    assert node
    # One more node changes no pixel, and makes a shader that was never compiled.
    readers = [link.to_socket for link in node.outputs["Color"].links]
    colour = abs(graph.value(node.outputs["Color"]))
    for socket in readers:
        graph.feed(socket, colour)
    compiling, idle = seconds(material), seconds(material)
    for image in images_in(material.node_tree):
        image.buffers_free()
    return compiling, seconds(material), idle, seconds(material, whole=True)


def presets() -> None:
    lit_plane()
    wheat = analysed("wheat_hd.mp4", *FLAGS)
    for name, old in zip(PRESETS, released(), strict=True):
        new = preset_material(shown_group(wheat), name)
        for material in (old, new):
            seconds(material, whole=True)
        least = np.min([(frames(old), frames(new)) for _ in range(ROUNDS)], 0)
        compiling, loading, idle, whole = least.T
        before, now = loading - idle
        print(f"     {name}, loading: {now:.1f} s against the first release's {before:.1f} s")
        for what, (before, now) in (("compiling", compiling - idle), ("a frame", whole)):
            target(f"{name}, {what}: {now / before:.2f} times that release's {before:.1f} s", now < before)
    plain = bpy.data.materials.new("Plain")
    print(f"     with no texture, a frame takes {min(seconds(plain, True) for _ in range(ROUNDS)):.1f} s")


if __name__ == "__main__":
    os.environ["MESA_SHADER_CACHE_DISABLE"] = "true"
    run_parts({"presets": presets})
