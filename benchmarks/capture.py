"""Captures against the geometry that they were made of. It takes minutes.

python benchmarks/capture.py posts|pebbles FOLDER         dB and correlation under new lights and views
python benchmarks/capture.py grass FOLDER                 a cylinder and a field, with their time and memory
python benchmarks/capture.py phone FOLDER                 how well the printed target tells the angles
"""

import argparse
import math
import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import bpy
import cv2
import numpy as np
from dynatile.core.image.colour import to_linear, to_srgb
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.kinds.dbtf.shoot import Patch
from dynatile.core.kinds.dbtf.sources.renders import find_renders, opened_renders
from dynatile.core.kinds.dbtf.sources.takes import find_takes, open_takes
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_image, write_image
from dynatile.core.media.exr import read_planes
from dynatile.scenes import shapes, stage
from dynatile.scenes.capture import studio
from dynatile.scenes.render import empty_scene, quiet, render_frame, save_blend
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.materials.material import surface_material
from dynatile.shaders.upkeep.lamp import follow_scene
from dynatile.tools.samples import blades
from dynatile.tools.samples.handheld import write_takes
from surfaces import bed

SIDE, TRIALS, SAMPLES, LOWEST = 128, 24, 32, 15
FIELD, WIDE, FIELD_SAMPLES = 30, (640, 360), 16


def captured(folder: Path, name: str, *flags: str) -> Path:
    """The texture of a collection of the open file. It is made unless the folder has it already."""
    if not (folder / name).exists():
        folder.mkdir(parents=True, exist_ok=True)
        save_blend(folder / f"{name}.blend")
        words = ["capture", f"{name}.blend", "--collection", name, "-o", name, "--renders", f"{name}_renders"]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "dynatile", *words, *flags], check=True, cwd=folder)
        print(f"{name}: captured and analysed in {time.perf_counter() - start:.0f} s")
    return folder / name


def _pictures(scene: bpy.types.Scene, sun: bpy.types.Object, patch: Patch, trials: np.ndarray) -> np.ndarray:
    pictures = []
    for angles in trials:
        stage.aim(sun, stage.direction(*angles[:2]))
        studio.look(scene, patch, (SIDE, SIDE), tuple(angles[2:]))
        pictures.append(render_frame(scene, 1)[..., :3])
    return np.array(pictures)


def _baked(scene: bpy.types.Scene, patch: Patch, folder: Path) -> bpy.types.Material:
    """A plain material of the scene's colour, normal and height, as Cycles sees them from above."""
    layer, path = scene.view_layers[0], folder / "maps.exr"
    layer.use_pass_diffuse_color = layer.use_pass_normal = layer.use_pass_position = True
    compat.set_image_format(scene, "OPEN_EXR_MULTILAYER")
    studio.look(scene, patch, (SIDE, SIDE))
    with quiet():
        studio.render(scene, path)
    planes = {name.replace("Diffuse Color", "DiffCol"): plane for name, plane in read_planes(path)[1].items()}
    material = bpy.data.materials.new("Baked")
    graph = Nodes(compat.empty_tree(material))

    def image(name: str, channels: str) -> bpy.types.NodeSocket:
        stored = bpy.data.images.new(name, SIDE, SIDE, float_buffer=True, is_data=True)
        pixels = np.dstack([*(planes[f"{name}.{c}"] for c in channels), np.ones((SIDE, SIDE))])
        stored.pixels.foreach_set(pixels[::-1].astype(np.float32).ravel())
        return graph.node("ShaderNodeTexImage", image=stored)["Color"]

    relief = {
        "Height": image("Position", "ZZZ"),
        "Normal": image("Normal", "XYZ"),
        "Distance": 1,
        "Strength": 0.3,
    }
    inputs = {
        "Base Color": image("DiffCol", "RGB"),
        "Roughness": 0.7,
        "Normal": graph.one("ShaderNodeBump", relief),
    }
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfPrincipled", inputs)})
    return material


def _scores(found: np.ndarray, true: np.ndarray) -> tuple[float, float]:
    error = np.square(found.astype(float) - true).mean()
    greys = np.stack([picture.mean(2).ravel() for picture in (found, true)])
    return 10 * math.log10(255**2 / error), float(np.corrcoef(greys)[0, 1])


