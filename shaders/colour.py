"""From the stored sRGB curve to the linear colour that Blender renders with."""

from . import compat
from .graph import Graph, Outputs, Value

KNEE = (0.04045 + 0.055) / 1.055


def to_linear(graph: Graph, encoded: Value) -> Value:
    """The twin of `core.image.colour.to_linear`, in the file's working colour space."""

    def build(inner: Graph, color: Value) -> Outputs:
        shifted = color.max(0).mad(1 / 1.055, 0.055 / 1.055)
        curved = shifted.max(KNEE)
        linear = (shifted - curved).mad(1.055 / 12.92, inner.power(curved, 2.4))
        if matrix := compat.from_rec709():
            linear = inner.combine(*(linear.dot(row) for row in matrix))
        return {"color": linear}

    return graph.call("To Linear", build, color=encoded)["color"]
