"""Write a shader as Python arithmetic on `Value`s. The result is a `Function`, for a back end to read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .operations import ARITHMETIC, BUILTINS, NUMBER_RESULTS, SURFACE
from .terms import COLOUR, FLOAT, SEVERAL, VECTOR, Function, Image, Lookup, Setting, Socket, Term, Type

LUMINANCE, EVENLY = (0.2126, 0.7152, 0.0722), (1 / 3,) * 3
"""A product with one of these is the quickest way from three numbers to one."""


class Value:
    """A term in a graph. A number beside a vector stands for three of it."""

    def __init__(self, graph: Graph, term: Term) -> None:
        self.graph, self.term = graph, term

    def op(self, operation: str, *others: Operand) -> Value:
        """Any of `operations.ARITHMETIC` whose arguments are of one type, with this as the first."""
        return self.graph.math(operation, self, *others)

    def __add__(self, other: Operand) -> Value:
        return self.op("ADD", other)

    def __sub__(self, other: Operand) -> Value:
        return self.op("SUBTRACT", other)

    def __mul__(self, other: Operand) -> Value:
        return self.op("MULTIPLY", other)

    def __truediv__(self, other: Operand) -> Value:
        return self.op("DIVIDE", other)

    def __rsub__(self, other: Operand) -> Value:
        return self.graph.math("SUBTRACT", other, self)

    def __rtruediv__(self, other: Operand) -> Value:
        return self.graph.math("DIVIDE", other, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Value:
        return self * -1

    def __abs__(self) -> Value:
        return self.op("ABSOLUTE")

    def __mod__(self, other: float) -> Value:
        """Python's remainder, never negative. For numbers only."""
        return self.op("FLOORED_MODULO", other)

    def __floordiv__(self, other: float) -> Value:
        """Whole division of a whole number. Adding a half guards against a GPU's inexact division."""
        return self.mad(1 / other, 0.5 / other).floor()

    def mad(self, factor: Operand, addend: Operand) -> Value:
        """`self * factor + addend` in one step."""
        return self.op("MULTIPLY_ADD", factor, addend)

    def affine(self, scale: Operand, offset: Operand) -> Value:
        """`mad` of a vector, as a `Graph.blend`. It is quick where `scale` and `offset` are the same all over
        a frame, and loses digits where `offset` is far larger than `scale`."""
        return self.graph.blend(offset, self.graph.math("ADD", offset, scale), self, clamp=False)

    def floor(self) -> Value:
        return self.op("FLOOR")

    def min(self, other: Operand) -> Value:
        return self.op("MINIMUM", other)

    def max(self, other: Operand) -> Value:
        return self.op("MAXIMUM", other)

    def clamp(self, low: Operand = 0.0, high: Operand = 1.0) -> Value:
        return self.max(low).min(high)

    def dot(self, other: Operand) -> Value:
        return self.op("DOT_PRODUCT", other)

    def __getitem__(self, axis: int) -> Value:
        """One component of a vector."""
        return self.graph.apply(FLOAT, "XYZ"[axis], (self, VECTOR))


Operand = Value | float | tuple[float, ...]
Outputs = dict[str, Value]


def type_of(operand: Operand) -> Type:
    if isinstance(operand, Value):
        return operand.term.type
    return VECTOR if isinstance(operand, tuple) else FLOAT


def _any_vector(*operands: Operand) -> bool:
    return any(type_of(operand) != FLOAT for operand in operands)


