"""Where water meets things: how far away the nearest is, and how deep the bed lies."""

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Operand, Value, ramp

# The bed is sought from this many metres above the water, so that a bridge is none.
ABOVE = 0.4
# Where nothing is found, it lies this far away.
NOWHERE = 1e4


def nearest(graph: GeometryNodes, things: Geometry) -> tuple[Value, Value]:
    """The level distance from a point to the waterline of the nearest thing, and the way to it.

    A gentle beach lies close under all the water around it, so its slope is followed up to the surface.
    """
    found = graph.stocks("Proximity", {0: things})
    way = (found["Position"] - graph.position()) * (1.0, 1.0, 0.0)
    distance = found["Distance"] * found["Distance"] / way.op("LENGTH").max(1e-5)
    return graph.mix(NOWHERE, distance, found["Is Valid"]), way.op("NORMALIZE")


def ring(distance: Value, width: Operand) -> Value:
    """The amount of foam: thick at the waterline, with a thin fringe."""
    near = (1 - distance / width).max(0)
    return near.mad(0.45, 0.4) * ramp(near, 0.0, 0.5)


def bed_nearness(graph: GeometryNodes, things: Geometry, cell: Operand) -> Value:
    """1 / (1 + the depth), on a mesh whose points lie `cell` apart."""
    above = graph.math("MULTIPLY_ADD", cell, 0.5, ABOVE)
    ray = {0: things, "Source Position": graph.position() + above * (0.0, 0.0, 1.0), "Ray Length": NOWHERE}
    depth = graph.stocks("Raycast", ray | {"Ray Direction": (0.0, 0.0, -1.0)})["Hit Distance"] - above
    return 1 / (1 + depth.max(-0.5))
