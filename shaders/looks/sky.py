"""The shader of a World."""

from ..graph.builder import Graph, Outputs, Value, ramp
from ..graph.terms import COLOUR
from .controls import amount, colour_input, share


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
