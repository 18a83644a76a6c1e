"""From the stored sRGB curve to the linear colour that Blender renders with."""

from __future__ import annotations

from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import COLOUR

KNEE = 0.04045
TO_LINEAR = "To Linear"


def to_linear(graph: Graph, encoded: Value) -> Value:
    """The twin of `core.image.colour.to_linear`, in the file's working colour space."""
    return graph.call(TO_LINEAR, linear_colour, color=encoded)["color"]


def linear_colour(graph: Graph, color: Value) -> Outputs:
    # Both pieces of the curve are doubled, so that their mean is their sum.
    scale = 2 ** (1 / 2.4) / 1.055
    curved = graph.power(color.affine(scale, 0.055 * scale).max((KNEE + 0.055) * scale), 2.4)
    straight = graph.blend(-2 * KNEE / 12.92, 0.0, color.affine(1 / KNEE, 0.0))
    return {"color": graph.apply(COLOUR, "WORKING_SPACE", (graph.blend(curved, straight, 0.5), COLOUR))}
