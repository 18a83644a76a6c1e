"""The Smoke preset."""

from ..graph.builder import Graph, Outputs, Value, cut_out, mix_shaders, ramp
from ..graph.terms import COLOUR, FLOAT
from .controls import Picture, alpha_input, amount, colour_input, lightness, linked, share, soft_edges
from .standing import hidden, within

# Standing smoke thins out over this share of the way from its edge to its middle.
EDGE = 0.7
# At its outline it is this much thinner than the footage, so that the footage's own wisps draw the outline.
EROSION = 0.35
# It passes this share of its light on from behind at a thin rim, and this share where it is thickest.
THROUGH = (2.2, 0.04)
# To such light, the middle of a puff is this much thicker than its picture.
CORE = 0.55
# The larger this is, the more nearly from straight behind that light must come.
FORWARD = 3.0
# Light that is spread evenly gets this gain. More would light the shaded side as much as the lamp's.
SPREAD = 1.2
# Overlapping layers blur one another. So each takes the footage to this power, with hollows this dark.
CONTRAST, HOLLOWS = 2.0, 0.25


def smoke(shown: Picture, size: float) -> Value:
    return shown.colour.graph.controls("Smoke", _plume, linked(Color=shown.colour, Alpha=shown.alpha))[
        "Shader"
    ]


def _plume(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), alpha_input(graph)
    tint = graph.input("Tint", COLOUR, "The smoke's own colour", default=(0.8, 0.8, 0.8))
    density = amount(graph, "Density", "How thick the smoke is", 1.2)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    invert = share(graph, "Invert", "1 for dark smoke on a light background", 0.0)
    light = lightness(colour)
    cover = ((graph.mix(light, 1 - light, invert) * soft_edges(graph) - cutoff) * density).clamp() * alpha
    # Smoke is lit from either side.
    front, back = (graph.builtin(kind, color=tint) for kind in ("diffuse", "translucent"))
    return {"Shader": cut_out(mix_shaders(front, back, 0.5), cover)}


def standing_smoke(level: float, whole: bool, graph: Graph) -> Outputs:
    """The smoke of a hull, whose footage is as light as `level` where it is thick."""
    colour, alpha = colour_input(graph), alpha_input(graph)
    place, own = hidden(graph, "Place", "Own")
    clear = graph.input("Clear", FLOAT, "Set by the rig", default=1.0, hidden=True)
    solid = graph.input("Solid", FLOAT, "1 where EEVEE gives the hull a thickness", hidden=True)
    tint = graph.input("Tint", COLOUR, "The smoke's own colour", default=(0.9, 0.9, 0.9))
    density = amount(graph, "Density", "How thick the smoke is", 1.3)
    invert = share(graph, "Invert", "1 for dark smoke on a light background", 0.0)
    light = lightness(colour)
    filmed = (graph.mix(light, 1 - light, invert) * alpha / level).min(1.2)
    # A whole plume keeps its outline and its foot. Anything else is a round piece of the footage.
    if whole:
        shape = within(graph.combine(place[0], place[1].max(0)), EDGE / 2) * ramp(place[1], -1.0, -0.85)
    else:
        shape = 1 - ramp(place.op("LENGTH"), 1 - EDGE, 1.0)
    thick = (filmed.op("POWER", CONTRAST) - (1 - shape) * EROSION).max(0) * shape
    cover = (1 - graph.math("POWER", 0.25, thick * density * own[2])) * ramp(clear, 0.4, 0.95)
    # Its hull is a ball, and is lit as one. Light from behind comes through where it is thin.
    front = graph.builtin("diffuse", color=tint * graph.mix(HOLLOWS, 1.0, filmed))
    incoming, normal = graph.surface("incoming"), graph.surface("normal")
    through = graph.mix(*THROUGH, (thick + shape * (not whole) * CORE).clamp().op("SQRT"))
    # Through a solid, EEVEE squares the colour and the cover, and spreads the light evenly all round.
    passed = graph.mix(tint * through, graph.power(tint * (through * SPREAD / cover.max(1e-3)), 0.5), solid)
    back = graph.builtin("translucent", color=passed, normal=incoming.mad(FORWARD, normal))
    lit = cut_out(graph.builtin("add_shaders", first=front, second=back), cover)
    return {"Shader": cut_out(lit, (1 - graph.surface("backfacing")) * shape.op("GREATER_THAN", 0))}
