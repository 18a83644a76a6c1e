"""Preview scenes: a texture flat, or lit on a plane, a cylinder or a sphere."""

import math

import bpy
import numpy as np
from mathutils import Vector

from ..core.texture.texture import SynthesisSettings, Texture
from ..shaders.backends.nodes import Nodes
from ..shaders.materials.material import flat_material, group_node, surface_material
from ..shaders.sampling.colour import to_linear
from ..shaders.upkeep.lamp import follow_scene
from . import shapes, stage, travelling_light
from .settings import RenderSettings

# About how much of the plane the camera sees, in UV units.
SEEN = (3.2, 2.6)
LIT_SIZE = (960, 540)
# The sun and the sky together light a surface about as brightly as the footage shows it.
SUN = 2.9
SKY = (0.26, 0.3, 0.36)
# Small footage is shrunk until the cylinder is this many texels thick, about one for each pixel.
CYLINDER_TEXELS = 300
BACKDROP = (0.03, 0.033, 0.038)


def build_scene(
    scene: bpy.types.Scene, texture: Texture, picture: SynthesisSettings, how: RenderSettings
) -> None:
    """Fill an empty scene, ready to render. The texture's first frame is scene frame 1."""
    size = texture.picture_size(picture) if how.flat else picture.size or LIT_SIZE
    appearance = texture.first_appearance
    sweep = appearance is not None and how.shape == "cylinder" and not (how.flat or picture.light)
    frames = picture.frames or (travelling_light.sweep_frames(texture) if sweep else texture.frames)
    stage.set_up(scene, size, frames, texture.fps, how.engine, 1 if how.flat else how.samples)
    material = _flat(scene, texture, size) if how.flat else _lit(scene, texture, picture, how.shape, sweep)
    node = group_node(material)
    assert node is not None
    for name, value in texture.sockets(size, picture).items():
        node.inputs[name].default_value = value
    if picture.channel:
        _show_channel(node, texture.completed(picture).channel or "")
    if not how.flat:
        _spread_map(
            node, texture, next(item.data for item in scene.objects if item.type == "MESH"), how.shape
        )
    if appearance:
        light, view = appearance.directions(picture)
        if sweep and texture.axes == "xyt":
            node.inputs["Scale"].default_value = max(1, CYLINDER_TEXELS / texture.unit)
        if how.flat:
            node.inputs["Light"].default_value, node.inputs["View"].default_value = light, view


def _show_channel(node: bpy.types.Node, channel: str) -> None:
    """Put a channel where the colour was, at the grey level that `synthesize` gives it."""
    graph = Nodes(node.id_data)
    grey = to_linear(graph, graph.value(node.outputs[channel.title()]) * (1.0, 1.0, 1.0))
    for reader in [link.to_socket for link in node.outputs["Color"].links]:
        graph.feed(reader, grey)


def _spread_map(node: bpy.types.Node, texture: Texture, mesh: bpy.types.Mesh, shape: str) -> None:
    """Lay a mix's painted map over the part of the shape that the camera sees."""
    if texture.has_painted_map:
        low, high = np.percentile([uv.vector for uv in mesh.uv_layers[0].uv], (0, 100), 0)
        size = np.minimum(high - low, SEEN) if shape == "plane" else high - low
        node.inputs["Map Corner"].default_value = *(low + high - size) / 2, 0
        node.inputs["Map Size"].default_value = *size, 1


def _flat(scene: bpy.types.Scene, texture: Texture, size: tuple[int, int]) -> bpy.types.Material:
    width, height, top = size[0] / texture.unit, size[1] / texture.unit, texture.size[1] / texture.unit
    material = flat_material(texture)
    # The plane reaches beyond the view, so that EEVEE has neighbours to take derivatives from.
    mesh = shapes.plane(3 * width, 3 * height, (-width, top - 2 * height, 2 * width, top + height))
    stage.add_object(scene, mesh, material)
    camera = stage.add_camera(scene, Vector((0, 0, 1))).data
    camera.type, camera.ortho_scale = "ORTHO", max(width, height)
    scene.render.film_transparent = texture.alpha
    scene.render.image_settings.color_mode = "RGBA" if texture.alpha else "RGB"
    scene.render.filter_size = 0
    scene.cycles.pixel_filter_type, scene.cycles.filter_width = "GAUSSIAN", 0.01
    return material


def _lit(
    scene: bpy.types.Scene, texture: Texture, picture: SynthesisSettings, shape: str, sweep: bool
) -> bpy.types.Material:
    material = surface_material(texture)
    width, height = (side / texture.unit for side in texture.size)
    across, up = "x" in texture.axes, "y" in texture.axes
    if shape == "plane":
        u, v = (60 if across else width), (60 if up else height)
        mesh = shapes.plane(u, v, (0, 0, u, v))
        view, distance = ((52, -90), 3.6) if across and up else ((0, 0), 1.3 * max(width, 16 / 9 * height))
        light = (40.0, -30.0)
    else:
        around = (math.pi if up else math.pi * height * 1.2) if across else width
        tall = (around / 2 if shape == "sphere" else around / 2.6) if up else height
        uv = (0, 0, around, tall)
        mesh = shapes.sphere(0.6, uv) if shape == "sphere" else shapes.cylinder(0.5, 1.2, uv)
        view, distance, light = (82, -90), 3.55 if sweep else 3.2, (62.0, -55.0)
    stage.add_object(scene, mesh, material)
    stage.add_camera(scene, stage.direction(*(picture.view or view)) * distance).data.lens = 42
    measured = texture.first_appearance is not None
    if sweep:
        travelling_light.add_travelling_sun(scene)
    else:
        stage.add_sun(
            scene, stage.direction(*(picture.light or light)), travelling_light.SUN if measured else SUN
        )
    stage.add_sky(scene, BACKDROP if measured else SKY, lights=not measured)
    if measured:
        follow_scene(material.node_tree, scene)
    scene.render.image_settings.color_mode = "RGB"
    return material
