"""What a look is given: its texture's picture, and the inputs that an artist sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..graph.builder import LUMINANCE, Graph, Value, ramp
from ..graph.terms import COLOUR, FLOAT


@dataclass(frozen=True)
class Picture:
    """What a texture gives a preset. What it lacks is None."""

    colour: Value
    alpha: Value | None = None
    slope: Value | None = None
    hue: Value | None = None
    """How far the Colour node has shifted the hue."""
    others: Mapping[str, Value] = field(default_factory=dict)
    """All the outputs of the texture's group, by name."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What the group records of its texture."""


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


def linked(**values: Value | None) -> dict[str, Value]:
    return {name: value for name, value in values.items() if value}


def alpha_input(graph: Graph) -> Value:
    return graph.input("Alpha", FLOAT, "The texture's alpha", default=1.0, hidden=True)


def soft_edges(graph: Graph) -> Value:
    """1 inside the UV square, falling to 0 at its edges."""
    soft = share(graph, "Soft Edges", "Thins it out towards the edges of the UV square, as on a card", 0.0)
    inside = (0.5 - abs(graph.surface("uv") - 0.5)) * 2
    return (ramp(inside[0], 0.0, soft) * ramp(inside[1], 0.0, soft)).max(soft.op("LESS_THAN", 1e-4))
