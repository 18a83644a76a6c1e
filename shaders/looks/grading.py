"""A texture's placement and its grading. Cycles drops both at their defaults."""

from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import FLOAT, VECTOR
from .controls import colour_input

GRADES = ("Hue", "Saturation", "Brightness")
"""The values of a Colour node, which a preset with hidden inputs of these names is told of."""


def placement(graph: Graph) -> Outputs:
    """Scales and turns the texture about its Centre, and then moves it. A Flow follows."""
    vector = graph.input("Vector", VECTOR, "Where on the surface", hidden=True)
    centre = graph.input("Centre", VECTOR, "The point that it turns about", hidden=True)
    text = "Turns the texture anticlockwise, and with it the way that it flows"
    turn = graph.input("Rotation", FLOAT, text, unit="ANGLE") * (0.0, 0.0, -1.0)
    x, y = (
        graph.input(f"Offset {axis}", FLOAT, f"Slides the texture {way}, in units of its mapping")
        for axis, way in (("X", "to the right"), ("Y", "upwards"))
    )
    wide, high = (
        graph.input(f"Scale {axis}", FLOAT, f"Makes the pattern {way} times over", default=1.0, low=1e-3)
        for axis, way in (("U", "narrower, so many"), ("V", "shorter, so many"))
    )
    flow = graph.input("Flow", VECTOR, "A velocity in the units of Vector", hidden=True)
    scale = graph.combine(wide, high, 1.0)
    pivot = graph.builtin("transform", vector=centre + graph.combine(x, y), rotation=turn)
    turned = graph.builtin("transform", vector=vector, location=centre - pivot, rotation=turn)
    return {
        "Vector": graph.builtin("transform", vector=turned, scale=scale, location=centre * (1 - scale)),
        "Flow": graph.builtin("transform", vector=flow, rotation=turn) * scale,
    }


def grading(graph: Graph) -> Outputs:
    """Changes a colour's hue, saturation and brightness."""

    def slider(name: str, text: str, low: float, default: float, high: float) -> Value:
        return graph.input(name, FLOAT, text, unit="FACTOR", default=default, low=low, high=high)

    colour = colour_input(graph)
    hue = slider("Hue", "Shifts all colours round the colour wheel, by this share of a turn", -0.5, 0, 0.5)
    saturation = slider("Saturation", "How strong the colours are. 0 is grey, and 1 as filmed", 0, 1, 2)
    brightness = slider("Brightness", "How light the texture is. 1 is as filmed", 0, 1, 3)
    graded = graph.builtin(
        "hue_saturation", color=colour, hue=hue + 0.5, saturation=saturation, value=brightness
    )
    # Cycles never drops a Hue/Saturation node, but it does drop the unused side of a Mix.
    changed = (abs(hue) + abs(saturation - 1) + abs(brightness - 1)).op("GREATER_THAN", 0)
    return {"Color": graph.mix(colour, graded, changed)} | dict(
        zip(GRADES, (hue, saturation, brightness), strict=True)
    )
