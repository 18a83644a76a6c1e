"""The nodes on either side of a texture's group: Placement turns and moves it, and Colour grades it."""

import math
from collections.abc import Iterator

import bpy

from ..backends.nodes import Nodes
from ..looks.grading import GRADES, grading, placement
from ..sampling.inputs import MAP_VECTOR
from .roles import ROLE

PLACEMENT, COLOUR = "placement", "colour"
"""Their roles in a material."""


def placement_node(graph: Nodes) -> bpy.types.Node:
    """A node that turns a Vector about its Centre, and then moves it."""

    node = graph.socket(graph.controls("Placement", placement, {"Centre": (0.5, 0.5)})["Vector"]).node
    node[ROLE], node.select = PLACEMENT, False
    return node


def placed(node: bpy.types.Node | None, u: float, v: float) -> tuple[float, float]:
    """What a Placement node makes of a point."""
    if node is None:
        return u, v
    centre, turn, x, y = (
        node.inputs[name].default_value for name in ("Centre", "Rotation", "Offset X", "Offset Y")
    )
    point = complex(u - x - centre[0], v - y - centre[1]) * complex(math.cos(turn), -math.sin(turn))
    wide, high = (node.inputs[n].default_value if n in node.inputs else 1 for n in ("Scale U", "Scale V"))
    return point.real * wide + centre[0], point.imag * high + centre[1]


def colour_node(graph: Nodes) -> bpy.types.Node:
    """A node that changes a colour's hue, saturation and brightness."""

    node = graph.socket(graph.controls("Colour", grading, {})["Color"]).node
    node[ROLE], node.select = COLOUR, False
    return node


def _chain(socket: bpy.types.NodeSocket) -> Iterator[bpy.types.Node]:
    """The nodes that feed an input, or that an output feeds, however far away."""
    seen, ends = set(), [socket]
    while ends:
        for link in ends.pop().links:
            node = link.to_node if socket.is_output else link.from_node
            if node not in seen:
                seen.add(node)
                ends += node.outputs if socket.is_output else node.inputs
                yield node


def adjustment(group: bpy.types.Node, role: str) -> bpy.types.Node | None:
    """The Placement or the Colour node of a texture's node, if it has one."""
    socket = group.inputs["Vector"] if role == PLACEMENT else group.outputs["Color"]
    return next((node for node in _chain(socket) if node.get(ROLE) == role), None)


def add_adjustments(group: bpy.types.Node) -> None:
    """Put in whichever of the two a texture's node lacks. The picture does not change."""
    graph, (x, y) = Nodes(group.id_data), group.location
    if not adjustment(group, PLACEMENT):
        links = group.inputs["Vector"].links
        source = graph.value(links[0].from_socket) if links else graph.node("ShaderNodeTexCoord")["UV"]
        if not links:
            graph.socket(source).node.location = x - 520, y
        _make_room(group.inputs["Vector"])
        node = placement_node(graph)
        node.location = x - 260, y
        graph.feed(node.inputs["Vector"], source)
        graph.feed(group.inputs["Vector"], graph.value(node.outputs[0]))
    if not (adjustment(group, COLOUR) or "Shader" in group.outputs):
        readers = [link.to_socket for link in group.outputs["Color"].links]
        _make_room(group.outputs["Color"])
        node = colour_node(graph)
        node.location = x + 260, y
        graph.feed(node.inputs["Color"], graph.value(group.outputs["Color"]))
        for socket in readers:
            graph.feed(socket, graph.value(node.outputs[0]))
            if socket.node.get(ROLE) == "preset":
                tell_grades(node, socket.node)
    hold_map(group)


def tell_grades(colour: bpy.types.Node, preset: bpy.types.Node) -> None:
    """Link a Colour node's values to a preset that has colours of its own to change."""
    for name in GRADES:
        if name in colour.outputs and name in preset.inputs and preset.inputs[name].hide_value:
            colour.id_data.links.new(colour.outputs[name], preset.inputs[name])


def _make_room(socket: bpy.types.NodeSocket) -> None:
    for node in _chain(socket):
        node.location.x += 260 if socket.is_output else -260


def hold_map(group: bpy.types.Node) -> None:
    """Keep the map of a mix where it was painted, however its textures are turned."""
    node = adjustment(group, PLACEMENT)
    if node and MAP_VECTOR in group.inputs and not group.inputs[MAP_VECTOR].is_linked:
        for link in node.inputs["Vector"].links:
            group.id_data.links.new(link.from_socket, group.inputs[MAP_VECTOR])
