"""The Displacement node between a multi-light texture and its material's output."""

import bpy

from ..backends.nodes import Nodes
from .roles import ROLE, with_role

_ROLE = "displacement"


def displacing(material: bpy.types.Material) -> bpy.types.Node | None:
    """The node that `displace` added, if it is there."""
    return next(iter(with_role(material.node_tree, _ROLE)), None)


def displace(material: bpy.types.Material, group: bpy.types.Node, metres: float) -> None:
    """Displace by a texture's group node, a unit of whose Vector is so many `metres` long."""
    graph = Nodes(material.node_tree)
    output = graph.tree.get_output_node("ALL") or graph.add("ShaderNodeOutputMaterial")
    inputs = {"Height": graph.outputs(group)["Displacement"], "Midlevel": 0.0, "Scale": metres}
    place = output.location.x - 200, output.location.y - 200
    node = graph.add("ShaderNodeDisplacement", inputs, space="WORLD", location=place, select=False)
    node[ROLE] = _ROLE
    graph.feed(output.inputs["Displacement"], graph.outputs(node)["Displacement"])
    # The pictures hold the shading of the relief already, so a bump would give it twice.
    material.displacement_method = "DISPLACEMENT"


def flatten(material: bpy.types.Material) -> None:
    """Undo `displace`."""
    for node in with_role(material.node_tree, _ROLE):
        material.node_tree.nodes.remove(node)
