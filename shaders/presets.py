"""The shaders that presets build from a texture's colour and alpha."""

import numpy as np

from .controls import amount, control_node, lightness, picture, ramp, share
from .graph import Graph, Operand, Outputs, Value
from .inputs import add_input
from .relief import relief

PRESETS = {
    "SURFACE": "A lit, matt surface with slight relief",
    "WATER": "A glossy surface whose ripples catch the light",
    "FOLIAGE": "Grass and leaves, with light shining through them",
    "FIRE": "Gives off light, and is transparent where the footage is dark",
    "SMOKE": "Lit smoke or steam, transparent where the footage is dark",
}
_FOR_SUBJECT = {
    "fire": "FIRE",
    "smoke": "SMOKE",
    "water": "WATER",
    "waterfall": "WATER",
    "foliage": "FOLIAGE",
}
# Depth as a share of the footage's width, roughness, and its variation.
_RELIEF = {"SURFACE": (0.004, 0.65, 0.3), "WATER": (0.006, 0.12, 0.1), "FOLIAGE": (0.006, 0.7, 0.3)}


def guess_preset(subject: str | None, pixels: np.ndarray | None) -> str:
    """The preset for what analysis took the footage to show.

    A texture of the first format has no subject, and nor has one that was made from others. It gets Fire if
    its sRGB floats run from near black through deep orange to full red.
    """
    if subject or pixels is None:
        return _FOR_SUBJECT.get(subject or "", "SURFACE")
    colours = pixels[pixels[..., 3] >= pixels[..., 3].max() / 2][:, :3]
    red, green, blue = colours.mean(0)
    dark, bright = (colours[:, 0] < 0.25).mean(), (colours[:, 0] > 0.85).mean()
    return "FIRE" if min(dark, 3 * bright) > 0.05 and red > 1.3 * green > 1.8 * blue else "SURFACE"


def shade(
    graph: Graph, preset: str, colour: Value, alpha: Value | None, slope: Value | None, size: float
) -> Value:
    """The preset's shader, for footage that is `size` metres wide."""
    given: dict[str, Operand] = {"Alpha": alpha} if alpha else {}
    if preset not in _RELIEF:
        build = _fire if preset == "FIRE" else _smoke
        if preset == "FIRE" and (hue := graph.outputs(colour.socket.node).get("Hue")):
            given["Hue"] = hue
        return graph.outputs(control_node(graph, preset.title(), build, {"Color": colour, **given}))["Shader"]
    depth, roughness, variation = _RELIEF[preset]
    estimated = relief(graph, colour, slope, depth * size, roughness, variation)
    given |= {name: estimated[name] for name in ("Roughness", "Normal")}
    if preset == "FOLIAGE":
        return graph.outputs(control_node(graph, "Foliage", _foliage, {"Color": colour, **given}))["Shader"]
    given |= {"IOR": 1.333} if preset == "WATER" else {"Specular IOR Level": 0.3}
    return graph.one("ShaderNodeBsdfPrincipled", {"Base Color": colour, **given})


def _alpha(graph: Graph) -> Value:
    return add_input(graph, "Alpha", "Float", "The texture's alpha", default_value=1.0, hide_value=True)


def _cut_out(graph: Graph, shader: Value, cover: Value) -> Value:
    return graph.one("ShaderNodeMixShader", {0: cover, 1: graph.one("ShaderNodeBsdfTransparent"), 2: shader})


def _edges(graph: Graph) -> Value:
    """1 inside the UV square, falling to 0 at its edges."""
    soft = share(graph, "Soft Edges", "Thins it out towards the edges of the UV square, as on a card", 0.0)
    inside = (0.5 - abs(graph.node("ShaderNodeTexCoord")["UV"] - 0.5)) * 2
    return (ramp(inside[0], 0.0, soft) * ramp(inside[1], 0.0, soft)).max(soft.op("LESS_THAN", 1e-4))


def _foliage(graph: Graph) -> Outputs:
    colour, alpha = picture(graph), _alpha(graph)
    roughness = share(graph, "Roughness", "How matt the leaves are", 0.7)
    normal = add_input(graph, "Normal", "Vector", "The estimated normal", hide_value=True)
    through = share(graph, "Translucency", "How much light shines through from behind", 0.35)
    inputs: dict[str, Operand] = {"Roughness": roughness, "Normal": normal, "Specular IOR Level": 0.15}
    front = graph.one("ShaderNodeBsdfPrincipled", {"Base Color": colour, **inputs})
    # Added, not mixed: on opaque ground, a mix would only darken the footage.
    back = graph.one("ShaderNodeBsdfTranslucent", {"Color": (colour * through).min(1 - colour).max(0)})
    return {"Shader": _cut_out(graph, graph.one("ShaderNodeAddShader", {0: front, 1: back}), alpha)}


