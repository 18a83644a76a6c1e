"""The demo's scene: a bay at dusk, with sea to the horizon, a beach, a meadow and a line of fire.

Each of the three textures is in its ordinary preset. Lengths are in metres, and the sea lies towards -X.
"""

from collections.abc import Mapping

import bpy
import numpy as np
from mathutils import Vector

from ..core.texture.texture import Size, Texture
from ..shaders import compat
from ..shaders.backends.nodes import Nodes
from ..shaders.graph.builder import Value, ramp
from ..shaders.looks.controls import lightness
from ..shaders.materials.material import group_node, preset_material, shown_group
from ..shaders.materials.roles import with_role
from . import shapes, stage

# For each sample: where the camera stands, what it looks at, and its lens.
VIEWS = {
    "water": ((11.5, -3.5, 5.3), (-3.5, 9.5, 1.9), 24),
    "grass": ((11.0, -6.0, 3.2), (4.0, 8.0, 0.6), 30),
    "fire": ((8.0, 1.0, 3.2), (-2.0, 9.0, 0.6), 32),
}
# How far the land and the sea reach. Their meshes are fine near the camera, and ever coarser beyond.
REACH, FINENESS = 3000.0, 7.5
BEACH = 5.0
# How far inland the fire burns, from where to where along the coast, and how high.
FIRE_AT, FIRE_SPAN, FIRE_HEIGHT = 3.7, (-2.5, 70.0), 1.7
# How wide each sample's footage is laid.
WIDTHS = {"water": 13.0, "grass": 3.6, "fire": 3.6}
SUN_DIRECTION, SUN_COLOUR = (84.0, 152.0), (1.0, 0.5, 0.2)
HORIZON, LOW_SKY, ZENITH = (0.75, 0.33, 0.16), (0.16, 0.24, 0.36), (0.26, 0.4, 0.5)
SAND, FOAM, FIRELIGHT = (0.6, 0.43, 0.26), (0.62, 0.6, 0.62), (1.0, 0.33, 0.05)


def build_coast(
    scene: bpy.types.Scene, textures: Mapping[str, Texture], view: str, size: Size, frames: int, samples: int
) -> None:
    """Fill an empty scene, given the textures of the samples water, grass and fire."""
    stage.set_up(scene, size, frames, textures["water"].fps, "cycles", samples)
    scene.cycles.max_bounces, scene.cycles.use_light_tree = 0, False
    scene.cycles.use_denoising = True
    scene.cycles.denoising_quality, scene.cycles.denoising_prefilter = "FAST", "NONE"
    scene.render.image_settings.color_mode = "RGB"
    water, grass, fire = (
        preset_material(
            shown_group(textures[name]), preset, "UV" if name == "fire" else "OBJECT", WIDTHS[name]
        )
        for name, preset in (("water", "WATER"), ("grass", "FOLIAGE"), ("fire", "FIRE"))
    )
    stage.add_object(scene, _sheet("Sea", -1), _with_surf(water))
    stage.add_object(scene, _sheet("Land", 1), _with_beach(grass))
    for sheet in range(2):
        flames = stage.add_object(scene, _fire_line(sheet), fire)
        flames.visible_shadow = flames.visible_diffuse = False
    fire.cycles.emission_sampling = "NONE"
    controls = with_role(fire.node_tree, "preset")[0].inputs
    controls["Taper"].default_value, controls["Strength"].default_value = 1, 1.3
    # Where it is dimmed, a tapered fire would all but go out.
    node = group_node(fire)
    assert node
    node.inputs["Variation"].default_value = 0.2
    place, target, lens = VIEWS[view]
    camera = stage.add_camera(scene, Vector(place) - Vector(target))
    camera.location, camera.data.lens, camera.data.clip_end = place, lens, 2 * REACH
    stage.add_sun(scene, stage.direction(*SUN_DIRECTION), 0.5).data.color = SUN_COLOUR
    _add_dusk(scene)


def _coast(y: np.ndarray) -> np.ndarray:
    """The x of the water's edge: small coves, and a bay that bends out to a headland."""
    return (
        0.9 * np.sin(y / 5.5 + 2.4)
        + 0.15 * np.sin(y / 1.7)
        - 0.16 * np.minimum(y, 90)
        - 130 * np.exp(-(((y - 330) / 150) ** 2))
    )


def _height(inland: np.ndarray, y: np.ndarray) -> np.ndarray:
    beyond = np.maximum(inland - BEACH, 0)
    swell = 1 + 0.5 * np.sin(y / 5 + inland / 4) * np.cos(inland / 6 - y / 11)
    hills = 16 * np.tanh(beyond / 70) ** 2 * (1 + 0.45 * np.sin(y / 47 + 1) * np.cos(inland / 53))
    return 0.06 * np.minimum(inland, BEACH) + 0.7 * np.tanh(beyond / 3) * swell + hills