class Graph:
    """A function that is being written."""

    def __init__(self, functions: dict[str, Function] | None = None) -> None:
        self.terms: list[Term] = []
        self.marks: dict[str, Any] = {}
        self._inputs: dict[str, Socket] = {}
        self._functions = {} if functions is None else functions

    def apply(
        self, result: Type, operation: str, *given: tuple[Operand, Type], detail: Any = None, label: str = ""
    ) -> Value:
        """A new term. Each argument comes with the type that the operation takes it as."""
        arguments = tuple(self.term(*argument) for argument in given)
        self.terms.append(Term(result, operation, arguments, detail, label))
        return Value(self, self.terms[-1])

    def term(self, operand: Operand, kind: Type) -> Term:
        """An operand, converted to a type."""
        if not isinstance(operand, Value):
            three = (*operand, 0.0)[:3] if isinstance(operand, tuple) else (operand,) * 3
            detail = float(three[0]) if kind == FLOAT else tuple(map(float, three))
            return self.apply(kind, "CONSTANT", detail=detail).term
        if (operand.term.type == FLOAT) == (kind == FLOAT):
            return operand.term
        if kind == FLOAT:
            return operand.dot(LUMINANCE if operand.term.type == COLOUR else EVENLY).term
        return self.apply(kind, "SPREAD", (operand, FLOAT)).term

    def input(self, name: str, kind: Type, description: str = "", **more: Any) -> Value:
        """A new input. `more` gives the other fields of its `Socket`."""
        self._inputs[name] = Socket(name, kind, description, **more)
        return self.apply(kind, "INPUT", detail=name)

    def amend(self, name: str, **changes: Any) -> None:
        """Change fields of an input's `Socket`."""
        self._inputs[name] = replace(self._inputs[name], **changes)

    def math(self, operation: str, *operands: Operand) -> Value:
        assert operation in ARITHMETIC, operation
        taken = VECTOR if operation in NUMBER_RESULTS or _any_vector(*operands) else FLOAT
        result = FLOAT if operation in NUMBER_RESULTS else taken
        return self.apply(result, operation, *((operand, taken) for operand in operands))

    def combine(self, x: Operand = 0.0, y: Operand = 0.0, z: Operand = 0.0) -> Value:
        return self.apply(VECTOR, "COMBINE", (x, FLOAT), (y, FLOAT), (z, FLOAT))

    def constant(self, number: float) -> Value:
        return Value(self, self.term(number, FLOAT))

    def mix(self, first: Operand, second: Operand, share: Operand, clamp: bool = True) -> Value:
        """`first` fading to `second`. For colours, Cycles drops the unused side where `share` is fixed."""
        kind = COLOUR if _any_vector(first, second) else FLOAT
        return self.apply(
            kind, "MIX" if clamp else "MIX_BEYOND", (share, FLOAT), (first, kind), (second, kind)
        )

    def blend(self, first: Operand, second: Operand, share: Operand, clamp: bool = True) -> Value:
        """`mix` of vectors, by one share or one for each component. Cycles never drops a side of it, but runs
        it four to six times as fast as a mix of colours or any other arithmetic on vectors."""
        given = ((operand, VECTOR) for operand in (share, first, second))
        return self.apply(VECTOR, "BLEND" if clamp else "BLEND_BEYOND", *given)

    def add_scaled(self, base: Operand, factor: Operand, vector: Operand) -> Value:
        """`base + factor * vector`. Cycles drops `vector` where `factor` is fixed at 0."""
        return self.apply(COLOUR, "ADD_SCALED", (factor, FLOAT), (base, COLOUR), (vector, COLOUR))

    def curve(self, value: Value, function: Callable[[float], float], points: int = 17) -> Value:
        """A smooth `function` of `value` clamped to 0..1, as one lookup."""
        knots = tuple(float(function(index / (points - 1))) for index in range(points))
        return self.apply(FLOAT, "CURVE", (value, FLOAT), detail=knots)

    def power(self, colour: Value, exponent: float) -> Value:
        """Each channel to a power. Negative ones pass unchanged."""
        return self.apply(COLOUR, "GAMMA", (colour, COLOUR), (exponent, FLOAT))

    def lookup(
        self,
        image: Image,
        at: Operand,
        interpolation: str = "Linear",
        extension: str = "REPEAT",
        label: str = "",
    ) -> tuple[Value, Value]:
        """The colour and the alpha of an image, whose bottom left is at 0 and top right at 1."""
        how = Lookup(image, interpolation, extension)
        both = self.apply(SEVERAL, "LOOKUP", (at, VECTOR), detail=how, label=label)
        return self._output(both, "color", COLOUR), self._output(both, "alpha", FLOAT)

    def frames(self, fps: float, whole: bool = False) -> Value:
        """The time since the start, in frames of this rate."""
        return self.apply(FLOAT, "TIME", detail=(fps, whole))

    def surface(self, name: str) -> Value:
        """One of `operations.SURFACE`."""
        return self.apply(SURFACE[name], "SURFACE", detail=name)

    def setting(self, kind: Type, name: str, source: tuple[str, int] | None = None) -> Value:
        return self.apply(kind, "SETTING", detail=Setting(name, source))

    def builtin(self, name: str, label: str = "", /, **given: Any) -> Value:
        """One of `operations.BUILTINS`. A parameter that is left out has the renderer's own default."""
        result, types = BUILTINS[name]
        arguments = ((operand, types[key]) for key, operand in given.items())
        return self.apply(result, "BUILTIN", *arguments, detail=(name, tuple(given)), label=label)

    def call(self, label: str, build: Callable[..., Mapping[str, Operand]], **inputs: Operand) -> Outputs:
        """A named sub-graph, `build(graph, **inputs)`. A label's first call settles its terms and types."""
        if label not in self._functions:
            inner = Graph(self._functions)
            given = {name: inner.input(name, type_of(operand)) for name, operand in inputs.items()}
            self._functions[label] = inner.function(label, build(inner, **given))
        function = self._functions[label]
        names = (socket.name for socket in function.inputs)
        return self.called(function, dict(zip(names, inputs.values(), strict=True)))

    def controls(
        self, label: str, build: Callable[[Graph], Mapping[str, Operand]], inputs: Mapping[str, Operand]
    ) -> Outputs:
        """A sub-graph that adds its own inputs. Those that are not given here are an artist's to set."""
        inner = Graph()
        return self.called(replace(inner.function(label, build(inner)), controls=True), inputs)

    def function(self, label: str, outputs: Mapping[str, Operand]) -> Function:
        """All that has been written, with these outputs."""
        results = {name: self.term(operand, type_of(operand)) for name, operand in outputs.items()}
        return Function(label, tuple(self._inputs.values()), tuple(self.terms), results, marks=self.marks)

    def called(self, function: Function, inputs: Mapping[str, Operand]) -> Outputs:
        """The outputs of a finished function, for these of its inputs."""
        types = {socket.name: socket.type for socket in function.inputs}
        arguments = ((operand, types[name]) for name, operand in inputs.items())
        found = self.apply(SEVERAL, "CALL", *arguments, detail=(function, tuple(inputs)))
        return {name: self._output(found, name, term.type) for name, term in function.outputs.items()}

    def _output(self, several: Value, name: str, kind: Type) -> Value:
        return self.apply(kind, "OUTPUT", (several, SEVERAL), detail=name)


