"""The renders that benchmarks/dbtf.py measures. They need bpy."""

import math

import bpy
import numpy as np
from dynatile.core.image.colour import to_linear, to_srgb
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.texture.texture import SynthesisSettings, Texture
from dynatile.scenes import stage
from dynatile.scenes.preview import build_scene
from dynatile.scenes.render import empty_scene, render_frame
from dynatile.scenes.settings import RenderSettings
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.graph.terms import Image
from dynatile.shaders.materials.material import group_node
from dynatile.shaders.upkeep.lamp import follow_scene


def _material(scene: bpy.types.Scene) -> bpy.types.Material:
    return next(item for item in scene.objects if item.type == "MESH").active_material


def rendered_samples(texture: Texture, angles: np.ndarray, step: int) -> np.ndarray:
    """[sample, row, column, RGB]: every `step`th pixel under each pair of directions, from one render."""
    count, side = math.ceil(len(angles) ** 0.5), min(texture.size) // step
    scene = empty_scene()
    build_scene(scene, texture, SynthesisSettings(size=(count * side,) * 2), RenderSettings(flat=True))
    graph, node = Nodes(_material(scene).node_tree), group_node(_material(scene))
    assert node
    window = graph.node("ShaderNodeTexCoord")["Window"]
    for name, own in zip(("Light", "View"), np.hsplit(angles, 2), strict=True):
        table = np.resize(unit(own), (count, count, 3)).astype(np.float32)
        graph.feed(node.inputs[name], graph.lookup(Image(name, table), window, "Closest")[0])
    pixel = (window.mad((count, -count), (0, count)).op("FRACTION") * side).floor().mad(step, 0.5)
    graph.feed(node.inputs["Vector"], pixel.mad((1, -1), (0, texture.size[1])) / texture.unit)
    picture = render_frame(scene, 1)[..., :3].reshape(count, side, count, side, 3)
    return picture.swapaxes(1, 2).reshape(-1, side, side, 3)[: len(angles)]


def under_suns(texture: Texture) -> tuple[np.ndarray, np.ndarray]:
    """A plane under a warm sun and a cool one from the other side, and the sum of its renders under each."""
    scene = empty_scene()
    build_scene(scene, texture, SynthesisSettings(size=(64, 64), light=(60, 0)), RenderSettings(samples=128))
    suns = [next(item for item in scene.objects if item.type == "LIGHT")]
    suns.append(stage.add_sun(scene, stage.direction(40, 160), math.pi))
    suns[0].data.color, suns[1].data.color = (0.8, 0.6, 0.4), (0.3, 0.4, 0.6)
    scene.cycles.use_adaptive_sampling, scene.cycles.use_denoising = False, False
    follow_scene(_material(scene).node_tree, scene)
    pictures = []
    for suns[0].hide_render, suns[1].hide_render in ((False, False), (False, True), (True, False)):
        pictures.append(to_linear(render_frame(scene, 1, floats=True)[..., :3]))
    return 255 * to_srgb(pictures[0]), 255 * to_srgb(pictures[1] + pictures[2])
