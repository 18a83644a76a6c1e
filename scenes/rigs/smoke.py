"""A plume of smoke, or fog that lies on the ground."""

import bpy

from ...core.jobs.figure import Figure
from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Operand, Value, ramp
from ...shaders.graph.terms import VECTOR
from ...shaders.looks.controls import amount
from .base import end_rig, start_rig
from .hulls import LAYER_FRAMES, STAGGER_ALONG, Layer, Stand, around, chance, hulls, index, layered, stand

LAYERS = (Layer(1.0, 1.0), Layer(0.85, 0.7), Layer(0.65, 0.7))
# A plume of puffs is this wide for its height, and has this many. Each starts at this share of its last size.
PLUME_SHAPE, PUFFS, FIRST_SIZE = 0.8, 9, 0.2
# A puff starts this thick, and wanders by this share of its size.
PUFF_WEIGHT, WANDER = 1.5, 0.7
# Its height is its age to this power. So it lingers at the source until the next is there.
LINGER = 1.6
# A bank of fog is this wide for its height, and this thick. This many of them cover each point.
BANK_SHAPE, BANK_WEIGHT, BANKS = 5.0, 0.4, 3.0
MOST_BANKS = 400
# The radius of a hull that holds a round picture, and of one that holds a whole plume with its corners.
BALL, WHOLE_BALL = 1.02, 1.22


def smoke_tree(figure: Figure, rises: bool, tiles: bool) -> bpy.types.NodeTree:
    """The modifier's node group, for a texture that `tiles` sideways or not."""
    graph, _ = start_rig("Smoke")
    if not rises:
        return end_rig(graph, _fog(graph, stand(graph, BANK_SHAPE, "How deep the fog lies"), tiles))
    at = stand(graph, figure.shape if figure.is_plume else PLUME_SHAPE, "How tall the plume is")
    return end_rig(
        graph, layered(graph, at, LAYERS, WHOLE_BALL) if figure.is_plume else _puffs(graph, at, tiles)
    )


def _puffs(graph: GeometryNodes, at: Stand, tiles: bool) -> Geometry:
    """Puffs that rise, swell and thin out, and then start again with another part of the footage."""
    rise = amount(graph, "Rise", "How many times its height the smoke rises in a second", 0.15)
    wind = graph.input("Wind", VECTOR, "How far its top is blown aside, for a height of 1")
    clock = graph.frames(1.0).mad(rise, index(graph) / PUFFS + at.phase * 0.013)
    age, name = clock.op("FRACTION"), clock.floor().mad(PUFFS, index(graph)) % 997
    luck = chance(graph, name)
    half = graph.combine(at.half[0], at.half[1], at.half[0].min(at.half[2])) * graph.mix(FIRST_SIZE, 1.0, age)
    height = at.half[2] * 2
    aside = (luck - 0.5) * half * (WANDER, WANDER, 0.0) * age.op("SQRT") + wind * (height * age * age)
    foot = (
        at.foot + aside + graph.combine(z=(height - half[2] * 1.5) * age.op("POWER", LINGER) - half[2] * 0.4)
    )
    weight = ramp(age, 0.0, 0.06) * (1 - age) * PUFF_WEIGHT
    return _strewn(
        graph, graph.stock("Points", {"Count": PUFFS, "Position": foot}), half, name, weight, at, tiles
    )


def _strewn(
    graph: GeometryNodes, feet: Geometry, half: Value, name: Value, weight: Operand, at: Stand, tiles: bool
) -> Geometry:
    """Hulls that each show another place in the footage, or else another moment."""
    own = graph.combine(at.phase.mad(STAGGER_ALONG, name % 97 * 1.7) * tiles, (name % 2).mad(-2, 1), weight)
    return hulls(graph, feet, half, own, name.mad(LAYER_FRAMES, at.phase), BALL)


def _fog(graph: GeometryNodes, at: Stand, tiles: bool) -> Geometry:
    radius = amount(graph, "Radius", "How far the fog spreads", 5.0, "DISTANCE")
    count = ((radius / at.half[0]).op("POWER", 2) * BANKS).clamp(1, MOST_BANKS).floor()
    number, luck = index(graph), chance(graph)
    feet = at.foot + around(graph, (number / count).op("SQRT") * radius)
    points = graph.stock("Points", {"Count": count, "Position": feet})
    return _strewn(graph, points, at.half * luck[1].mad(0.5, 0.75), number, BANK_WEIGHT, at, tiles)
