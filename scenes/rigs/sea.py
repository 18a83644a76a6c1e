"""A sea out to the horizon: rings of faces around the camera, which grow with their distance from it."""

import math

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Value, ramp
from ...shaders.graph.operations import ATTRIBUTES
from ...shaders.graph.terms import FLOAT, VECTOR
from ...shaders.looks.controls import amount
from .base import end_rig, start_rig, things_in
from .contact import bed_nearness, nearest, ring
from .swell import swell, swell_controls, turned

SEA = "Sea"
# The rings are spaced as if the camera stood at least this many metres above the water.
LOWEST = 3.0
# The footage's waves move the mesh fully where a width of it has the first number of points, and not at all
# below the second.
LIFTED = (40.0, 12.0)


def sea_nodes() -> bpy.types.NodeTree:
    graph, _ = start_rig(SEA)
    size = amount(graph, "Size", "How wide the sea is", 20_000.0, "DISTANCE")
    ripples = amount(graph, "Footage Size", "How wide the footage is on the water", 6.0, "DISTANCE").max(0.01)
    controls = swell_controls(graph)
    shores = graph.block("Shores", "Collection", "Land, rocks and hulls, which get foam and shallows")
    floating = graph.block("Floating", "Collection", "Further things that get foam, but no shallows")
    width = amount(graph, "Foam Width", "How far foam reaches from what the water touches", 1.0, "DISTANCE")
    text = "How many points lie around the camera, and out from it"
    detail = graph.input("Detail", FLOAT, text, default=300, low=16, high=2000, whole=True)

    level = graph.part(
        "Rings", _rings, {"Origin": graph.to_world(graph.combine()), "Size": size, "Detail": detail}
    )
    mesh, cell = level["Geometry"], level["Cell"]
    place = turned(graph.position(), -controls["Wind"]).mad((1.0, 1.0, 0.0) / ripples, (0.0, 0.0, 1.0))
    mesh = graph.stored(mesh, ATTRIBUTES["place"], place)
    mesh = graph.moved(mesh, graph.position() + swell(graph, controls, graph.position(), cell))

    land = things_in(graph, shores)
    distance = nearest(graph, land)[0].min(nearest(graph, things_in(graph, floating))[0])
    # Far away a ring is narrower than a face, and is spread thinly over one.
    foam = ring(distance, width.max(cell)) * (width / cell).op("SQRT").min(1)
    mesh = graph.stored(mesh, ATTRIBUTES["marks"], graph.combine(foam))
    lift = ramp(ripples / cell, *LIFTED[::-1]) * ripples
    mesh = graph.stored(mesh, ATTRIBUTES["depths"], graph.combine(bed_nearness(graph, land, cell), 0.0, lift))
    return end_rig(graph, graph.stock("SetShadeSmooth", {0: mesh}))


def _rings(graph: GeometryNodes) -> bpy.types.NodeTree:
    """A level square about an origin, and how far apart its points lie."""
    origin, size, detail = (
        graph.input("Origin", VECTOR),
        graph.input("Size", FLOAT),
        graph.input("Detail", FLOAT),
    )
    eye = graph.stocks("ObjectInfo", {"Object": graph.stock("InputActiveCamera")})["Location"] - origin
    half = size * (0.5, 0.5, 0.0)
    middle = eye.clamp(half * -1, half)
    height = eye.op("DISTANCE", middle).max(LOWEST).min(size)
    reach = (abs(middle) + half).op("LENGTH") * 1.05 / height
    steps = graph.one(
        "ShaderNodeMath", {0: reach + reach.mad(reach, 1).op("SQRT"), 1: math.e}, operation="LOGARITHM"
    )
    mesh, out, around = _wheel(graph, detail)
    radius = graph.one("ShaderNodeMath", {0: out * steps}, operation="SINH") * height
    cell = ((radius * radius + height * height).op("SQRT") * steps).max(radius * math.tau) / detail
    point = graph.combine(around.op("COSINE"), around.op("SINE")).mad(radius, middle).clamp(half * -1, half)
    return graph.end(graph.moved(mesh, point + origin), {"Cell": cell})


def _wheel(graph: GeometryNodes, detail: Value) -> tuple[Geometry, Value, Value]:
    """A tube of rings, and for each point how far along it is, from 0 to 1, and its angle."""
    tube = {"Vertices": detail, "Side Segments": detail, "Depth": 1.0}
    mesh, point = graph.captured(graph.stock("MeshCylinder", tube, fill_type="NONE"), graph.position())
    return mesh, 0.5 - point[2], graph.one("ShaderNodeMath", {0: point[1], 1: point[0]}, operation="ARCTAN2")
