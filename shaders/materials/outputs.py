"""The outputs of a preset that has more than a surface: a volume, a displacement, a shader for EEVEE."""

import bpy

from ..backends.nodes import Nodes
from .roles import ROLE, with_role

LACE = "lace"
"""The role of the node that gives a material's white water."""
DISPLACED, THIN = "dynatile_displaced", "dynatile_thin"
"""The marks of a material whose waves move its mesh, and of one whose water is a sheet with no volume."""
_EEVEE = "eevee"


def drop_outputs(material: bpy.types.Material) -> None:
    """Undo `link_outputs`."""
    tree = material.node_tree
    for node in with_role(tree, _EEVEE):
        tree.nodes.remove(node)
        material.use_raytrace_refraction = False
    for link in [link for link in tree.links if link.from_node.get(ROLE) == "preset"]:
        if link.to_socket.name in ("Volume", "Displacement"):
            tree.links.remove(link)


def link_outputs(material: bpy.types.Material, preset: bpy.types.Node, output: bpy.types.Node) -> None:
    """Link what a preset's node offers beside its Shader, which `output` shows."""
    if "EEVEE" not in preset.outputs:
        return
    graph = Nodes(material.node_tree)
    found, place = graph.outputs(preset), (output.location.x, output.location.y - 180)
    # A Thickness of none makes it a surface, and not a ball as large as the object.
    thin = graph.add("ShaderNodeValue", location=(place[0] - 200, place[1] - 200), select=False)
    thin.outputs[0].default_value = 0
    inputs = {"Surface": found["EEVEE"], "Thickness": thin.outputs[0]}
    own = graph.add("ShaderNodeOutputMaterial", inputs, target="EEVEE", location=place, select=False)
    own[ROLE] = thin[ROLE] = _EEVEE
    material.use_raytrace_refraction = material.use_transparent_shadow = True
    if not (material.get(THIN) or output.inputs["Volume"].is_linked):
        graph.feed(output.inputs["Volume"], found["Volume"])
    if material.get(DISPLACED):
        graph.feed(output.inputs["Displacement"], found["Displacement"])
        material.displacement_method = "DISPLACEMENT"
    for node in with_role(graph.tree, LACE):
        graph.feed(preset.inputs["Lace"], node.outputs[0])
        preset.inputs["Has Lace"].default_value = 1