def after(value: Operand, earlier: Value) -> Value:
    """`value`, computed only once `earlier` is.

    Cycles may run every lookup before it adds any up, and then overflows its stack and renders black.
    """
    kind = VECTOR if _any_vector(value, earlier) else FLOAT
    return earlier.graph.apply(kind, "AFTER", (value, kind), (earlier, kind))


def as_colour(value: Value) -> Value:
    """The same three numbers, which an output then offers as a colour."""
    return value.graph.apply(COLOUR, "ADD", (value, COLOUR), (0.0, COLOUR))


def title(name: str) -> str:
    """What an artist reads for a Python name."""
    return name if name[:1].isupper() else name.replace("_", " ").title()


def ramp(value: Value, low: Operand, high: Operand) -> Value:
    """Rises smoothly from 0 at `low` to 1 at `high`."""
    return value.graph.apply(FLOAT, "SMOOTHSTEP", (value, FLOAT), (low, FLOAT), (high, FLOAT))


def mix_shaders(first: Value, second: Value, share: Operand) -> Value:
    return first.graph.builtin("mix_shaders", share=share, first=first, second=second)


def cut_out(shader: Value, cover: Value) -> Value:
    """A shader that is transparent where `cover` is 0."""
    return mix_shaders(shader.graph.builtin("transparent"), shader, cover)
