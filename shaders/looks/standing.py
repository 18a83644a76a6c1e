"""Fire and smoke that stand in the scene: a picture that turns to face every ray.

The mesh is only a hull around it. A ray that enters the hull is shown the point of the picture by which it
passes the hull's middle. So the picture faces the camera, every viewport and every mirror at once.
"""

from dataclasses import dataclass

from ..graph.builder import Graph, Outputs, Value, ramp
from ..graph.terms import FLOAT, VECTOR

INSIDE, SIZE, OWN, PHASE = (f"dynatile_{name}" for name in ("inside", "size", "own", "phase"))
"""A hull's attributes: where a point is in it, from -1 to 1; half its size in metres; how far along the
texture its picture lies, whether that is mirrored (-1) or not, and its weight; and its frames ahead."""
HULL = 1.2
"""How far the hull reaches, sideways and up. The picture reaches 1."""
# An eye within this distance of the hull's axis is overhead, where no way is up.
OVERHEAD = 1.8


@dataclass(frozen=True)
class Window:
    """The part of a texture that is shown, in the units of its Vector."""

    middle: tuple[float, float]
    half: tuple[float, float]
    """Half its width and height. A negative height turns it upside down."""


def hidden(graph: Graph, *names: str) -> list[Value]:
    """Inputs that the rig's own nodes feed with a vector."""
    return [graph.input(name, VECTOR, "Set by the rig", hidden=True) for name in names]


def facing(window: Window, graph: Graph) -> Outputs:
    """The texture's Vector, and the Place on the picture from -1 to 1."""
    inside, size, own = hidden(graph, "Inside", "Size", "Own")
    length = graph.input("Ray Length", FLOAT, "Set by the rig", hidden=True)
    back = graph.surface("incoming") / size
    eye, back = back.mad(length, inside), back.op("NORMALIZE")
    level = graph.combine(-eye[1], eye[0])
    overhead = level.op("LENGTH").op("LESS_THAN", OVERHEAD) * abs(back[2]).op("GREATER_THAN", 0.8)
    up = back.op("CROSS_PRODUCT", graph.blend(level, (1.0, 0.0, 0.0), overhead)).op("NORMALIZE")
    right = up.op("CROSS_PRODUCT", back)
    x, y = inside.dot(right), inside.dot(up)
    return {
        "Vector": graph.combine(x.mad(own[1], own[0]), y).mad(window.half, (*window.middle, 1.0)),
        "Place": graph.combine(x, y),
    }


def within(place: Value, soft: float) -> Value:
    """1 in the middle of the picture. It falls to 0 at the edges and short of the corners, over `soft`."""
    squared = place * place
    return 1 - ramp(squared.dot(squared).op("POWER", 0.25), 1 - soft, 1.0)
