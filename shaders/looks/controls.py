"""The inputs that an artist sets on a look."""

from ..graph.builder import LUMINANCE, Graph, Value
from ..graph.terms import COLOUR, FLOAT


def share(graph: Graph, name: str, description: str, default: float) -> Value:
    """An input from 0 to 1."""
    return graph.input(name, FLOAT, description, unit="FACTOR", default=default, low=0, high=1)


def amount(graph: Graph, name: str, description: str, default: float, unit: str = "") -> Value:
    """An input from 0 up."""
    return graph.input(name, FLOAT, description, unit=unit, default=default, low=0)


def colour_input(graph: Graph) -> Value:
    """The input for the texture's colour."""
    return graph.input("Color", COLOUR, "The texture's colour")


def lightness(colour: Value) -> Value:
    """How light a linear colour looks, from 0 to 1."""
    return colour.dot(LUMINANCE).max(0).op("POWER", 1 / 2.2)
