"""The Smoke preset."""

from ..graph.builder import Graph, Outputs, Value, cut_out, mix_shaders
from ..graph.terms import COLOUR
from .controls import Picture, alpha_input, amount, colour_input, lightness, linked, share, soft_edges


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
