"""The input sockets that every texture's node group has. docs/reference.md lists them."""

from dataclasses import dataclass
from typing import Any

from ..core.texture import Texture
from .graph import Graph, Outputs, Value


@dataclass(frozen=True)
class Inputs:
    texel: Value
    """The shading point in the source's pixels, from its top left, with y running down."""
    speed: Value
    time_offset: Value
    seed: Value


def add_input(graph: Graph, name: str, kind: str, description: str, **properties: Any) -> Value:
    """A new input socket of the group, of a type such as Float, Int, Vector or Color."""
    socket = graph.tree.interface.new_socket(
        name, description=description, in_out="INPUT", socket_type=f"NodeSocket{kind}"
    )
    for key, value in properties.items():
        setattr(socket, key, value)
    node = next((node for node in graph.tree.nodes if node.type == "GROUP_INPUT"), None)
    return graph.outputs(node or graph.add("NodeGroupInput"))[name]


def add_inputs(graph: Graph, texture: Texture) -> Inputs:
    """Add the shared sockets."""
    vector = add_input(
        graph, "Vector", "Vector", "Where on the surface; UV if nothing is linked", hide_value=True
    )
    scale = add_input(
        graph, "Scale", "Float", "How many widths of footage fit in one unit", default_value=1.0
    )
    speed = add_input(
        graph, "Speed", "Float", "1 is the clip's real speed, at any frame rate", default_value=1.0
    )
    offset = add_input(graph, "Time Offset", "Float", "Where the clip starts, in its own frames")
    seed = add_input(graph, "Seed", "Int", "Another arrangement of the patches", min_value=0)

    def build(inner: Graph, vector: Value, scale: Value) -> Outputs:
        # A group cannot tell that a socket is unlinked, but it is then exactly zero.
        unlinked = vector.dot(vector).op("LESS_THAN", 1e-30)
        point = inner.node("ShaderNodeTexCoord")["UV"].mad(unlinked, vector)
        return {"texel": point.mad(scale * (texture.unit, -texture.unit), (0, texture.size[1]))}

    return Inputs(graph.call("Coordinates", build, vector=vector, scale=scale)["texel"], speed, offset, seed)
