"""Materials around a texture's node group."""

import bpy

from ..core.texture import Texture
from . import compat
from .graph import Graph, Outputs
from .group import build_group, is_dynatile


def group_node(material: bpy.types.Material) -> bpy.types.Node | None:
    """The node that holds a material's texture."""
    nodes = material.node_tree.nodes if material.node_tree else []
    return next((node for node in nodes if node.type == "GROUP" and is_dynatile(node.node_tree)), None)


def surface_material(texture: Texture) -> bpy.types.Material:
    """A lit material, mapped by UV."""
    material, graph, found = _start(texture)
    inputs = {"Base Color": found["Color"], "Roughness": 0.6} | (
        {"Alpha": found["Alpha"]} if texture.alpha else {}
    )
    graph.add("ShaderNodeOutputMaterial", {"Surface": graph.one("ShaderNodeBsdfPrincipled", inputs)})
    graph.finish()
    return material


def flat_material(texture: Texture) -> bpy.types.Material:
    """An unlit material that shows the texture's colours as they are."""
    material, graph, found = _start(texture)
    shader = graph.one("ShaderNodeEmission", {"Color": found["Color"]})
    if texture.alpha:
        shader = graph.one(
            "ShaderNodeMixShader", {0: found["Alpha"], 1: graph.one("ShaderNodeBsdfTransparent"), 2: shader}
        )
        material.surface_render_method = "BLENDED"
    material.cycles.emission_sampling = "NONE"
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    graph.finish()
    return material


def _start(texture: Texture) -> tuple[bpy.types.Material, Graph, Outputs]:
    material = bpy.data.materials.new(texture.name)
    graph = Graph(compat.empty_tree(material))
    uv = graph.node("ShaderNodeTexCoord")["UV"]
    return (
        material,
        graph,
        graph.node("ShaderNodeGroup", {"Vector": uv}, node_tree=build_group(texture), width=200),
    )
