"""Foam and shallows on any mesh of water, where the things of a collection touch it."""

import bpy

from ...shaders.graph.operations import ATTRIBUTES
from ...shaders.graph.terms import FLOAT
from ...shaders.looks.controls import amount
from .base import start_rig, things_in
from .contact import bed_nearness, nearest, ring

SHORES = "Shores"


def shores_nodes() -> bpy.types.NodeTree:
    graph, mesh = start_rig(SHORES)
    shores = graph.block("Shores", "Collection", "Land, rocks and hulls, which get foam and shallows")
    width = amount(graph, "Foam Width", "How far foam reaches from what the water touches", 0.5, "DISTANCE")
    text = "How many times each face is halved, so that foam has points to lie on"
    cuts = graph.input("Subdivisions", FLOAT, text, low=0, high=10, whole=True)
    for _ in range(2):  # The node takes no more than six at once.
        mesh = graph.stock("SubdivideMesh", {0: mesh, "Level": cuts.min(5)})
        cuts = (cuts - 5).max(0)
    mesh, own = graph.captured(mesh, graph.position())
    mesh, land = graph.moved(mesh, graph.to_world(own)), things_in(graph, shores)
    mesh = graph.stored(mesh, ATTRIBUTES["marks"], graph.combine(ring(nearest(graph, land)[0], width)))
    mesh = graph.stored(mesh, ATTRIBUTES["depths"], graph.combine(bed_nearness(graph, land, 0.0)))
    return graph.end(graph.moved(mesh, own))
