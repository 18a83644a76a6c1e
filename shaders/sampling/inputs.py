"""The input sockets that every texture's node group has. docs/reference.md lists them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...core.base.limits import MOST_SHIFT
from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import FLOAT, VECTOR

if TYPE_CHECKING:
    from ...core.texture.texture import Texture

MAP_VECTOR = "Map Vector"
"""The input of a mix that says where on its map a point is."""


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
    sampled: bool = True
    """Whether the renderer averages many samples, each of which may then show one thing of several."""


def add_inputs(graph: Graph, texture: Texture) -> Inputs:
    """Add the shared sockets."""
    vector = graph.input("Vector", VECTOR, "Where on the surface; UV if nothing is linked", hidden=True)
    scale = graph.input(
        "Scale",
        FLOAT,
        "Higher values make the pattern smaller: this many widths of footage fit in one unit",
        default=1.0,
    )
    speed = graph.input("Speed", FLOAT, "1 is the clip's real speed, at any frame rate", default=1.0)
    offset = graph.input(
        "Time Offset",
        FLOAT,
        "Moves the whole texture on in time, by this many of the footage's frames",
    )
    seed = graph.input("Seed", FLOAT, "Another arrangement of the patches", low=0, whole=True)

    def build(inner: Graph, vector: Value, scale: Value) -> Outputs:
        # A group cannot tell that a socket is unlinked, but it is then exactly zero.
        unlinked = vector.dot(vector).op("LESS_THAN", 1e-30)
        point = inner.blend(vector, inner.surface("uv"), unlinked)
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
    return graph.input("Time Shift", FLOAT, text, default=default, low=0, high=MOST_SHIFT)


def add_loop(graph: Graph, texture: Texture) -> Value | None:
    """Add the Loop socket, if the texture has it."""
    if not texture.has_loop_control:
        return None
    text = "Makes it close exactly after this many seconds of the scene's time. At 0 there is no such loop"
    return graph.input("Loop", FLOAT, text, low=0)


def add_variation(graph: Graph) -> Value:
    """Add the Variation socket."""
    text = "Slow changes of light, contrast and shape, so that a wide surface is no carpet and shows no rows"
    return graph.input("Variation", FLOAT, text, default=1.0, low=0, high=3)
