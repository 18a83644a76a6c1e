"""What fire and smoke share: hulls, in each of which the material draws a picture that faces every ray."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy

from ...shaders.backends.geometry import Geometry, GeometryNodes
from ...shaders.graph.builder import Operand, Value
from ...shaders.graph.terms import FLOAT
from ...shaders.looks.controls import amount, share
from ...shaders.looks.standing import HULL, INSIDE, OWN, PHASE, SIZE

# A hull has this many sides. It stands clear of the ground by up to this share of its height, each by
# another, as Cycles would miss faces that coincide.
SIDES, CLEARANCE = 10, 0.01
# Each layer runs this many frames ahead of the one before, which is long enough for no echo to be seen.
LAYER_FRAMES = 83
# Frames for each metre along X and Y. No small whole steps along both cancel out.
STAGGER = (23.0, 14.3)
# Those frames start again after this many.
STAGGER_WRAP = 600
# In footage that tiles, copies differ by this many half widths of picture for each frame of their stagger.
STAGGER_ALONG = 0.37
# Cycles draws black behind more transparent faces than it is allowed, and its default is 8.
TRANSPARENT_BOUNCES = 128
# It ends paths by chance after this many of them. At its default of 0, flames are grainy.
SURE_BOUNCES = 8
# A turn of this many radians from one to the next spreads points evenly over a disc.
GOLDEN_ANGLE = 2.399963


@dataclass(frozen=True)
class Layer:
    """One of the pictures of a fire or a plume."""

    scale: float
    weight: float


@dataclass(frozen=True)
class Stand:
    """The controls and the place of a rig."""

    foot: Value
    half: Value
    """Half a hull's size, in metres."""
    phase: Value


def stand(graph: GeometryNodes, shape: float, text: str, scales: bool = True) -> Stand:
    """Add the shared controls, for a picture that is `shape` times as wide as tall, and `scales` with the
    object or not."""
    height = amount(graph, "Height", text, 1.0, "DISTANCE")
    width = amount(graph, "Width", "Makes it wider or narrower. 1 is as filmed", 1.0) * (shape / 2)
    text = "Plays each copy from another moment, by where it stands. Use 0 for one that moves about"
    stagger = share(graph, "Stagger", text, 1.0)
    own = graph.stocks("ObjectInfo", {"Object": graph.stock("SelfObject")})
    scale = abs(own["Scale"]) if scales else graph.combine(1.0, 1.0, 1.0)
    half = graph.combine(width * scale[0], width * scale[1], scale[2] * 0.5) * height
    phase = (own["Location"].dot((*STAGGER, 0.0)) * stagger).mad(1, 0.5).floor() % STAGGER_WRAP
    return Stand(own["Location"], half.max(1e-4), phase)


def index(graph: GeometryNodes) -> Value:
    return graph.stock("InputIndex")


def around(graph: GeometryNodes, radius: Operand) -> Value:
    """An offset for each point, each in another direction."""
    angle = index(graph) * GOLDEN_ANGLE
    return graph.combine(angle.op("COSINE"), angle.op("SINE")) * radius


def chance(graph: GeometryNodes, name: Value | None = None) -> Value:
    """Three numbers from 0 to 1 for each point, by its index or by this number."""
    return graph.node("ShaderNodeTexWhiteNoise", {"W": name or index(graph)}, noise_dimensions="1D")["Color"]


def layered(graph: GeometryNodes, at: Stand, layers: Sequence[Layer], ball: float = 0.0) -> Geometry:
    """The first layer in the middle and the others around it."""
    number, scale, weight = index(graph), graph.constant(layers[0].scale), graph.constant(layers[0].weight)
    for place, layer in enumerate(layers[1:]):
        scale, weight = (
            graph.mix(scale, layer.scale, number - place),
            graph.mix(weight, layer.weight, number - place),
        )
    depth = graph.input(
        "Depth", FLOAT, "How far apart its layers stand", default=1.0, low=0, high=3, hidden=len(layers) == 1
    )
    foot = at.foot + around(graph, number.min(1) * depth * 0.35) * at.half
    points = graph.stock("Points", {"Count": len(layers), "Position": foot})
    own = graph.combine(0.0, (number % 2).mad(-2, 1), weight)
    return hulls(graph, points, at.half * scale, own, number.mad(LAYER_FRAMES, at.phase), ball)


def hulls(
    graph: GeometryNodes, feet: Geometry, half: Value, own: Value, phase: Value, ball: float = 0.0
) -> Geometry:
    """A hull that stands on each point. The fields are those of `shaders.looks.standing`.

    It is a drum, or with a radius for `ball`, a ball whose normals can be lit.
    """
    for name, field in ((SIZE, half), (OWN, own), (PHASE, phase)):
        feet = graph.stored(feet, name, field)
    feet = graph.moved(
        feet, graph.position() + half * (0.0, 0.0, 1.0) * chance(graph)[0].mad(CLEARANCE, 1 + CLEARANCE / 4)
    )
    if ball:
        hull = graph.stock(
            "SetShadeSmooth", {0: graph.stock("MeshIcoSphere", {"Radius": ball, "Subdivisions": 3})}
        )
    else:
        hull = graph.stock("MeshCylinder", {"Vertices": SIDES, "Radius": HULL, "Depth": 1 + HULL})
        hull = graph.moved(hull, graph.position() + graph.combine(z=(HULL - 1) / 2))
    size = graph.stock("InputNamedAttribute", {"Name": SIZE}, data_type="FLOAT_VECTOR")
    given = {"Points": feet, "Instance": graph.stored(hull, INSIDE, graph.position()), "Scale": size}
    return graph.stock("RealizeInstances", {0: graph.stock("InstanceOnPoints", given)})


def let_through(scene: bpy.types.Scene, item: bpy.types.Object) -> None:
    """Let rays pass all the hulls. They cast no shadow and light nothing, which would only add noise."""
    item.visible_shadow = item.visible_diffuse = item.visible_volume_scatter = False
    scene.cycles.transparent_max_bounces = max(scene.cycles.transparent_max_bounces, TRANSPARENT_BOUNCES)
    scene.cycles.min_transparent_bounces = max(scene.cycles.min_transparent_bounces, SURE_BOUNCES)
