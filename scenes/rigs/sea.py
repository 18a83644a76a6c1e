"""A sea out to the horizon, with a swell and with foam where things touch it."""

import bpy

from ...shaders.graph.builder import ramp
from ...shaders.graph.operations import ATTRIBUTES
from ...shaders.graph.terms import FLOAT
from ...shaders.looks.controls import amount
from .base import end_rig, start_rig, things_in
from .contact import bed_nearness, nearest, ring
from .rings import rings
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

    eye = graph.stocks("ObjectInfo", {"Object": graph.stock("InputActiveCamera")})["Location"]
    mesh, cell = rings(graph, eye, size, detail, LOWEST)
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
    return end_rig(graph, mesh)
