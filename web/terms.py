"""Run a shader's builder without Blender, and keep what it computes as terms in place of nodes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..shaders.graph import NOTHING, Graph, Operand, Outputs, Value
from ..shaders.images import PlainImage

FLOAT, VECTOR, COLOUR = "VALUE", "VECTOR", "RGBA"
"""The types of a term, as Blender names those of a socket."""
SCALAR_RESULTS = ("DOT_PRODUCT", "LENGTH", "DISTANCE")


@dataclass(frozen=True, eq=False)
class Term:
    """One operation. Equal ones are the same object."""

    type: str
    operation: str
    arguments: tuple[Term, ...]
    detail: Any
    """What is not a term: a constant's value, a name, an axis, an image or a function."""
    group: str
    """The label of the sub-group in which it was first needed."""


@dataclass(frozen=True)
class Socket:
    """An input of the group."""

    name: str
    default: float
    description: str


class _Unknown(dict[str, Value]):
    """The outputs of a node that has no GLSL. That is an error only if the result depends on one."""

    def __init__(self, graph: TermGraph, kind: str) -> None:
        self._value = graph.value(VECTOR, "UNKNOWN", detail=kind)
        super().__init__({"": self._value})

    def __missing__(self, name: str) -> Value:
        return self._value


class TermGraph(Graph):
    """Stands where a node group would. Sub-groups are written out in place."""

    def __init__(self) -> None:
        self.sockets: dict[str, Socket] = {}
        self._terms: dict[tuple, Term] = {}
        self._groups = {}
        self._label = ""
        self.seconds = self.value(FLOAT, "TIME")
        self._uv = self.value(VECTOR, "UV")

    def value(self, kind: str, operation: str, *arguments: Term, detail: Any = None) -> Value:
        key = (kind, operation, arguments, detail)
        return Value(self, self._terms.setdefault(key, Term(*key, self._label)))

    def term(self, operand: Operand, kind: str) -> Term:
        """An operand as a socket of this type would take it."""
        if isinstance(operand, tuple):
            three = tuple(map(float, (*operand, 0.0)[:3]))
            operand = self.value(VECTOR, "CONSTANT", detail=three)
        elif not isinstance(operand, Value):
            operand = self.value(FLOAT, "CONSTANT", detail=float(operand))
        term: Term = operand.socket
        if (term.type == FLOAT) == (kind == FLOAT):
            return term
        if kind == FLOAT:
            return operand.dot((0.2126, 0.7152, 0.0722) if term.type == COLOUR else (1 / 3,) * 3).socket
        if term.operation == "CONSTANT":
            return self.term((term.detail,) * 3, kind)
        return self.value(kind, "SPREAD", term).socket

    def add(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Any:
        raise NotImplementedError(f"A {kind} node that is set up by hand cannot be written as GLSL.")

    def add_input(self, name: str, kind: str, description: str, **properties: Any) -> Value:
        if name == "Vector":
            return self._uv
        if kind not in ("Float", "Int"):
            return _Unknown(self, f"{kind} input")[name]
        self.sockets[name] = Socket(name, float(properties.get("default_value", 0)), description)
        return self.value(FLOAT, "SOCKET", detail=name)

    def from_rec709(self) -> None:
        return None

    def node(self, kind: str, inputs: Mapping[Any, Any] | None = None, **properties: Any) -> Outputs:
        given = list((inputs or {}).values())
        unknown = _Unknown(self, kind)
        if list(inputs or {}) != list(range(len(given))):
            return unknown

        def made(result: str, operation: str, *kinds: str, detail: Any = None) -> Value:
            return self.value(result, operation, *map(self.term, given, kinds), detail=detail)

        match kind:
            case "ShaderNodeMath" | "ShaderNodeVectorMath":
                taken, operation = FLOAT if kind == "ShaderNodeMath" else VECTOR, properties["operation"]
                found = self._arithmetic(taken, operation, [self.term(operand, taken) for operand in given])
                return {"Value": found.clamp() if properties.get("use_clamp") else found}
            case "ShaderNodeSeparateXYZ":
                whole = self.term(given[0], VECTOR)
                return {name: self.value(FLOAT, "PART", whole, detail=name.lower()) for name in "XYZ"}
            case "ShaderNodeCombineXYZ":
                given += [0.0] * (3 - len(given))
                return {"Vector": made(VECTOR, "COMBINE", FLOAT, FLOAT, FLOAT)}
            case "ShaderNodeMix" if properties.get("blend_type", "MIX") in ("MIX", "ADD"):
                taken = FLOAT if properties["data_type"] == "FLOAT" else COLOUR
                if properties.get("clamp_factor", True):
                    given[0] = self.value(FLOAT, "SATURATE", self.term(given[0], FLOAT))
                found = made(taken, f"BLEND_{properties.get('blend_type', 'MIX')}", FLOAT, taken, taken)
                return {"Result": found.clamp() if properties.get("clamp_result") else found}
            case "ShaderNodeGamma":
                return {"Color": made(COLOUR, "GAMMA", COLOUR, FLOAT)}
            case "ShaderNodeTexImage":
                image: PlainImage = properties["image"]
                how = image, properties["interpolation"], properties["extension"]
                return {
                    "Color": made(COLOUR, "COLOUR_AT", VECTOR, detail=how),
                    "Alpha": made(FLOAT, "ALPHA_AT", VECTOR, detail=how),
                }
            case "ShaderNodeTexCoord":
                unknown["UV"] = self._uv
        return unknown

    def _arithmetic(self, kind: str, operation: str, terms: list[Term]) -> Value:
        if operation == "MULTIPLY_ADD" and terms[1].detail in (NOTHING, (NOTHING,) * 3):
            return Value(self, terms[2])  # only Cycles has to be made to wait
        return self.value(FLOAT if operation in SCALAR_RESULTS else kind, operation, *terms)

    def curve(self, value: Value, function: Callable[[float], float], points: int = 17) -> Value:
        knots = tuple(float(function(index / (points - 1))) for index in range(points))
        return self.value(
            FLOAT, "CURVE", self.value(FLOAT, "SATURATE", self.term(value, FLOAT)).socket, detail=knots
        )

    def call(self, label: str, build: Callable[..., Outputs], **inputs: Operand) -> Outputs:
        # As in Blender, the first call of a label settles its nodes and the types of its inputs.
        build, kinds = self._groups.setdefault(
            label, (build, {name: _type_of(operand) for name, operand in inputs.items()})
        )
        given = {
            name: Value(self, self.term(operand, kind))
            for (name, kind), operand in zip(kinds.items(), inputs.values(), strict=True)
        }
        outer, self._label = self._label, label
        results = build(self, **given)
        self._label = outer
        return {name: Value(self, self.term(found, _type_of(found))) for name, found in results.items()}


def _type_of(operand: Operand) -> str:
    if isinstance(operand, Value):
        return operand.socket.type
    return VECTOR if isinstance(operand, tuple) else FLOAT
