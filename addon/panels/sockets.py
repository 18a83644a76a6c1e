"""A node's inputs as controls, each with its own tooltip."""

from collections.abc import Collection

import bpy

from ...core.base.limits import MOST_SHIFT

MAP_PLACE = ("Map Corner", "Map Size")
_SHIFT = "Time Shift"


def draw_inputs(
    layout: bpy.types.UILayout, node: bpy.types.Node, locked: tuple[str, ...] = (), skip: Collection[str] = ()
) -> None:
    """A control for each of a node's values that no other node feeds, but for the place of a mix's map."""
    draw_sockets(layout, [one for one in shown_inputs(node) if one.name not in (*MAP_PLACE, *skip)], locked)


def draw_sockets(
    layout: bpy.types.UILayout, sockets: list[bpy.types.NodeSocket], locked: tuple[str, ...] = ()
) -> None:
    for socket in sockets:
        node = socket.node
        row = layout.row(align=True)
        row.active, row.use_property_split, row.use_property_decorate = socket.name not in locked, True, True
        if socket.name == "Variation" and "Roughness" in node.inputs:  # The texture has one of that name too.
            row.prop(socket, "default_value", text="Rougher Darks")
        else:  # `prop` gives every socket the same tooltip, and not its description.
            row.template_node_view(node.id_data, node, socket)


def shown_inputs(node: bpy.types.Node) -> list[bpy.types.NodeSocket]:
    return [s for s in node.inputs if not (s.is_linked or s.hide_value) and hasattr(s, "default_value")]


def _shift(node: bpy.types.Node) -> float:
    return node.inputs[_SHIFT].default_value if _SHIFT in node.inputs else 0.0


def _set_shift(node: bpy.types.Node, frames: float) -> None:
    if _SHIFT in node.inputs:
        node.inputs[_SHIFT].default_value = frames


# A released alias of the Time Shift socket. It stores nothing.
PROPERTIES = {
    (bpy.types.ShaderNodeGroup, "dynatile_stagger"): bpy.props.FloatProperty(
        name=_SHIFT,
        description="Lets each patch run up to this many frames early or late, so that they do not move "
        "in step",
        min=0,
        max=MOST_SHIFT,
        precision=3,
        options=set(),
        get=_shift,
        set=_set_shift,
    )
}
