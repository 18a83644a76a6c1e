"""Foam and falling water, which the Water and the Waterfall presets share.

Both are drawn from a lace: a moving pattern that is spread about evenly from 0 to 1, and shows first where it
is highest.
"""

from ..graph.builder import Graph, Operand, Outputs, Value, mix_shaders, ramp
from ..graph.terms import FLOAT
from .controls import Picture, alpha_input, colour_input, lightness, linked, share

THIN, WHITE = (0.36, 0.44, 0.47), (0.86, 0.88, 0.89)
# Foam grows from none to solid over this much of the lace.
SOFT = 0.8
# Falling water passes on this share of its light to the far side, and what is clear of it mirrors this much.
THROUGH, SHEEN = 0.35, 0.06
# A lace runs over this many standard deviations of its footage's lightness.
DEVIATIONS = 3.6


def lace_of(colour: Value, tone: tuple[Operand, Operand]) -> Value:
    """The lace of footage whose lightness has this mean and this standard deviation."""
    return ((lightness(colour) - tone[0]) / (tone[1] * DEVIATIONS) + 0.5).clamp()  # type: ignore[operator]


def foam_cover(lace: Value, amount: Value) -> Value:
    """How much of the water an amount of foam, from 0 to 1, hides."""
    return ramp(amount.mad(1 + SOFT, lace), 1.0, 1 + 1.4 * SOFT)


def whiteness(thickness: Value) -> Value:
    """The colour of foam, which is the greyer the thinner it is."""
    return thickness.graph.blend(THIN, WHITE, thickness)


def foam(graph: Graph, normal: Value, falls: Operand, colour: Value) -> Value:
    """The shader of foam. Where it `falls`, light shines through it."""
    front = graph.builtin("diffuse", color=colour, normal=normal)
    return mix_shaders(front, graph.builtin("translucent", color=colour), graph.mix(0.0, THROUGH, falls))


def film(graph: Graph, normal: Value) -> Value:
    """The shader of water that is too thin to bend light or to colour it."""
    mirror = graph.builtin("mirror", roughness=0.15, normal=normal)
    return mix_shaders(graph.builtin("transparent"), mirror, SHEEN)


def ragged(shader: Value, lace: Value, gone: Value) -> Value:
    """A shader that frays along its lace as `gone` rises from 0 to 1."""
    return mix_shaders(shader, shader.graph.builtin("transparent"), foam_cover(1 - lace, gone * 1.4))


def waterfall(shown: Picture, size: float) -> Value:
    mean, deviation = shown.facts.get("tone", (0.5, 0.15))
    given: dict[str, Operand] = {"Mean": mean, "Deviation": deviation}
    given |= linked(Color=shown.colour, Alpha=shown.alpha)
    if shown.facts.get("axes") == "t":  # The whole frame holds the rocks too.
        given |= {"Clearness": 0.0, "Ragged Edges": 0.0, "Whiteness": 0.0}
    return shown.colour.graph.controls("Waterfall", _curtain, given)["Shader"]


def _curtain(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), alpha_input(graph)
    mean, deviation = (graph.input(name, FLOAT, hidden=True) for name in ("Mean", "Deviation"))
    clear = share(graph, "Clearness", "How much of what lies behind shows between the streaks", 0.45)
    edges = share(graph, "Ragged Edges", "Frays it towards the left and the right of the UV square", 0.3)
    white = share(graph, "Whiteness", "Takes the filmed light and shade out of the streaks", 0.8)
    lace, normal = lace_of(colour, (mean, deviation)), graph.surface("normal")
    streaks = foam(graph, normal, white, graph.mix(colour, whiteness(lace), white))
    whole = mix_shaders(
        film(graph, normal), streaks, foam_cover(lace, (1 - clear) * (1 - clear).mad(0.7, 0.7))
    )
    inside = 1 - abs(graph.surface("uv")[0].mad(2, -1))
    gone = (1 - inside / edges.max(1e-4)).clamp() * edges.op("GREATER_THAN", 0)
    return {"Shader": ragged(whole, lace, gone.max(1 - alpha))}
