"""Captures against the geometry that they were made of. It takes minutes.

python benchmarks/capture.py still posts|pebbles FOLDER   dB and correlation under new lights and views
"""

import argparse
import math
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import bpy
import numpy as np
from dynatile.core.image.colour import to_srgb
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.kinds.dbtf.sources.renders import find_renders, opened_renders
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import write_image
from dynatile.scenes import shapes, stage
from dynatile.scenes.capture import studio
from dynatile.scenes.render import empty_scene, quiet, render_frame
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import surface_material
from dynatile.shaders.upkeep.lamp import follow_scene
from surfaces import bed

SIDE, TRIALS, SAMPLES, LOWEST = 128, 24, 32, 15
PATCH = (-0.5, -0.5, 1.0, 1.0)


def captured(folder: Path, name: str, *flags: str) -> Path:
    """The texture of a collection of the open file. It is made unless the folder has it already."""
    if not (folder / name).exists():
        folder.mkdir(parents=True, exist_ok=True)
        with quiet():
            bpy.ops.wm.save_as_mainfile(filepath=str(folder.absolute() / f"{name}.blend"), copy=True)
        words = ["capture", f"{name}.blend", "--collection", name, "-o", name, "--renders", f"{name}_renders"]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "dynatile", *words, *flags], check=True, cwd=folder)
        print(f"{name}: captured and analysed in {time.perf_counter() - start:.0f} s")
    return folder / name


def _pictures(scene: bpy.types.Scene, sun: bpy.types.Object, trials: np.ndarray) -> np.ndarray:
    pictures = []
    for angles in trials:
        stage.aim(sun, stage.direction(*angles[:2]))
        studio.look(scene, PATCH, (SIDE, SIDE), tuple(angles[2:]))
        pictures.append(render_frame(scene, 1)[..., :3])
    return np.array(pictures)


def _baked(scene: bpy.types.Scene) -> bpy.types.Material:
    """What Blender's own bake makes of the scene: colour, normal and height, the last as displacement."""
    sources = [item for item in scene.objects if item.type == "MESH"]
    material = bpy.data.materials.new("Baked")
    graph, images = Nodes(compat.empty_tree(material)), {}
    plane = stage.add_object(scene, shapes.plane(1, 1, (0, 0, 1, 1)), material)
    plane.location.z = -1e-3
    for item in [*sources, plane]:
        item.select_set(True)
    bpy.context.view_layer.objects.active = plane
    for kind in ("DIFFUSE", "NORMAL", "POSITION"):
        node = material.node_tree.nodes.active = material.node_tree.nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.new(kind, SIDE, SIDE, float_buffer=True, is_data=True)
        only = {"pass_filter": {"COLOR"}} if kind == "DIFFUSE" else {}
        with quiet():
            bpy.ops.object.bake(type=kind, use_selected_to_active=True, cage_extrusion=0.3, **only)
        images[kind] = node.outputs["Color"]
    normal = graph.one("ShaderNodeNormalMap", {"Color": images["NORMAL"]})
    height = graph.node("ShaderNodeSeparateXYZ", {0: images["POSITION"]})["Z"]
    normal = graph.one("ShaderNodeBump", {"Height": height, "Normal": normal, "Distance": 1, "Strength": 0.3})
    inputs = {"Base Color": images["DIFFUSE"], "Roughness": 0.6, "Normal": normal}
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfPrincipled", inputs)})
    bpy.data.objects.remove(plane)
    return material


def _scores(found: np.ndarray, true: np.ndarray) -> tuple[float, float]:
    error = np.square(found.astype(float) - true).mean()
    greys = (picture.mean(2).ravel() for picture in (found, true))
    return 10 * math.log10(255**2 / error), float(np.corrcoef(*greys)[0, 1])


def still(name: str, folder: Path) -> None:
    """Directions are even over the sky, down to `LOWEST` degrees."""
    scene = empty_scene()
    collection = bed(name)
    texture = load_texture(captured(folder, name, "--size", f"{SIDE}x{SIDE}", "--axes", "t"))
    random = np.random.default_rng(1)
    thetas = np.degrees(np.arccos(random.uniform(math.sin(math.radians(LOWEST)), 1, (2, TRIALS))))
    thetas[1, :2] = thetas[0, 1:3] = 90 - LOWEST
    trials = np.stack([thetas, 360 * random.random((2, TRIALS))], 1).reshape(4, -1).T
    stage.set_up(scene, (SIDE, SIDE), 1, 24, "cycles", SAMPLES)
    scene.cycles.max_bounces, scene.cycles.filter_width = 12, 1.3
    stage.add_camera(scene, stage.direction(0, 0)).rotation_euler = 0, 0, 0
    sun = stage.add_sun(scene, stage.direction(0, 0), math.pi)
    sun.data.angle = math.radians(0.53)
    true, baked = _pictures(scene, sun, trials), _baked(scene)
    collection.hide_render = True
    plane = stage.add_object(scene, shapes.plane(1, 1, (0, 0, 1, 1)), surface_material(texture))
    follow_scene(plane.data.materials[0].node_tree, scene)
    shown = {"ours": _pictures(scene, sun, trials)}
    plane.data.materials[0] = baked
    shown["baked"] = _pictures(scene, sun, trials)
    with opened_renders(*find_renders(folder / f"{name}_renders")) as found:
        near = (unit(found.angles.reshape(-1, 1, 2, 2)) * unit(trials.reshape(-1, 2, 2))).sum((2, 3))
        shown["nearest"] = np.array([found.clips[n].frame(0)[..., :3] for n in near.argmax(0)])
    for way, pictures in shown.items():
        scores = np.array([_scores(*pair) for pair in zip(pictures, true, strict=True)])
        low = scores[trials[:, 2] > 60].mean(0)
        print(
            "{}: {:.1f} dB, correlation {:.2f} (least {:.2f}); views under 30 degrees {:.1f} dB, {:.2f}".format(
                way, *scores.mean(0), scores[:, 1].min(), *low
            )
        )
    write_image(folder / f"{name}.png", np.vstack([np.hstack(row[:8]) for row in (true, *shown.values())]))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("still", "grass"))
    parser.add_argument("words", nargs="+")
    args = parser.parse_args()
    still(args.words[0], Path(args.words[1]))


if __name__ == "__main__":
    main()
