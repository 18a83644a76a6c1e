"""The Fire preset."""

from ..graph.builder import Graph, Outputs, Value, ramp
from ..graph.terms import FLOAT
from .controls import Picture, alpha_input, amount, colour_input, linked, share, soft_edges


def fire(shown: Picture, size: float) -> Value:
    given = linked(Color=shown.colour, Alpha=shown.alpha, Hue=shown.hue)
    return shown.colour.graph.controls("Fire", _flames, given)["Shader"]


def _flames(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), alpha_input(graph)
    strength = amount(graph, "Strength", "How brightly the flames glow", 2.0)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    opacity = share(graph, "Opacity", "How much the brightest flames hide what is behind them", 0.9)
    edges = soft_edges(graph)
    taper = share(graph, "Taper", "Lets the flames die down into tongues towards the top of the UV square", 0)
    rich = share(graph, "Richness", "Deepens the colours, which AgX would bleach. Use 0 under Standard", 1.0)
    # Flames cool and deepen in the colours that they were filmed in, and are given their new hue afterwards.
    hue = graph.input("Hue", FLOAT, "How far the Colour node has shifted the hue", hidden=True)
    colour, height = _shifted(colour, -hue), graph.surface("uv")[1].clamp()
    level = _cooled(graph, graph.power(colour.max(0), 1 / 2.2), (height * height * taper).max(1 - edges))
    peak = level[0].max(level[1]).max(level[2]).min(1)
    present = ramp(peak, cutoff, cutoff + 0.12) * alpha
    colour = graph.power(level, 2.2)
    shown = _shifted(graph.mix(colour, _deepened(graph, colour), rich), hue)
    glow = graph.builtin("emission", color=shown, strength=strength * present)
    clear = graph.builtin("transparent", color=1 - peak * present * opacity)
    return {"Shader": graph.builtin("add_shaders", first=glow, second=clear)}


def _shifted(colour: Value, hue: Value) -> Value:
    graph = colour.graph
    turned = graph.builtin("hue_saturation", hue=hue + 0.5, color=colour.max(0))
    return graph.mix(colour, turned, abs(hue).op("GREATER_THAN", 0))


def _cooled(graph: Graph, level: Value, cooling: Value) -> Value:
    """Fire loses blue first, then green. The dim flames go out first, so the outline stays ragged."""
    heat = level.dot((0.5, 0.4, 0.1)).min(1)
    left = ((heat - cooling) / (heat * cooling.mad(-0.6, 1)).max(1e-4)).clamp()
    return level * graph.combine(*(left.op("POWER", power) for power in (0.5, 1.25, 2.5)))


def _deepened(graph: Graph, colour: Value) -> Value:
    """A colour that AgX shows much as the footage does. The numbers were set by eye on three fires.

    AgX turns bright orange to pink. So red stays dim, yellow and white get far brighter, and the camera
    sees a little less than no blue, as it would in a real flame, which lies outside Rec.709.
    """
    white = colour[0].min(colour[1]).min(colour[2]).min(1)
    green = colour[1].min(1)
    gain = (green * green).mad(1.6, (white * white).mad(7, 0.7))
    beyond = colour[0] * graph.surface("camera_ray")
    return ((colour - white * (0.0, 0.2, 0.95)).max(0) * (1.0, 0.78, 1.0) - beyond * (0.0, 0.0, 0.06)) * gain
