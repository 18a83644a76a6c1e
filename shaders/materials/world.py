"""A World with a texture as its layer of cloud: as it was filmed, or over Blender's own sky."""

from functools import partial

import bpy
import numpy as np

from .. import compat
from ..backends.drivers import drive_by
from ..backends.nodes import Nodes
from ..graph.builder import Value
from ..looks.mapping import sky
from ..looks.sky import clouds, clouds_over
from ..upkeep.record import facts, thumbnail
from .adjustments import add_adjustments
from .material import extent_of, marking, mean_colour

SUN = {
    "Sun Elevation": ("The sun's angle above the horizon", 0.6),
    "Sun Rotation": ("Turns the sun about the zenith", 2.2),
}
"""The world's custom properties that place the sun. A driver cannot read them from a node in its own tree."""
# At its true strength, the sun burns out the ground under a sky that is well exposed.
SUN_INTENSITY = 0.4
# Clouds are lit as the sky is in these directions, where the sun is towards Y.
PROBES = {"Sunward": (0.35, 0.93, 0.08), "Zenith": (0.0, -0.3, 0.95)}
# The bluest and the whitest of the footage are this share of it each.
EXTREMES = 0.12


def set_sky(scene: bpy.types.Scene, tree: bpy.types.NodeTree, over_sky: bool = False) -> bpy.types.World:
    """Give the scene a `sky_world`."""
    if scene.world:
        scene.world.use_fake_user = True  # or the artist's own would be lost on saving
    scene.world = sky_world(tree, over_sky)
    return scene.world


def sky_world(tree: bpy.types.NodeTree, over_sky: bool = False) -> bpy.types.World:
    """A world with a `shown_group` as a layer of cloud."""
    world = bpy.data.worlds.new(tree.name)
    graph = Nodes(compat.empty_tree(world))
    with marking(graph, "mapping"):
        vector = graph.value(graph.socket(sky(graph, extent_of(tree), facts(tree).get("axes", "xyt"))))
    colour = graph.node("ShaderNodeGroup", {"Vector": vector}, node_tree=tree, width=200)["Color"]
    skies = _skies(graph, world) if over_sky else {}
    with marking(graph, "preset"):
        if over_sky:
            look = partial(clouds_over, *_clear_and_cloud(tree))
            shader = graph.controls("Clouds over Sky", look, {"Color": colour, **skies})["Shader"]
        else:
            shader = clouds(graph, colour, mean_colour(tree))
        graph.socket(shader)
    graph.add("ShaderNodeOutputWorld", {"Surface": shader})
    add_adjustments(graph.socket(colour).node)
    graph.finish()
    # Cycles would draw a large importance map of the sky again on every frame.
    world.cycles.sampling_method, world.cycles.sample_map_resolution = "MANUAL", 128
    return world


def _skies(graph: Nodes, world: bpy.types.World) -> dict[str, Value]:
    """The sky, and two more that tell how it lights the clouds. All follow the world's `SUN`."""
    nodes = {"Sky": graph.add("ShaderNodeTexSky", sun_intensity=SUN_INTENSITY)}
    for name, direction in PROBES.items():
        nodes[name] = graph.add("ShaderNodeTexSky", label=name, sun_disc=False, hide=True)
        graph.feed(nodes[name].inputs["Vector"], graph.combine(*direction))
    for (name, (text, angle)), followers in zip(SUN.items(), (nodes.values(), [nodes["Sky"]]), strict=True):
        world[name] = angle
        world.id_properties_ui(name).update(subtype="ANGLE", description=text, default=angle, step=100)
        for node in followers:
            drive_by(node, name.lower().replace(" ", "_"), "sun", sun=(world, f'["{name}"]'))
    return {name: graph.value(node.outputs[0]) for name, node in nodes.items()}


def _clear_and_cloud(tree: bpy.types.NodeTree) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The linear colours of the footage's bluest and of its whitest parts."""
    from ...core.image.colour import to_linear

    pixels = thumbnail(tree)
    if pixels is None or not pixels[..., 3].any():
        return (0.1, 0.2, 0.5), (0.7, 0.7, 0.7)
    colours = to_linear(pixels[pixels[..., 3] > 0][:, :3]) + 1e-4
    colours = colours[np.argsort(colours[:, 0] / colours[:, 2])]
    count = max(1, round(EXTREMES * len(colours)))
    return tuple(colours[:count].mean(0).tolist()), tuple(colours[-count:].mean(0).tolist())
