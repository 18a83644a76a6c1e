"""A level square that is made of rings of faces, which grow with their distance from an eye."""

import math

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Operand, Value
from ...shaders.graph.terms import FLOAT, VECTOR


def rings(
    graph: GeometryNodes, eye: Value, size: Operand, detail: Operand, lowest: float
) -> tuple[Geometry, Value]:
    """The square about the object's origin, in the world's space, and how far apart its points lie.

    The rings are spaced as if the eye were at least `lowest` metres above it.
    """
    origin = graph.to_world(graph.combine())
    given = {"Origin": origin, "Eye": eye, "Size": size, "Detail": detail, "Lowest": lowest}
    found = graph.part("Rings", _rings, given)
    return found["Geometry"], found["Cell"]


def _rings(graph: GeometryNodes) -> bpy.types.NodeTree:
    def maths(operation: str, *given: Operand) -> Value:
        return graph.one("ShaderNodeMath", dict(enumerate(given)), operation=operation)

    origin, eye = graph.input("Origin", VECTOR), graph.input("Eye", VECTOR)
    size, detail, lowest = (graph.input(name, FLOAT) for name in ("Size", "Detail", "Lowest"))
    half = size * (0.5, 0.5, 0.0)
    middle = (eye - origin).clamp(-half, half)
    height = (eye - origin).op("DISTANCE", middle).max(lowest).min(size)
    reach = (abs(middle) + half).op("LENGTH") * 1.05 / height
    steps = maths("LOGARITHM", reach + reach.mad(reach, 1).op("SQRT"), math.e)
    tube = graph.stock(
        "MeshCylinder", {"Vertices": detail, "Side Segments": detail, "Depth": 1.0}, fill_type="NONE"
    )
    mesh, point = graph.captured(tube, graph.position())
    radius = maths("SINH", (0.5 - point[2]) * steps) * height
    cell = ((radius * radius + height * height).op("SQRT") * steps).max(radius * math.tau) / detail
    place = (point * (1.0, 1.0, 0.0)).mad(radius, middle).clamp(-half, half)
    return graph.end(graph.stock("SetShadeSmooth", {0: graph.moved(mesh, place + origin)}), {"Cell": cell})
