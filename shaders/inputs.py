"""The input sockets that every texture's node group has. docs/reference.md lists them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..core.base.limits import MOST_SHIFT
from .graph import Graph, Outputs, Value

if TYPE_CHECKING:
    from ..core.texture.texture import Texture


@dataclass(frozen=True)
class Inputs:
    texel: Value
    """The shading point in the source's pixels, from its top left, with y running down."""
    speed: Value
    time_offset: Value
    seed: Value
    vector: Value
    """The shading point before it is scaled."""
    scale: Value
    linked: Value
    """The Vector socket itself, which is zero if nothing is linked."""


def add_input(graph: Graph, name: str, kind: str, description: str, **properties: Any) -> Value:
    """A new input socket of the group, of a type such as Float, Int, Vector or Color."""
    return graph.add_input(name, kind, description, **properties)


def add_inputs(graph: Graph, texture: Texture) -> Inputs:
    """Add the shared sockets."""
    vector = add_input(
        graph, "Vector", "Vector", "Where on the surface; UV if nothing is linked", hide_value=True
    )
    scale = add_input(
        graph,
        "Scale",
        "Float",
        "Higher values make the pattern smaller: this many widths of footage fit in one unit",
        default_value=1.0,
    )
    speed = add_input(
        graph, "Speed", "Float", "1 is the clip's real speed, at any frame rate", default_value=1.0
    )
    offset = add_input(
        graph,
        "Time Offset",
        "Float",
        "Moves the whole texture on in time, by this many of the footage's frames",
    )
    seed = add_input(graph, "Seed", "Int", "Another arrangement of the patches", min_value=0)

    def build(inner: Graph, vector: Value, scale: Value) -> Outputs:
        # A group cannot tell that a socket is unlinked, but it is then exactly zero.
        unlinked = vector.dot(vector).op("LESS_THAN", 1e-30)
        point = inner.node("ShaderNodeTexCoord")["UV"].mad(unlinked, vector)
        return {
            "point": point,
            "texel": point.mad(scale * (texture.unit, -texture.unit), (0, texture.size[1])),
        }

    found = graph.call("Coordinates", build, vector=vector, scale=scale)
    return Inputs(found["texel"], speed, offset, seed, found["point"], scale, vector)


def add_time_shift(graph: Graph, texture: Texture, sequence: bool, default: float) -> Value | None:
    """Add the Time Shift socket, if the texture has cells and all its frames at hand."""
    if texture.axes == "t" or texture.frames == 1 or sequence:
        return None
    text = "Lets the middle of each cell run up to this many frames early or late, for more variety"
    return add_input(
        graph, "Time Shift", "Float", text, default_value=default, min_value=0, max_value=MOST_SHIFT
    )


def add_loop(graph: Graph, texture: Texture) -> Value | None:
    """Add the Loop socket, if the texture has it."""
    if not texture.has_loop_control:
        return None
    text = "Makes it close exactly after this many seconds of the scene's time. At 0 there is no such loop"
    return add_input(graph, "Loop", "Float", text, min_value=0)


def add_variation(graph: Graph) -> Value:
    """Add the Variation socket."""
    text = (
        "Slow changes of light and contrast over many widths of footage, so that a wide surface is no carpet"
    )
    return add_input(graph, "Variation", "Float", text, default_value=1.0, min_value=0, max_value=3)
