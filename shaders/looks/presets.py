"""The shaders that presets build from a texture's colour and alpha."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..graph.builder import Graph, Outputs, Value, cut_out, mix_shaders, ramp
from ..graph.terms import COLOUR, FLOAT, VECTOR
from .controls import amount, colour_input, lightness, share
from .relief import relief


@dataclass(frozen=True)
class Picture:
    """What a texture gives a preset. What it lacks is None."""

    colour: Value
    alpha: Value | None = None
    slope: Value | None = None
    hue: Value | None = None
    """How far the Colour node has shifted the hue."""


@dataclass(frozen=True)
class Preset:
    description: str
    shader: Callable[[Picture, float], Value]
    """Of a picture whose footage is so many metres wide."""
    subjects: tuple[str, ...] = ()
    """Those for which it is the default."""
    blended: bool = False
    """Whether it is mostly half transparent, which dithering would show as noise."""


def guess_preset(subject: str | None, pixels: np.ndarray | None) -> str:
    """The preset for what analysis took the footage to show.

    A texture of the first format has no subject, and nor has one that was made from others. It gets Fire if
    its sRGB floats run from near black through deep orange to full red.
    """
    if subject or pixels is None:
        return next((name for name, preset in PRESETS.items() if subject in preset.subjects), "SURFACE")
    colours = pixels[pixels[..., 3] >= pixels[..., 3].max() / 2][:, :3]
    red, green, blue = colours.mean(0)
    dark, bright = (colours[:, 0] < 0.25).mean(), (colours[:, 0] > 0.85).mean()
    return "FIRE" if min(dark, 3 * bright) > 0.05 and red > 1.3 * green > 1.8 * blue else "SURFACE"


def _linked(**values: Value | None) -> dict[str, Value]:
    return {name: value for name, value in values.items() if value}


def _principled(shown: Picture, estimated: Outputs, **more: float) -> Value:
    given = _linked(alpha=shown.alpha, roughness=estimated["Roughness"], normal=estimated["Normal"])
    return shown.colour.graph.builtin("principled", "", base_color=shown.colour, **given, **more)


def _surface(shown: Picture, size: float) -> Value:
    return _principled(shown, relief(shown.colour, shown.slope, 0.004 * size, 0.65, 0.3), specular=0.3)


def _water(shown: Picture, size: float) -> Value:
    return _principled(shown, relief(shown.colour, shown.slope, 0.006 * size, 0.12, 0.1), ior=1.333)


def _foliage(shown: Picture, size: float) -> Value:
    estimated = relief(shown.colour, shown.slope, 0.006 * size, 0.7, 0.3)
    given = _linked(Alpha=shown.alpha, Roughness=estimated["Roughness"], Normal=estimated["Normal"])
    return shown.colour.graph.controls("Foliage", _leaves, {"Color": shown.colour, **given})["Shader"]


def _fire(shown: Picture, size: float) -> Value:
    given = _linked(Color=shown.colour, Alpha=shown.alpha, Hue=shown.hue)
    return shown.colour.graph.controls("Fire", _flames, given)["Shader"]


def _smoke(shown: Picture, size: float) -> Value:
    return shown.colour.graph.controls("Smoke", _plume, _linked(Color=shown.colour, Alpha=shown.alpha))[
        "Shader"
    ]


PRESETS = {
    "SURFACE": Preset("A lit, matt surface with slight relief", _surface),
    "WATER": Preset("A glossy surface whose ripples catch the light", _water, ("water", "waterfall")),
    "FOLIAGE": Preset("Grass and leaves, with light shining through them", _foliage, ("foliage",)),
    "FIRE": Preset("Gives off light, and is transparent where the footage is dark", _fire, ("fire",), True),
    "SMOKE": Preset("Lit smoke or steam, transparent where the footage is dark", _smoke, ("smoke",), True),
}


def _alpha(graph: Graph) -> Value:
    return graph.input("Alpha", FLOAT, "The texture's alpha", default=1.0, hidden=True)


def _edges(graph: Graph) -> Value:
    """1 inside the UV square, falling to 0 at its edges."""
    soft = share(graph, "Soft Edges", "Thins it out towards the edges of the UV square, as on a card", 0.0)
    inside = (0.5 - abs(graph.surface("uv") - 0.5)) * 2
    return (ramp(inside[0], 0.0, soft) * ramp(inside[1], 0.0, soft)).max(soft.op("LESS_THAN", 1e-4))


def _leaves(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), _alpha(graph)
    roughness = share(graph, "Roughness", "How matt the leaves are", 0.7)
    normal = graph.input("Normal", VECTOR, "The estimated normal", hidden=True)
    through = share(graph, "Translucency", "How much light shines through from behind", 0.35)
    front = graph.builtin("principled", base_color=colour, roughness=roughness, normal=normal, specular=0.15)
    # Added, not mixed: on opaque ground, a mix would only darken the footage.
    back = graph.builtin("translucent", color=(colour * through).min(1 - colour).max(0))
    return {"Shader": cut_out(graph.builtin("add_shaders", first=front, second=back), alpha)}


def _flames(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), _alpha(graph)
    strength = amount(graph, "Strength", "How brightly the flames glow", 2.0)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    opacity = share(graph, "Opacity", "How much the brightest flames hide what is behind them", 0.9)
    edges = _edges(graph)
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


def _plume(graph: Graph) -> Outputs:
    colour, alpha = colour_input(graph), _alpha(graph)
    tint = graph.input("Tint", COLOUR, "The smoke's own colour", default=(0.8, 0.8, 0.8))
    density = amount(graph, "Density", "How thick the smoke is", 1.2)
    cutoff = share(graph, "Cutoff", "Footage darker than this is left out", 0.08)
    invert = share(graph, "Invert", "1 for dark smoke on a light background", 0.0)
    light = lightness(colour)
    cover = ((graph.mix(light, 1 - light, invert) * _edges(graph) - cutoff) * density).clamp() * alpha
    # Smoke is lit from either side.
    front, back = (graph.builtin(kind, color=tint) for kind in ("diffuse", "translucent"))
    return {"Shader": cut_out(mix_shaders(front, back, 0.5), cover)}


def clouds(graph: Graph, colour: Value, haze: tuple[float, ...]) -> Value:
    """A World's shader, which fades to the colour `haze` at the horizon."""

    def build(inner: Graph) -> Outputs:
        seen = colour_input(inner)
        strength = amount(inner, "Strength", "How brightly the sky lights the scene", 1.0)
        horizon = inner.input("Horizon", COLOUR, "The colour at and below the horizon")
        height = share(inner, "Haze", "How far up the sky the horizon's colour reaches", 0.25)
        clear = ramp(inner.surface("sky_direction")[2], 0.0, height.max(0.001))
        return {
            "Shader": inner.builtin("background", color=inner.mix(horizon, seen, clear), strength=strength)
        }

    return graph.controls("Clouds", build, {"Color": colour, "Horizon": haze})["Shader"]
