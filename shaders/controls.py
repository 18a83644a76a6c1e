"""Small node groups whose inputs are an artist's controls."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import bpy

from .graph import Graph, Operand, Value
from .inputs import add_input
from .literals import fix_own_numbers

ROLE = "dynatile_role"


def control_node(
    graph: Graph, label: str, build: Callable[[Graph], Mapping[str, Operand]], inputs: Mapping[str, Any]
) -> bpy.types.Node:
    """A node of a new group. `build` adds the group's inputs and returns its outputs."""
    tree = bpy.data.node_groups.new(f".{label}", "ShaderNodeTree")
    inner = Graph(tree)
    inner.finish(build(inner))
    fix_own_numbers(tree)
    return graph.add("ShaderNodeGroup", inputs, node_tree=tree, label=label, width=190)


def fix_controls(tree: bpy.types.NodeTree) -> None:
    """Fix the numbers inside a material's control nodes again, as after its file was opened."""
    for node in tree.nodes:
        if ROLE in node and node.type == "GROUP" and node.node_tree:
            fix_own_numbers(node.node_tree)


def share(graph: Graph, name: str, description: str, default: float) -> Value:
    """An input from 0 to 1."""
    return add_input(
        graph, name, "Float", description, subtype="FACTOR", default_value=default, min_value=0, max_value=1
    )


def amount(graph: Graph, name: str, description: str, default: float, subtype: str = "NONE") -> Value:
    """An input from 0 up."""
    return add_input(graph, name, "Float", description, subtype=subtype, default_value=default, min_value=0)


def picture(graph: Graph) -> Value:
    """The input for the texture's colour."""
    return add_input(graph, "Color", "Color", "The texture's colour")


def lightness(colour: Value) -> Value:
    """How light a linear colour looks, from 0 to 1."""
    return colour.dot((0.2126, 0.7152, 0.0722)).max(0).op("POWER", 1 / 2.2)


def ramp(value: Value, low: Operand, high: Operand) -> Value:
    """Rises smoothly from 0 at `low` to 1 at `high`."""
    return value.graph.one("ShaderNodeMapRange", {0: value, 1: low, 2: high}, interpolation_type="SMOOTHSTEP")


def with_role(tree: bpy.types.NodeTree, *roles: str) -> list[bpy.types.Node]:
    """The nodes that the add-on put in a material for these purposes, such as mapping or preset."""
    return [node for node in tree.nodes if node.get(ROLE) in roles]


def copy_values(source: bpy.types.Node, target: bpy.types.Node, skip: Collection[str] = ()) -> None:
    """Set a node's controls to those of the same names in another."""
    for socket in target.inputs:
        theirs = source.inputs.get(socket.name)
        if (
            theirs
            and socket.type == theirs.type != "SHADER"
            and not (socket.hide_value or socket.name in skip)
        ):
            socket.default_value = theirs.default_value
