"""The swell: a sum of deep-water waves (Gerstner 1802), so any frame stands alone and nothing repeats."""

import math
import random

import bpy

from ...shaders.backends.geometry import GeometryNodes
from ...shaders.graph.builder import Operand, Value, ramp
from ...shaders.graph.terms import FLOAT, VECTOR
from ...shaders.looks.controls import amount

GRAVITY, WAVES = 9.81, 22
# The longest and the shortest wave, in units of Swell Length.
LONGEST, SHORTEST = 1.9, 0.11
# The longest waves stray from the wind by up to this many radians, and the shortest by this.
STRAYING = (0.4, 1.3)
# Water moves sideways by this share of its rise, which sharpens the crests.
CHOP = 0.9
# A wave is left out where it has fewer points to its length than the first number, and whole from the second.
POINTS = (2.5, 5.0)
CONTROLS = ("Swell Height", "Swell Length", "Wind")


def swell_controls(graph: GeometryNodes) -> dict[str, Value]:
    """Add the inputs that a sea and what floats on it share."""
    wind = "Where the waves travel to, anticlockwise from the world's X"
    values = (
        amount(graph, CONTROLS[0], "The height of the larger waves, from trough to crest", 0.5, "DISTANCE"),
        amount(graph, CONTROLS[1], "The distance from one crest to the next", 12.0, "DISTANCE"),
        graph.input(CONTROLS[2], FLOAT, wind, unit="ANGLE"),
    )
    return dict(zip(CONTROLS, values, strict=True))


def turned(vector: Value, angle: Value) -> Value:
    """A vector, turned anticlockwise about Z."""
    graph = vector.graph
    assert isinstance(graph, GeometryNodes)
    return graph.one("ShaderNodeVectorRotate", {"Vector": vector, "Angle": angle}, rotation_type="Z_AXIS")


def swell(graph: GeometryNodes, controls: dict[str, Value], point: Value, cell: Operand) -> Value:
    """How far a point of the world's level sea is moved, on a mesh whose points lie `cell` apart."""
    return graph.part("Swell", _swell, controls | {"Point": point, "Cell": cell})["Offset"]


def _swell(graph: GeometryNodes) -> bpy.types.NodeTree:
    height, length, wind = swell_controls(graph).values()
    length = length.max(0.01)
    shared = {
        "Point": turned(graph.input("Point", VECTOR), -wind) / length,
        "Points": length / graph.input("Cell", FLOAT).max(1e-4),
        "Time": graph.frames(1.0) * (GRAVITY / length).op("SQRT"),
    }
    chance, wave, total = random.Random(1), _wave(GeometryNodes.start(".Wave")), None
    shares = [(number + chance.random()) / WAVES for number in range(WAVES)]
    lengths = [LONGEST * (SHORTEST / LONGEST) ** share for share in shares]
    # Pierson and Moskowitz's spectrum, for waves that are evenly spaced in the log of their length.
    sizes = [own * math.exp(-0.625 * own**2) for own in lengths]
    gain = math.sqrt(2 / sum(size**2 for size in sizes)) / 4
    for number, (share, own, size) in enumerate(zip(shares, lengths, sizes, strict=True)):
        angle = (number * 0.618034 % 1 * 2 - 1) * (STRAYING[0] + share * (STRAYING[1] - STRAYING[0]))
        given = {"Way": (math.cos(angle), math.sin(angle)), "Length": own, "Size": size * gain}
        given |= {"Phase": chance.uniform(0, math.tau)} | ({"Sum": total} if total else {})  # type: ignore[dict-item]
        total = graph.stock("Group", shared | given, node_tree=wave)
    assert total
    return graph.end(fields={"Offset": turned(total * height, wind)})


def _wave(graph: GeometryNodes) -> bpy.types.NodeTree:
    total, point, way = (graph.input(name, VECTOR) for name in ("Sum", "Point", "Way"))
    points, time, length, size, phase = (
        graph.input(name, FLOAT) for name in ("Points", "Time", "Length", "Size", "Phase")
    )
    number = math.tau / length
    angle = point.dot(way * number) + (phase - time * number.op("SQRT"))
    offset = (way * -CHOP).mad(angle.op("SINE"), angle.op("COSINE") * (0.0, 0.0, 1.0))
    return graph.end(fields={"Sum": offset.mad(ramp(points * length, *POINTS) * size, total)})