def still(name: str, folder: Path) -> None:
    """Directions are even over the sky, down to `LOWEST` degrees."""
    scene = empty_scene()
    collection = bed(name)
    texture = load_texture(captured(folder, name, "--size", f"{SIDE}x{SIDE}", "--axes", "t"))
    renders = find_renders(folder / f"{name}_renders")
    assert renders
    shoot, files = renders
    patch, random = shoot.patch, np.random.default_rng(1)
    thetas = np.degrees(np.arccos(random.uniform(math.sin(math.radians(LOWEST)), 1, (2, TRIALS))))
    thetas[1, :2] = thetas[0, 1:3] = 90 - LOWEST
    trials = np.stack([thetas, 360 * random.random((2, TRIALS))], 1).reshape(4, -1).T
    stage.set_up(scene, (SIDE, SIDE), 1, 24, "cycles", SAMPLES)
    scene.cycles.max_bounces, scene.cycles.filter_width = 12, 1.3
    stage.add_camera(scene, stage.direction(0, 0)).rotation_euler = 0, 0, 0
    sun = stage.add_sun(scene, stage.direction(0, 0), math.pi)
    sun.data.angle = math.radians(0.53)
    true, baked = _pictures(scene, sun, patch, trials), _baked(scene, patch, folder)
    collection.hide_render, scene.cycles.samples = True, SAMPLES // 4
    np.savez(folder / f"{name}_true.npz", true=true, trials=trials)
    plane = stage.add_object(scene, shapes.plane(patch[2], patch[3], (0, 0, 1, 1)), surface_material(texture))
    plane.location = patch[0] + patch[2] / 2, patch[1] + patch[3] / 2, 0
    follow_scene(plane.data.materials[0].node_tree, scene)
    shown = {"ours": _pictures(scene, sun, patch, trials)}
    plane.data.materials[0] = baked
    shown["baked"] = _pictures(scene, sun, patch, trials)
    with opened_renders(shoot, files) as found:
        near = (unit(found.angles.reshape(-1, 1, 2, 2)) * unit(trials.reshape(-1, 2, 2))).sum((2, 3))
        shown["nearest"] = np.array([found.clips[n].frame(0)[..., :3] for n in near.argmax(0)])
    for way, pictures in shown.items():
        scores = np.array([_scores(*pair) for pair in zip(pictures, true, strict=True)])
        low = scores[trials[:, 2] > 60].mean(0)
        print(
            "{}: {:.1f} dB, correlation {:.2f} (least {:.2f}); low views {:.1f} dB, {:.2f}".format(
                way, *scores.mean(0), scores[:, 1].min(), *low
            )
        )
    write_image(folder / f"{name}.png", np.vstack([np.hstack([*row[:8]]) for row in (true, *shown.values())]))


def _set(shape: str, way: str, folder: Path) -> None:
    """Save a scene of blades, of instances of their patch, or of the texture."""
    scene, radius, height = empty_scene(), 0.9, 1.7
    if way == "texture":
        around = 2 * math.pi * radius
        tube = shapes.cylinder(radius, height, (0, 0, around, height))
        mesh = tube if shape == "cylinder" else shapes.plane(FIELD, FIELD, (0, 0, FIELD, FIELD))
        material = surface_material(load_texture(folder / "grass"))
        stage.add_object(scene, mesh, material)
    elif shape == "cylinder":
        blades.add_cylinder(scene, radius, height)
    elif way == "blades":
        blades.add_field(scene, FIELD)
    else:
        patch = blades.add_field(scene, 1)
        scene.collection.children.unlink(patch)
        for x, y in np.ndindex(FIELD, FIELD):
            copy = bpy.data.objects.new("Copy", None)
            copy.instance_type, copy.instance_collection = "COLLECTION", patch
            copy.location = x - (FIELD - 1) / 2, y - (FIELD - 1) / 2, 0
            scene.collection.objects.link(copy)
    stage.set_up(scene, WIDE, 1, blades.FPS, "cycles", FIELD_SAMPLES)
    stage.add_camera(scene, stage.direction(*((90, -90) if shape == "cylinder" else (62, -75))) * 6.5)
    stage.add_sun(scene, stage.direction(*((70, -45) if shape == "cylinder" else (55, 20))), 4)
    stage.add_sky(scene, (0.15, 0.2, 0.3))
    if way == "texture":
        follow_scene(material.node_tree, scene)
    scene.render.filepath = str(folder.absolute() / f"{shape}_{way}.png")
    save_blend(folder / "shot.blend")


