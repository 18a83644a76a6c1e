"""Snow, rain and sparks on upright sheets that stand across the space before the camera."""

from ..graph.builder import Graph, Outputs, cut_out, ramp
from ..graph.terms import COLOUR, FLOAT
from .controls import alpha_input, amount, colour_input, lightness, share
from .fire import ember
from .standing import hidden

# A sheet shows from this cosine to the line of sight, and fully from this. Of two that cross, one does.
FACING = (0.55, 0.8)
# A frame that does not tile is repeated, and fades over this share of it at each edge.
EDGE = 0.12


def falling_at(extent: tuple[float, ...], axes: str, graph: Graph) -> Outputs:
    """The Vector on a sheet, and its Weight. Inside is in widths of footage, and Own is where the camera is
    in depths of the weather."""
    inside, own = hidden(graph, "Inside", "Own")
    away = own.op("LENGTH")
    weight = ramp(abs(graph.surface("incoming").dot(graph.surface("normal"))), *FACING)
    weight = weight * ramp(away, 0.06, 0.16) * (1 - ramp(away, 0.7, 1.0))
    places = []
    for number, axis in enumerate("xy"):
        place = inside[number] * (extent[0] / extent[number])
        if axis not in axes:
            place = place.op("FRACTION")
            weight = weight * ramp(0.5 - abs(place - 0.5), 0.0, EDGE)
        places.append(place * extent[number])
    return {"Vector": graph.combine(places[0], places[1], 1.0), "Weight": weight}


def falling(glows: bool, graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), alpha_input(graph)
    weight = graph.input("Weight", FLOAT, "Set by the rig", hidden=True)
    tint = graph.input("Tint", COLOUR, "The colour of flakes and drops", default=(0.9, 0.9, 0.9))
    density = amount(graph, "Density", "How plainly each speck shows", 1.5)
    glow = amount(graph, "Glow", "How brightly they shine by themselves, as sparks do", 8.0 if glows else 0.0)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.03)
    cover = ((lightness(colour) * alpha - cutoff) * (density / (1 - cutoff).max(0.01))).clamp() * weight
    # A flake has no side: it is as light from behind as from the front, and under a lamp overhead.
    upward = (0.0, 0.0, 1.0)
    front = graph.builtin("diffuse", color=tint * 0.7, normal=graph.surface("incoming") + upward)
    back = graph.builtin("translucent", color=tint * 0.5, normal=graph.surface("incoming") - upward)
    lit = cut_out(graph.builtin("add_shaders", first=front, second=back), cover * (1 - glow).max(0))
    shine = graph.builtin(
        "emission", color=ember(colour, glow) if glows else colour, strength=glow * alpha * weight * density
    )
    return {
        "Shader": cut_out(graph.builtin("add_shaders", first=lit, second=shine), weight.op("GREATER_THAN", 0))
    }
