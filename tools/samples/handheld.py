"""Takes of a surface in the printed target, as a phone would film them. Needs bpy to render them."""

import math
from pathlib import Path

import bpy
import cv2
import numpy as np
from dynatile.core.image.colour import from_float, to_linear, to_srgb
from dynatile.core.kinds.dbtf.sources import target
from dynatile.core.media import write_clip, write_image
from dynatile.core.media.clip import Clip
from dynatile.scenes import shapes, stage
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from mathutils import Euler

SIZE, DISTANCE, BARREL, NOISE = (720, 720), 430, 0.12, 0.012
FPS = 24


def _wearing(picture: np.ndarray, albedo: float) -> bpy.types.Material:
    image = bpy.data.images.new("Picture", *picture.shape[1::-1], float_buffer=True, is_data=True)
    linear = albedo * to_linear(picture[::-1].astype(np.float32) / 255)
    image.pixels.foreach_set(np.dstack([linear, np.ones_like(linear[..., 0])]).ravel())
    material = bpy.data.materials.new("Matte")
    graph = Nodes(compat.empty_tree(material))
    colour = graph.node("ShaderNodeTexImage", image=image)["Color"]
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfDiffuse", {"Color": colour})})
    return material


def _scene(surface: np.ndarray) -> tuple[bpy.types.Scene, bpy.types.Object]:
    """The sheet, in millimetres, with a picture in its window; and the sun."""
    scene, (left, bottom, right, top) = empty_scene(), target.SHEET
    stage.set_up(scene, SIZE, 1, FPS, "cycles", 2)
    scene.cycles.max_bounces = 0
    paper = shapes.plane(right - left, top - bottom, (0, 0, 1, 1))
    stage.add_object(scene, paper, _wearing(target.draw_target(), 0.85)).location.y = (top + bottom) / 2
    window = shapes.plane(target.WINDOW, target.WINDOW, (0, 0, 1, 1))
    stage.add_object(scene, window, _wearing(surface, 1)).location.z = 0.02
    bpy.ops.mesh.primitive_cylinder_add(radius=target.PIN_RADIUS, depth=target.PIN)
    bpy.context.object.location = *target.DISC, target.PIN / 2
    bpy.context.object.data.materials.append(_wearing(np.full((2, 2, 3), (170, 130, 80), np.uint8), 1))
    stage.add_camera(scene, stage.direction(0, 0)).data.clip_end = 10 * DISTANCE
    scene.camera.data.lens = 42
    stage.add_sky(scene, (0.03, 0.03, 0.03))
    sun = stage.add_sun(scene, stage.direction(0, 0), math.pi)
    sun.data.angle = math.radians(2)
    return scene, sun


def _filmed(linear: np.ndarray, gains: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Through a lens that bulges, on a noisy sensor."""
    place = (np.indices(linear.shape[:2], np.float32)[::-1] - (SIZE[0] - 1) / 2) / SIZE[0]
    x, y = place * (1 + BARREL * np.square(place).sum(0)) * SIZE[0] + (SIZE[0] - 1) / 2
    seen = to_srgb(cv2.remap(linear, x, y, cv2.INTER_CUBIC).clip(0) * gains.astype(np.float32))
    return from_float(seen + random.normal(0, NOISE, seen.shape).astype(np.float32), np.uint8)


def write_takes(
    folder: Path, surface: np.ndarray, angles: np.ndarray, frames: int = 1, seed: int = 0
) -> None:
    """A clip, or with one frame a photograph, for each (light theta, light phi, view theta, view phi)."""
    (scene, sun), random = _scene(surface), np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    for number, (*light, theta, phi) in enumerate(angles.tolist()):
        stage.aim(sun, stage.direction(*light))
        place = stage.direction(theta, phi) * (DISTANCE * random.uniform(0.95, 1.1))
        # The camera sets its own exposure and white balance.
        gains = random.uniform(0.85, 1.1, 3) * random.uniform(0.5, 0.9) / math.cos(math.radians(light[0]))
        roll, pictures = random.uniform(-0.3, 0.3), []
        for _ in range(frames):
            stage.aim(scene.camera, place)
            scene.camera.location += type(place)(random.normal(0, 2, 3))
            scene.camera.rotation_euler.rotate_axis("Z", roll)
            scene.camera.rotation_euler.rotate(Euler(random.normal(0, 0.008, 3)))
            pictures.append(_filmed(to_linear(render_frame(scene, 1, floats=True)[..., :3]), gains, random))
        if frames > 1:
            write_clip(Clip.from_list(pictures, FPS), folder / f"VID_{number:04}.mp4")
        else:
            write_image(folder / f"IMG_{number:04}.png", pictures[0])
