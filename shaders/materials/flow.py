"""The nodes that steer a material by a flow."""

from collections.abc import Callable

import bpy

from ..backends.nodes import Nodes
from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import FLOAT, VECTOR
from .adjustments import PLACEMENT, adjustment
from .material import group_node
from .roles import ROLE, with_role

FLOW = "flow"
"""Their role."""


def steer(material: bpy.types.Material, build: Callable[[Nodes], Value]) -> None:
    """Feed what `build` gives, in place of any earlier flow, to a material whose group has a Flow socket."""
    graph, group = Nodes(material.node_tree), group_node(material)
    assert group
    for node in with_role(graph.tree, FLOW):
        graph.tree.nodes.remove(node)
    before, placement = set(graph.tree.nodes), adjustment(group, PLACEMENT)
    flow = graph.socket(build(graph))
    if placement and "Flow" in placement.inputs:
        graph.feed(placement.inputs["Flow"], flow)
        flow = placement.outputs["Flow"]
    graph.feed(group.inputs["Flow"], flow)
    for node in set(graph.tree.nodes) - before:
        node[ROLE] = FLOW
    graph.finish()


def from_map(graph: Nodes, image: bpy.types.Image, speed: float) -> Value:
    """A flow map that lies in the UV square. Red is to the right, green is up, and a half is still."""
    colour = graph.one("ShaderNodeTexImage", {0: graph.surface("uv")}, image=image, extension="EXTEND")
    return _scaled(graph, colour.mad((2.0, 2.0), (-1.0, -1.0)), speed)


def from_attribute(graph: Nodes, name: str, speed: float) -> Value:
    """A vector attribute, whose X is to the right of the mapping and whose Y is up it."""
    return _scaled(graph, graph.node("ShaderNodeAttribute", attribute_name=name)["Vector"], speed)


def _scaled(graph: Nodes, vector: Value, speed: float) -> Value:
    def build(inner: Graph) -> Outputs:
        text = "How many units of the mapping the pattern travels in a second, where the flow is 1"
        flow = inner.input("Flow", VECTOR, hidden=True)
        return {"Flow": flow * inner.input("Current", FLOAT, text) * (1.0, 1.0)}

    return graph.controls("Flow", build, {"Flow": vector, "Current": speed})["Flow"]
