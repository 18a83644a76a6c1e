"""Blender's Ocean modifier: filmed as a hard case whose truth is known, and staged as the sea to beat."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy_extras.object_utils import world_to_camera_view
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.stage import add_camera, add_object, add_sun, direction, set_up
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.graph.builder import Value, ramp
from mathutils import Vector

# The filmed sea has this many frames, and a square of this many metres is analysed.
FRAMES, SQUARE = 40, 14.0


def daylight(scene: bpy.types.Scene, elevation: float, azimuth: float) -> None:
    """Blender's own sky, with a sun lamp so many degrees up, and round from +X."""
    scene.cycles.denoising_quality, scene.cycles.denoising_prefilter = "FAST", "FAST"
    scene.world = bpy.data.worlds.new("Sky")
    graph = Nodes(compat.empty_tree(scene.world))
    angles = {"sun_elevation": math.radians(elevation), "sun_rotation": math.radians(90 - azimuth)}
    sky, low = graph.one("ShaderNodeTexSky", {}, sun_disc=False, **angles), elevation < 15
    light = graph.one("ShaderNodeBackground", {"Color": sky, "Strength": 0.22 if low else 0.12})
    graph.add("ShaderNodeOutputWorld", {"Surface": light})
    sun = add_sun(scene, direction(90 - elevation, azimuth), 1.5 if low else 3.5)
    sun.data.color = (1, 0.5, 0.2) if low else (1, 0.97, 0.92)


def _foam(graph: Nodes) -> Value:
    return ramp(graph.node("ShaderNodeAttribute", attribute_name="foam")["Color"][0], 0.05, 0.09)


def ocean(scene: bpy.types.Scene, bump: bool = True, **settings: Any) -> tuple[bpy.types.Object, Nodes]:
    """A sea of the Ocean modifier with its foam, and by default a noise bump."""
    material = bpy.data.materials.new("Ocean")
    item, graph = (
        add_object(scene, bpy.data.meshes.new("Ocean"), material),
        Nodes(compat.empty_tree(material)),
    )
    modifier = item.modifiers.new("Ocean", "OCEAN")
    modifier.use_foam, modifier.foam_layer_name, modifier.use_normals = True, "foam", False
    for name, value in settings.items():
        setattr(modifier, name, value)
    modifier.driver_add("time").driver.expression = "frame / 24"
    foam = _foam(graph)
    given = {
        "base_color": graph.mix((0.004, 0.02, 0.035), (0.8,) * 3, foam),
        "roughness": foam.mad(0.6, 0.05),
    }
    if bump:
        inputs = {"Vector": graph.surface("position"), "W": graph.frames(0.6), "Scale": 1.6, "Detail": 4.0}
        noise = graph.one("ShaderNodeTexNoise", inputs, noise_dimensions="4D")
        given["normal"] = graph.builtin("bump", height=noise, distance=0.13)
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.builtin("principled", ior=1.333, **given)})
    return item, graph


def film(folder: Path) -> tuple[Path, Path, tuple[float, ...]]:
    """A clip in H.264; the height and the foam that it shows, as red and green; and the square's quad."""
    clip, truth, scene = folder / "ocean.mp4", folder / "ocean-truth", empty_scene()
    set_up(scene, (480, 270), FRAMES, 24, "cycles", 4)
    add_camera(scene, direction(60, -90) * 34).data.lens = 55
    bpy.context.view_layer.update()
    corners = [Vector((x, y, 0)) * SQUARE / 2 for x, y in ((-1, 1), (1, 1), (1, -1), (-1, -1))]
    seen = (world_to_camera_view(scene, scene.camera, corner) for corner in corners)
    quad = tuple(value for point in seen for value in (480 * point.x, 270 * (1 - point.y)))
    if truth.exists():
        return clip, truth, quad
    daylight(scene, 50, 55)
    scene.view_settings.exposure = 1.0
    waves = {"wind_velocity": 3.0, "wave_scale": 0.3, "choppiness": 1.2}
    _, graph = ocean(scene, False, spatial_size=36, resolution=14, viewport_resolution=14, **waves)

    def rendered(path: Path) -> None:
        frames = np.stack([render_frame(scene, frame + 1)[..., :3] for frame in range(FRAMES)])
        write_clip(Clip.from_array(frames, 24), path)

    rendered(clip)
    foam = _foam(graph)
    shown = graph.power(graph.combine(graph.surface("position")[2] + 0.5, foam), 2.2)
    graph.feed(graph.tree.get_output_node("ALL").inputs[0], graph.builtin("emission", color=shown))
    scene.view_settings.exposure, scene.cycles.samples = 0, 1
    bpy.data.materials["Ocean"].cycles.emission_sampling = "NONE"
    rendered(truth)
    return clip, truth, quad
