"""Mikkelsen, "Practical Real-Time Hex-Tiling" (2022), as a node material over a texture's own flipbook."""

import math

import bpy
from dynatile.core.kinds.tiled.texture import TiledTexture
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes
from dynatile.shaders.graph.builder import LUMINANCE, Graph, Value
from dynatile.shaders.sampling.atlas import AtlasNodes
from dynatile.shaders.sampling.colour import to_linear

# Each weight is raised to this power, and this share of it follows the brightness.
SHARPNESS, BY_BRIGHTNESS = 7, 0.6


def hex_colour(graph: Graph, texture: TiledTexture) -> Value:
    """Each corner of a triangle grid shows the loop at a random offset, which keeps inside the page."""
    atlas, (width, height) = AtlasNodes(texture.atlas, texture.name, texture.fps), texture.atlas.layout.page
    side, root = min(width, height) / (2 * math.sqrt(3)), math.sqrt(3)
    time = atlas.time(graph, graph.constant(1), graph.constant(0)) / atlas.sampling.stride
    moment, point = (
        atlas.moment(graph, time),
        graph.surface("uv") * (texture.unit * atlas.sampling.density[0]),
    )
    skewed = graph.combine(point.dot((1 / side, -1 / (root * side))), point[1] * (2 / (root * side)))
    base = skewed.floor()
    within = skewed - base
    beyond = within[0] + within[1] - 1
    upper = beyond.op("GREATER_THAN", 0)
    corners = base + upper * (1.0, 1.0), base + graph.combine(1), base + graph.combine(0, 1)
    shares = (
        abs(beyond),
        graph.mix(within[0], 1 - within[1], upper),
        graph.mix(within[1], 1 - within[0], upper),
    )
    colour, total = graph.combine(), graph.constant(0)
    for corner, share in zip(corners, shares, strict=True):
        centre = graph.combine(corner.dot((side, side / 2)), corner[1] * (side * root / 2))
        offset = graph.builtin("random_color", vector=corner).mad((width - 2 * side, height - 2 * side), side)
        own = atlas.read(graph, (point - centre).mad((1, -1), offset) * atlas.texel, moment)[0]
        weight = share.op("POWER", SHARPNESS) * own.dot(LUMINANCE).mad(BY_BRIGHTNESS, 1 - BY_BRIGHTNESS)
        colour, total = graph.add_scaled(colour, weight, own), total + weight
    return to_linear(graph, colour / total)


def hex_material(texture: TiledTexture, roughness: float) -> bpy.types.Material:
    """With a Bump node and a Principled shader, as the reference has."""
    material = bpy.data.materials.new("Hex-Tiling")
    graph = Nodes(compat.empty_tree(material))
    colour = hex_colour(graph, texture)
    normal = graph.builtin("bump", height=colour.dot(LUMINANCE), distance=0.005)
    shader = graph.builtin("principled", base_color=colour, roughness=roughness, normal=normal)
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    return material
