"""The course of a river: even points along a curve, each with its breadth, its speed and its fall."""

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Operand, Value, ramp
from ...shaders.graph.terms import FLOAT
from .swell import GRAVITY

# A course has at most this many points.
MOST_POINTS = 4000
# A closed one goes on over its own start, for this many widths.
OVERLAP = 1.5
# Water starts to fall where the sine of the slope is the first number, and falls freely from the second.
FALLING = (0.45, 0.8)
# On a gentler slope it gains this many times its speed for each unit of that sine.
STEEPER = 3.0
# Narrowing changes its speed by no more than these factors.
NARROWING = (0.4, 3.0)
# A fall stretches the pattern as it speeds up, and this many times more, as the eye and a camera blur it; but
# by no more than the second number.
STREAKED, MOST_STRETCH = 2.2, 9.0


def blurred(graph: GeometryNodes, field: Value, steps: Operand) -> Value:
    return graph.of_field("BlurAttribute", field, {"Iterations": steps})


def course(graph: GeometryNodes) -> bpy.types.NodeTree:
    """A sub-group. Its curves lie in the world's space, and its fields are held on their points."""
    curves = graph.block("Curves", "Geometry")
    width, current, cell = (graph.input(name, FLOAT) for name in ("Width", "Current", "Cell"))
    points, radius, step, end = _points(graph, curves, width, cell)
    points = graph.moved(points, blurred(graph, graph.position(), 4))

    tangent = graph.stock("InputTangent")
    # A sheer drop has no level direction of its own, and takes that of the water before and after it.
    heading = blurred(graph, tangent * (1.0, 1.0, 0.0), 24) + (1e-6, 0.0, 0.0)  # noqa: RUF005
    sine = (-tangent[2]).max(0)
    points, heading, sine = graph.captured(points, heading.op("NORMALIZE"), sine)
    fall = ramp(sine, *FALLING)
    # Each level point starts a new run, so that the drop is counted from the lip.
    run = _summed(graph, fall.op("LESS_THAN", 0.01), 0.0)
    drop = _summed(graph, sine * fall * step, run)
    level = (1 / radius.max(1e-3)).clamp(*NARROWING) * sine.min(FALLING[0]).mad(STEEPER, 1) * current
    speed = blurred(graph, drop.mad(2 * GRAVITY, level * level).op("SQRT"), 6)
    stretch = ((speed / level.max(0.3)).max(1) * blurred(graph, fall, 6).mad(STREAKED - 1, 1)).min(
        MOST_STRETCH
    )
    spline = graph.stock("CurveOfPoint")
    fields = {
        "Heading": heading,
        "Breadth": radius * width,
        "Along": _summed(graph, step / stretch, spline) + spline * 97.0,
        "Pace": speed / stretch,
        "Fall": blurred(graph, fall, 3),
        "Bend": blurred(graph, _ahead(graph, heading).op("CROSS_PRODUCT", heading)[2], 30) / step,
        "Widening": blurred(graph, _ahead(graph, radius) - radius, 10) / (step * radius.max(1e-3)),
        "End": end,
        "Middle": graph.position(),
    }
    points, *held = graph.captured(points, *fields.values())
    return graph.end(points, dict(zip(fields, held, strict=True)))


def _points(graph: GeometryNodes, curves: Geometry, width: Value, cell: Value) -> tuple[Value, ...]:
    """Open curves of even steps; and at each point the radius, the step, and how far a loop has ended."""
    # Lengths are measured in the world, and a Bezier curve's handles have to move with its points.
    many = graph.stocks("SplineLength")["Point Count"]
    dense = graph.stock("ResampleCurve", {"Curve": curves, "Count": (many * 64).clamp(256, MOST_POINTS)})
    dense = graph.moved(dense, graph.to_world(graph.position()))
    length, closed = graph.stock("SplineLength"), graph.stock("InputSplineCyclic")
    dense = graph.stock("DeleteGeometry", {0: dense, 1: length.op("LESS_THAN", 1e-4)}, domain="CURVE")
    dense, length, closed = graph.captured(dense, length, closed)
    whole = (closed * OVERLAP).mad(width, length)
    count = (whole / cell).floor().clamp(2, MOST_POINTS)
    points = graph.stock("ResampleCurve", {"Curve": dense, "Count": count})
    points = graph.stock("SetSplineCyclic", {0: points, "Cyclic": False})
    step = whole / (count - 1)
    travelled = graph.stocks("SplineParameter")["Index"] * step
    share = graph.mix(travelled / length, (travelled / length).op("FRACTION"), closed)
    given = {"Curves": dense, "Value": graph.stock("InputRadius"), "Factor": share}
    found = graph.stocks("SampleCurve", given | {"Curve Index": graph.stock("CurveOfPoint")})
    # Where a river crosses itself, faces in one plane would render black.
    place = found["Position"] + (travelled / whole) * (0.0, 0.0, 0.01)
    end = closed * ((travelled - length) / (OVERLAP * width)).max(0)
    points, *held = graph.captured(points, found["Value"], step, end)
    return graph.moved(points, place), *held


def _summed(graph: GeometryNodes, field: Value, group: Operand) -> Value:
    return graph.of_field("AccumulateField", field, {1: group})


def _ahead(graph: GeometryNodes, field: Value) -> Value:
    """A field at the next point of the same curve, or at the last one itself."""
    beyond = graph.stocks("OffsetPointInCurve", {"Offset": 1})
    index = graph.mix(graph.stock("InputIndex"), beyond["Point Index"], beyond["Is Valid Offset"])
    return graph.of_field("FieldAtIndex", field, {"Index": index})
