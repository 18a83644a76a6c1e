"""From the stored sRGB curve to the linear colour that Blender renders with."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .graph import Graph, Outputs, Value
from .images import trees_in

if TYPE_CHECKING:
    import bpy

KNEE = (0.04045 + 0.055) / 1.055
_LABEL = "To Linear"


def to_linear(graph: Graph, encoded: Value) -> Value:
    """The twin of `core.image.colour.to_linear`, in the file's working colour space."""
    return graph.call(_LABEL, _linear, color=encoded)["color"]


def _linear(graph: Graph, color: Value) -> Outputs:
    shifted = color.max(0).mad(1 / 1.055, 0.055 / 1.055)
    curved = shifted.max(KNEE)
    linear = (shifted - curved).mad(1.055 / 12.92, graph.power(curved, 2.4))
    if matrix := graph.from_rec709():
        linear = graph.combine(*(linear.dot(row) for row in matrix))
    return {"color": linear}


def follow_working_space(tree: bpy.types.NodeTree) -> None:
    """Bring a group that was made under one working colour space to the present one."""
    wanted = np.array(Graph(tree).from_rec709() or ())
    for inner in trees_in(tree):
        if not inner.name.startswith(f".{_LABEL} ("):
            continue
        dots = [node for node in inner.nodes if getattr(node, "operation", "") == "DOT_PRODUCT"]
        rows = np.array([tuple(node.inputs[1].default_value) for node in dots])
        if rows.shape != wanted.shape or not np.allclose(rows, wanted, atol=1e-3):
            inner.nodes.clear()
            graph = Graph(inner)
            graph.finish({"Color": _linear(graph, graph.one("NodeGroupInput"))["color"]})
