"""What every preview scene has: render settings, and ways to add objects, a camera and a sun."""

import math
from typing import Any

import bpy
from mathutils import Vector

from ..core.texture.texture import Size
from ..shaders import compat
from ..shaders.backends.nodes import Nodes


def set_up(scene: bpy.types.Scene, size: Size, frames: int, fps: float, engine: str, samples: int) -> None:
    """Make `scene` render these frames, with colours as they are: no tone mapping, dither or denoising."""
    render = scene.render
    render.engine = compat.engine(engine)
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
    render.fps = max(1, round(fps))
    render.fps_base = render.fps / fps
    render.dither_intensity = 0
    # Without this, Cycles loads the flipbook again for every frame.
    render.use_persistent_data = True
    render.filepath = "//frames/"
    compat.set_image_format(scene, "PNG")
    scene.frame_start, scene.frame_end, scene.frame_current = 1, frames, 1
    scene.view_settings.view_transform = "Standard"
    scene.eevee.taa_render_samples = scene.cycles.samples = samples
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.cycles.max_bounces = 2


def add_object(
    scene: bpy.types.Scene, data: Any, material: bpy.types.Material | None = None
) -> bpy.types.Object:
    """Link a new object for a mesh, light or camera."""
    item = bpy.data.objects.new(data.name, data)
    scene.collection.objects.link(item)
    if material:
        data.materials.append(material)
    return item


def direction(theta: float, phi: float) -> Vector:
    """The unit vector `theta` degrees from +Z and `phi` degrees from +X towards +Y."""
    theta, phi = math.radians(theta), math.radians(phi)
    return Vector((math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)))


def aim(item: bpy.types.Object, position: Vector) -> None:
    """Put a camera or a lamp at `position`, looking at the origin."""
    item.location = position
    aside = math.hypot(position.x, position.y)
    turn = math.atan2(position.x, -position.y) if aside else 0
    item.rotation_euler = math.atan2(aside, position.z), 0, turn


def add_camera(scene: bpy.types.Scene, position: Vector) -> bpy.types.Object:
    """The scene's camera, looking at the origin."""
    scene.camera = add_object(scene, bpy.data.cameras.new("Camera"))
    aim(scene.camera, position)
    return scene.camera


def add_sun(scene: bpy.types.Scene, towards: Vector, strength: float) -> bpy.types.Object:
    """A sun that shines from the direction `towards`."""
    sun = add_object(scene, bpy.data.lights.new("Sun", "SUN"))
    sun.data.energy = strength
    aim(sun, towards * 5)
    return sun


def add_sky(scene: bpy.types.Scene, colour: tuple[float, float, float], lights: bool = True) -> None:
    """An even world of this linear colour. Without `lights`, only the camera sees it."""
    scene.world = bpy.data.worlds.new("Sky")
    graph = Nodes(compat.empty_tree(scene.world))
    strength = 1.0 if lights else graph.node("ShaderNodeLightPath")["Is Camera Ray"]
    sky = graph.one("ShaderNodeBackground", {"Color": colour, "Strength": strength})
    graph.add("ShaderNodeOutputWorld", {"Surface": sky})
    graph.finish()