def _fire(graph: Graph) -> Outputs:
    colour, alpha = picture(graph), _alpha(graph)
    strength = amount(graph, "Strength", "How brightly the flames glow", 2.0)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    opacity = share(graph, "Opacity", "How much the brightest flames hide what is behind them", 0.9)
    edges = _edges(graph)
    taper = share(graph, "Taper", "Lets the flames die down into tongues towards the top of the UV square", 0)
    rich = share(graph, "Richness", "Deepens the colours, which AgX would bleach. Use 0 under Standard", 1.0)
    # Flames cool and deepen in the colours that they were filmed in, and are given their new hue afterwards.
    hue = add_input(graph, "Hue", "Float", "How far the Colour node has shifted the hue", hide_value=True)
    colour, height = _shifted(colour, -hue), graph.node("ShaderNodeTexCoord")["UV"][1].clamp()
    level = _cooled(graph, graph.power(colour.max(0), 1 / 2.2), (height * height * taper).max(1 - edges))
    peak = level[0].max(level[1]).max(level[2]).min(1)
    present = ramp(peak, cutoff, cutoff + 0.12) * alpha
    colour = graph.power(level, 2.2)
    shown = _shifted(graph.mix(colour, _deepened(graph, colour), rich), hue)
    glow = graph.one("ShaderNodeEmission", {"Color": shown, "Strength": strength * present})
    clear = graph.one("ShaderNodeBsdfTransparent", {"Color": 1 - peak * present * opacity})
    return {"Shader": graph.one("ShaderNodeAddShader", {0: glow, 1: clear})}


def _shifted(colour: Value, hue: Value) -> Value:
    graph = colour.graph
    turned = graph.one("ShaderNodeHueSaturation", {"Hue": hue + 0.5, "Color": colour.max(0)})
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
    beyond = colour[0] * graph.node("ShaderNodeLightPath")["Is Camera Ray"]
    return ((colour - white * (0.0, 0.2, 0.95)).max(0) * (1.0, 0.78, 1.0) - beyond * (0.0, 0.0, 0.06)) * gain


def _smoke(graph: Graph) -> Outputs:
    colour, alpha = picture(graph), _alpha(graph)
    tint = add_input(graph, "Tint", "Color", "The smoke's own colour", default_value=(0.8, 0.8, 0.8, 1))
    density = amount(graph, "Density", "How thick the smoke is", 1.2)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    invert = share(graph, "Invert", "1 for dark smoke on a light background", 0.0)
    light = lightness(colour)
    cover = ((graph.mix(light, 1 - light, invert) * _edges(graph) - cutoff) * density).clamp() * alpha
    # Smoke is lit from either side.
    sides = [
        graph.one(kind, {"Color": tint}) for kind in ("ShaderNodeBsdfDiffuse", "ShaderNodeBsdfTranslucent")
    ]
    return {
        "Shader": _cut_out(graph, graph.one("ShaderNodeMixShader", {0: 0.5, 1: sides[0], 2: sides[1]}), cover)
    }


def clouds(graph: Graph, colour: Value, haze: tuple[float, ...]) -> Value:
    """A World's shader, which fades to the colour `haze` at the horizon."""

    def build(inner: Graph) -> Outputs:
        seen = picture(inner)
        strength = amount(inner, "Strength", "How brightly the sky lights the scene", 1.0)
        horizon = add_input(inner, "Horizon", "Color", "The colour at and below the horizon")
        height = share(inner, "Haze", "How far up the sky the horizon's colour reaches", 0.25)
        clear = ramp(inner.node("ShaderNodeTexCoord")["Generated"][2], 0.0, height.max(0.001))
        return {
            "Shader": inner.one("ShaderNodeBackground", {0: inner.mix(horizon, seen, clear), 1: strength})
        }

    return graph.outputs(control_node(graph, "Clouds", build, {"Color": colour, "Horizon": haze}))["Shader"]
