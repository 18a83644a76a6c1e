"""From the stored sRGB curve to the linear colour that Blender renders with."""

from __future__ import annotations

from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import COLOUR

KNEE = (0.04045 + 0.055) / 1.055
TO_LINEAR = "To Linear"


def to_linear(graph: Graph, encoded: Value) -> Value:
    """The twin of `core.image.colour.to_linear`, in the file's working colour space."""
    return graph.call(TO_LINEAR, linear_colour, color=encoded)["color"]


def linear_colour(graph: Graph, color: Value) -> Outputs:
    shifted = color.max(0).mad(1 / 1.055, 0.055 / 1.055)
    curved = shifted.max(KNEE)
    linear = (shifted - curved).mad(1.055 / 12.92, graph.power(curved, 2.4))
    return {"color": graph.apply(COLOUR, "WORKING_SPACE", (linear, COLOUR))}
