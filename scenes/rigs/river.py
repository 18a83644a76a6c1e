"""A river along a curve: a ribbon of faces that holds the places, the flow and the foam of its material."""

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Value, ramp
from ...shaders.graph.operations import ATTRIBUTES
from ...shaders.graph.terms import FLOAT
from ...shaders.looks.controls import amount, share
from .base import end_rig, start_rig, things_in
from .contact import bed_nearness, nearest, ring
from .course import blurred, course

RIVER = "River"
# The speed in the middle and at the banks, over the mean.
PROFILE = (1.1, 0.7)
# The water fades over this share of the way from a bank to the middle, and foams over this.
FADE, BANK_FOAM = 0.12, 0.3
# Foam lasts downstream for about this many seconds, and is followed through this many doublings of a step.
WAKE_SECONDS, WAKE_DOUBLINGS = 2.2, 6
# A fall makes this many times the foam that covers the water, so its pool is white for a while.
PLUNGE = 1.5
# The flow parts this many Foam Widths before a thing, and loses this share of its speed in a wake.
PARTING, SLACK = 2.0, 0.3
# It turns by this share of what an ideal flow does. More would smear the pattern.
DEFLECTED = 0.6


def river_nodes() -> bpy.types.NodeTree:
    graph, curves = start_rig(RIVER)
    width = amount(graph, "Width", "How wide it is where the radius of the curve is 1", 4.0, "DISTANCE").max(
        0.01
    )
    current = amount(graph, "Current", "How many metres the pattern travels in a second", 1.0)
    size = amount(graph, "Footage Size", "How wide the footage is on the water", 4.0, "DISTANCE").max(0.01)
    depth = amount(graph, "Depth", "How deep the middle looks, even with no bed under it", 1.5, "DISTANCE")
    obstacles = graph.block("Obstacles", "Collection", "Rocks and banks, around which it parts and foams")
    reach = amount(graph, "Foam Width", "How far foam reaches from an obstacle", 0.35, "DISTANCE").max(1e-3)
    banks = share(graph, "Bank Foam", "How much foam runs along the banks", 0.4)
    detail = graph.input(
        "Detail", FLOAT, "How many points lie across it", default=33, low=5, high=500, whole=True
    )

    cell = width / (detail - 1)
    given = {"Curves": curves, "Width": width, "Current": current, "Cell": cell}
    along = graph.part("Course", course, given)
    mesh, side = _ribbon(graph, along["Geometry"], detail)
    left = graph.combine(-along["Heading"][1], along["Heading"][0])
    offset = side * along["Breadth"] / 2
    mesh = graph.moved(mesh, left.mad(offset, along["Middle"]))
    # The outside of a bend is longer than its middle, so its pattern is made as much wider.
    outer = along["Bend"].mad(offset, 1).clamp(0.4, 2.5)
    place = graph.combine(along["Along"], offset / outer.op("SQRT")) / size
    mesh = graph.stored(mesh, ATTRIBUTES["place"], place + (0.0, 0.0, 1.0))  # noqa: RUF005

    things = things_in(graph, obstacles)
    distance, way = nearest(graph, things)
    mesh, distance, way = graph.captured(
        mesh, distance, graph.combine(way.dot(along["Heading"]), way.dot(left))
    )
    # Foam piles up before a thing, and trails behind it and behind the foot of a fall.
    source = ring(distance, way[0].mad(0.5, 1) * reach).max(along["Fall"] * PLUNGE)
    mesh, wake = _wake(graph, mesh, source, detail, cell / (current.max(0.3) * WAKE_SECONDS))

    edge = abs(side)
    speed = (edge * edge * edge).mad(PROFILE[1] - PROFILE[0], PROFILE[0]) * along["Pace"]
    # As round a cylinder in a potential flow: it stops before the thing, and doubles at its sides.
    near = DEFLECTED / (distance / (PARTING * reach) + 1).op("POWER", 2.0)
    parted = (way * (way[0] * -2) + (1.0, 0.0, 0.0)).mad(near, (1.0, 0.0, 0.0))
    velocity = (parted + graph.combine(0.0, along["Widening"] * offset)) * (wake - source).max(0).mad(
        -SLACK, 1
    )
    mesh = graph.stored(mesh, ATTRIBUTES["flow"], blurred(graph, velocity * (speed / (outer * size)), 3))

    streaks = wake.min(along["Fall"].mad(-0.3, 1))
    foam = streaks.max(ramp(edge, 1 - BANK_FOAM, 1 - FADE / 2) * banks)
    gone = ((edge - 1) / along["Fall"].mad(2 * FADE, FADE) + 1).max(along["End"]).clamp()
    mesh = graph.stored(mesh, ATTRIBUTES["marks"], graph.combine(foam, gone, along["Fall"]))
    least = depth * (1 - edge * edge)
    bed = bed_nearness(graph, things, cell).max(1 / (1 + least))
    mesh = graph.stored(mesh, ATTRIBUTES["depths"], graph.combine(bed, least))
    return end_rig(graph, mesh)


def _ribbon(graph: GeometryNodes, curves: Geometry, detail: Value) -> tuple[Geometry, Value]:
    """Rows of `detail` points, and for each point its side: from -1 at the right bank to 1 at the left."""
    line = graph.stock("ResampleCurve", {"Curve": graph.stock("CurvePrimitiveLine"), "Count": detail})
    line, side = graph.captured(line, graph.stock("SplineParameter").mad(-2, 1))
    return graph.stock("CurveToMesh", {"Curve": curves, "Profile Curve": line}), side


def _wake(
    graph: GeometryNodes, mesh: Geometry, foam: Value, row: Value, loss: Value
) -> tuple[Geometry, Value]:
    """The foam, carried downstream. It loses the share `loss` from one row to the next."""
    index = graph.stock("InputIndex")
    mesh, foam = graph.captured(mesh, foam)
    for doubling in range(WAKE_DOUBLINGS):
        upstream = graph.of_field("FieldAtIndex", foam, {"Index": row.mad(-(2**doubling), index)})
        mesh, foam = graph.captured(mesh, foam.max(upstream * (1 - loss).max(0).op("POWER", 2.0**doubling)))
    return graph.captured(mesh, blurred(graph, foam, 3).max(foam * 0.8))  # type: ignore[return-value]
