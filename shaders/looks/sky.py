"""The shader of a World."""

from ..graph.builder import LUMINANCE, Graph, Outputs, Value, ramp
from ..graph.terms import COLOUR
from .controls import amount, colour_input, share

# Blender's sky is as bright as the real one. At this strength, it suits an exposure of 0.
SKY_STRENGTH = 0.1
# Clouds give back this many times the light of the zenith, and of the horizon under the sun.
SKYLIGHT, SUNLIGHT = 2.2, 0.3
# They also pass on this share of the sky behind them, but for the sun's disc.
AROUND = 0.6
# Footage shows clear sky if the ratio of red to blue there is this far below that of its clouds.
CLEAR_GAP = 0.25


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


def clouds_over(clear: tuple[float, ...], cloud: tuple[float, ...], graph: Graph) -> Outputs:
    """Clouds before another sky, and lit by it. The footage's own sky has the colour `clear`, and its clouds
    `cloud`. Where the two are alike it is overcast, and its darker parts are the thicker."""
    seen = colour_input(graph)
    sky, sunward, zenith = (
        graph.input(name, COLOUR, "From a Sky Texture", hidden=True) for name in ("Sky", "Sunward", "Zenith")
    )
    strength = amount(graph, "Strength", "How brightly the sky lights the scene", SKY_STRENGTH)
    cover = share(graph, "Cover", "How much of the sky the clouds hide. 0.5 is as filmed", 0.5)
    bright = amount(graph, "Cloud Brightness", "How light the clouds are beside the sky", 1.0)
    height = share(graph, "Haze", "How far up the sky the clouds fade into the distance", 0.15)
    light = seen.dot(LUMINANCE) / sum(own * weight for own, weight in zip(cloud, LUMINANCE, strict=True))
    blue, white = (own[0] / max(own[2], 1e-4) for own in (clear, cloud))
    gap = white - blue
    thick = (seen[0] / seen[2].max(1e-4) - blue) / gap if gap > CLEAR_GAP else 2 - light
    edge = (0.5 - cover) * 2.4
    hides = ramp(thick, edge + 0.05, edge + 0.95) * ramp(
        graph.surface("sky_direction")[2], 0.0, height.max(0.001)
    )
    # Thin cloud was filmed with the sky showing through it, and would be drawn too dark.
    shade = graph.mix(1.0, light.min(1.6), thick.clamp(0.4))
    daylight = graph.mix(zenith.dot(LUMINANCE), zenith, 0.4).mad(SKYLIGHT, sunward * (SUNLIGHT * shade))
    colour = graph.mix(sky, sky.min(daylight).mad(AROUND, daylight * shade) * bright, hides)
    return {"Shader": graph.builtin("background", color=colour, strength=strength)}