def _sheet(name: str, side: int) -> bpy.types.Mesh:
    """The land (1) or the sea (-1). Its attribute `inland` is the distance from the water's edge."""

    def spread(share: np.ndarray) -> np.ndarray:
        return REACH * np.sinh(FINENESS * share) / np.sinh(FINENESS)

    def surface(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        inland, y = spread(s if side > 0 else s - 1), spread(1.4 * t - 0.4)
        return _coast(y) + inland, y, _height(inland, y) * (side > 0)

    mesh = shapes.grid(name, surface, (90, 240), (0, 0, 1, 1))
    x, y, _ = np.array([vertex.co for vertex in mesh.vertices]).T
    mesh.attributes.new("inland", "FLOAT", "POINT").data.foreach_set("value", x - _coast(y))
    return mesh


def _fire_line(sheet: int) -> bpy.types.Mesh:
    """One of the ribbons that weave through each other, with their feet in the sand."""

    def surface(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        y = np.interp(s, (0, 1), FIRE_SPAN)
        inland, tall = FIRE_AT + 0.2 * np.sin(2.3 * y + np.pi * sheet), 1 + 0.25 * np.sin(0.9 * y + 2 * sheet)
        return (
            _coast(y) + inland,
            y,
            _height(inland, y) + FIRE_HEIGHT * tall * t * np.tanh((y - y.min()) / 2.5),
        )

    start = 100.0 * sheet
    return shapes.grid("Fire", surface, (400, 1), (start, 0, start + np.ptp(FIRE_SPAN) / WIDTHS["fire"], 1))


def _surface(material: bpy.types.Material) -> tuple[Nodes, Value, Value]:
    """A material's graph, its shader, and how far inland the point is."""
    graph = Nodes(material.node_tree)
    shader = graph.tree.get_output_node("ALL").inputs["Surface"].links[0].from_socket
    return (
        graph,
        graph.value(shader),
        graph.node("ShaderNodeAttribute", attribute_name="inland")["Vector"][0],
    )


def _show(graph: Nodes, shader: Value) -> None:
    """Make this the material's shader, fading into the sky with distance."""
    haze = 1 - 260 / (graph.node("ShaderNodeCameraData")["View Distance"] + 260)
    sky = graph.one("ShaderNodeEmission", {"Color": (0.2, 0.15, 0.18)})
    hazy = graph.one("ShaderNodeMixShader", {0: haze * 0.7, 1: shader, 2: sky})
    graph.feed(graph.tree.get_output_node("ALL").inputs["Surface"], hazy)
    graph.finish()


def _noise(graph: Nodes, scale: float, detail: float) -> Value:
    place = graph.node("ShaderNodeNewGeometry")["Position"]
    inputs = {"Vector": place, "Scale": scale, "Detail": detail, "Roughness": 0.7}
    return graph.one("ShaderNodeTexNoise", inputs, noise_dimensions="2D")


def _from_fire(graph: Nodes, inland: Value) -> Value:
    before = (FIRE_SPAN[0] + 1 - graph.node("ShaderNodeNewGeometry")["Position"][1]).max(0)
    return graph.combine(inland - FIRE_AT, before).op("LENGTH")


def _sand(graph: Nodes, inland: Value) -> Value:
    """Wet near the water, and aglow and scorched near the fire."""
    near = _from_fire(graph, inland)
    grain = _noise(graph, 5, 3)
    colour = (
        ramp(inland, 0.2, 1.0).mad(0.5, 0.5) * ramp(grain.mad(0.8, near), 0.3, 0.8) * grain.mad(0.7, 0.65)
    ) * SAND
    glow = graph.one("ShaderNodeEmission", {0: colour * FIRELIGHT, 1: 1.1 / near.mad(near * 1.5, 0.6)})
    return graph.one("ShaderNodeAddShader", {0: graph.one("ShaderNodeBsdfDiffuse", {0: colour}), 1: glow})


def _with_beach(material: bpy.types.Material) -> bpy.types.Material:
    graph, grass, inland = _surface(material)
    grown = ramp(_noise(graph, 1.3, 5).mad(2.4, inland), BEACH + 1.1, BEACH + 1.25)
    near, colour = _from_fire(graph, inland), graph.outputs(group_node(material))["Color"]
    lit = graph.one("ShaderNodeEmission", {0: colour * (1.0, 0.6, 0.2), 1: 4 / near.mad(near, 4)})
    grass = graph.one("ShaderNodeAddShader", {0: grass, 1: lit})
    _show(graph, graph.one("ShaderNodeMixShader", {0: grown, 1: _sand(graph, inland), 2: grass}))
    material.cycles.emission_sampling = "NONE"
    return material


def _with_surf(material: bpy.types.Material) -> bpy.types.Material:
    """The water's own bright lines become foam, where it runs up the sand and back."""
    graph, water, inland = _surface(material)
    light = lightness(graph.outputs(group_node(material))["Color"])
    beat = graph.frames(1.6) + _noise(graph, 0.25, 1) * 9
    edge = beat.op("SINE").mad(0.3, inland + 0.45)
    foam = ramp(edge.mad(0.14, light), 0.42, 0.58)
    shader = graph.one(
        "ShaderNodeMixShader", {0: foam, 1: water, 2: graph.one("ShaderNodeEmission", {0: FOAM})}
    )
    dry = ramp(light.mad(-0.6, edge), -0.35, -0.2)
    _show(graph, graph.one("ShaderNodeMixShader", {0: dry, 1: shader, 2: _sand(graph, inland)}))
    material.cycles.emission_sampling = "NONE"
    return material


def _add_dusk(scene: bpy.types.Scene) -> None:
    scene.world = bpy.data.worlds.new("Dusk")
    graph = Nodes(compat.empty_tree(scene.world))
    ray = graph.node("ShaderNodeTexCoord")["Generated"]
    up, away = ray[2].max(0).op("SQRT"), ray.op("DISTANCE", tuple(stage.direction(*SUN_DIRECTION)))
    colour = graph.mix(graph.mix(HORIZON, LOW_SKY, ramp(up, 0.0, 0.42)), ZENITH, ramp(up, 0.5, 0.85))
    glow = 0.05 / away.mad(away * 3, 0.05) + (1 - ramp(away, 0.014, 0.02)) * 4
    colour = graph.add_scaled(colour, glow, SUN_COLOUR)
    graph.add("ShaderNodeOutputWorld", {"Surface": graph.one("ShaderNodeBackground", {0: colour})})
    graph.finish()
    scene.world.cycles.sampling_method = "NONE"