# Run in a Blender of its own. It prints the seconds of a frame, and the peak memory over an empty Blender's.
RENDER = """
import bpy, os, sys, time
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
bpy.context.scene.render.engine, bpy.context.scene.render.resolution_percentage = "CYCLES", 1
bpy.ops.render.render()
empty = peak()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
start = time.perf_counter()
bpy.ops.render.render(write_still=True)
print(f"cost: {time.perf_counter() - start:.1f} s, {(peak() - empty) / 1000:.0f} MB", flush=True)
os._exit(0)
"""


def grass(folder: Path) -> None:
    blades.add_field(empty_scene(), 1, moving=True)
    captured(folder, "grass", "--size", f"{SIDE}x{SIDE}")
    shots = [("cylinder", "blades"), ("cylinder", "texture")]
    shots += [("field", "blades"), ("field", "texture"), ("field", "instances")]
    for shape, way in shots:
        _set(shape, way, folder)
        faces = sum(len(mesh.polygons) for mesh in bpy.data.meshes if mesh.users)
        empty_scene()
        said = subprocess.check_output([sys.executable, "-c", RENDER, folder / "shot.blend"], text=True)
        print(f"{shape} of {way}, {faces:,} faces:", *re.findall("cost: (.*)", said), flush=True)
    pictures = [read_image(folder / f"{shape}_{way}.png")[..., :3] for shape, way in shots]
    write_image(folder / "grass.png", np.vstack([np.hstack(pictures[:2]), np.hstack(pictures[2:4])]))


def phone(folder: Path) -> None:
    """Rendered hand-held takes, under eight lights from five views."""
    random, lights = (
        np.random.default_rng(0),
        [(20, 200), *((38 + 22 * (n % 2), 51 * n + 25) for n in range(7))],
    )
    true = np.array(
        [(*light, *view) for view in [(0, 0), *((45, 90 * n) for n in range(4))] for light in lights]
    )
    surface = cv2.resize(
        random.integers(40, 220, (30, 30, 3), np.uint8), (480, 480), interpolation=cv2.INTER_CUBIC
    )
    if not (folder / "takes").exists():
        write_takes(folder / "takes", surface, true, 3)
    clips, angles = open_takes(find_takes(folder / "takes"))
    true = true[[int(clip.name[4:8]) for clip in clips]]
    off = np.degrees(
        np.arccos((unit(angles.reshape(-1, 2, 2)) * unit(true.reshape(-1, 2, 2))).sum(2).clip(-1, 1))
    )
    inside = cv2.resize(surface[16:-16, 16:-16], (clips[0].width,) * 2, interpolation=cv2.INTER_AREA)
    lit = [255 * to_srgb(to_linear(inside / np.float32(255)) * math.cos(math.radians(a[0]))) for a in true]
    scores = [_scores(clip.frame(0), own)[0] for clip, own in zip(clips, lit, strict=True)]
    greys = [clip.array().mean(3) for clip in clips]
    shifts = np.array([[cv2.phaseCorrelate(own[0], frame)[0] for frame in own[:2]] for own in greys])
    shake = np.linalg.norm(shifts[:, 1] - shifts[:, 0], axis=1)
    print(f"{len(clips)} takes, {np.mean(scores):.1f} dB, shake {np.mean(shake):.2f} pixels")
    print("degrees off, (light, view): mean", off.mean(0).round(1), "most", off.max(0).round(1))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("posts", "pebbles", "grass", "phone"))
    parser.add_argument("folder", type=Path)
    args = parser.parse_args()
    {"grass": grass, "phone": phone}.get(args.what, partial(still, args.what))(args.folder)


if __name__ == "__main__":
    main()
