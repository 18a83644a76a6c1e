"""The nodes on either side of a texture's group: Placement turns and moves it, and Colour grades it.

At their defaults, Cycles folds both away.
"""

import math
from collections.abc import Iterator

import bpy

from .controls import ROLE, control_node, picture
from .graph import Graph, Outputs, Value
from .inputs import add_input

PLACEMENT, COLOUR = "placement", "colour"
"""Their roles in a material."""
MAP_VECTOR = "Map Vector"
"""The input of a mix that says where on its map a point is."""


def placement_node(graph: Graph) -> bpy.types.Node:
    """A node that turns a Vector about its Centre, and then moves it."""

    def build(inner: Graph) -> Outputs:
        vector = add_input(inner, "Vector", "Vector", "Where on the surface", hide_value=True)
        centre = add_input(inner, "Centre", "Vector", "The point that it turns about", hide_value=True)
        text = "Turns the texture anticlockwise, and with it the way that it flows"
        turn = add_input(inner, "Rotation", "Float", text, subtype="ANGLE") * (0.0, 0.0, -1.0)
        x, y = (
            add_input(inner, f"Offset {axis}", "Float", f"Slides the texture {way}, in units of its mapping")
            for axis, way in (("X", "to the right"), ("Y", "upwards"))
        )
        pivot = inner.one("ShaderNodeMapping", {0: centre + inner.combine(x, y), "Rotation": turn})
        given = {"Vector": vector, "Location": centre - pivot, "Rotation": turn}
        return {"Vector": inner.one("ShaderNodeMapping", given)}

    node = control_node(graph, "Placement", build, {"Centre": (0.5, 0.5)})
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
    return point.real + centre[0], point.imag + centre[1]


def colour_node(graph: Graph) -> bpy.types.Node:
    """A node that changes a colour's hue, saturation and brightness."""

    def build(inner: Graph) -> Outputs:
        def slider(name: str, text: str, low: float, default: float, high: float) -> Value:
            limits = {"default_value": default, "min_value": low, "max_value": high}
            return add_input(inner, name, "Float", text, subtype="FACTOR", **limits)

        colour = picture(inner)
        hue = slider(
            "Hue", "Shifts all colours round the colour wheel, by this share of a turn", -0.5, 0, 0.5
        )
        saturation = slider("Saturation", "How strong the colours are. 0 is grey, and 1 as filmed", 0, 1, 2)
        brightness = slider("Brightness", "How light the texture is. 1 is as filmed", 0, 1, 3)
        given = {"Hue": hue + 0.5, "Saturation": saturation, "Value": brightness, "Color": colour}
        # Cycles never drops a Hue/Saturation node, but it does drop the unused side of a Mix.
        changed = (abs(hue) + abs(saturation - 1) + abs(brightness - 1)).op("GREATER_THAN", 0)
        return {"Color": inner.mix(colour, inner.one("ShaderNodeHueSaturation", given), changed), "Hue": hue}

    node = control_node(graph, "Colour", build, {})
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
    graph, (x, y) = Graph(group.id_data), group.location
    if not adjustment(group, PLACEMENT):
        links = group.inputs["Vector"].links
        source = Value(graph, links[0].from_socket) if links else graph.node("ShaderNodeTexCoord")["UV"]
        if not links:
            source.socket.node.location = x - 520, y
        _make_room(group.inputs["Vector"])
        node = placement_node(graph)
        node.location = x - 260, y
        graph.feed(node.inputs["Vector"], source)
        graph.feed(group.inputs["Vector"], Value(graph, node.outputs[0]))
    if not (adjustment(group, COLOUR) or "Shader" in group.outputs):
        readers = [link.to_socket for link in group.outputs["Color"].links]
        _make_room(group.outputs["Color"])
        node = colour_node(graph)
        node.location = x + 260, y
        graph.feed(node.inputs["Color"], Value(graph, group.outputs["Color"]))
        for socket in readers:
            graph.feed(socket, Value(graph, node.outputs[0]))
            if socket.node.get(ROLE) == "preset" and "Hue" in socket.node.inputs:  # Fire needs to be told.
                graph.feed(socket.node.inputs["Hue"], Value(graph, node.outputs["Hue"]))
    hold_map(group)


def _make_room(socket: bpy.types.NodeSocket) -> None:
    for node in _chain(socket):
        node.location.x += 260 if socket.is_output else -260


def hold_map(group: bpy.types.Node) -> None:
    """Keep the map of a mix where it was painted, however its textures are turned."""
    node = adjustment(group, PLACEMENT)
    if node and MAP_VECTOR in group.inputs and not group.inputs[MAP_VECTOR].is_linked:
        for link in node.inputs["Vector"].links:
            group.id_data.links.new(link.from_socket, group.inputs[MAP_VECTOR])
