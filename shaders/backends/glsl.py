"""Write a flattened graph as statements, in the part of GLSL ES 3.00 that Godot's language shares."""

from collections.abc import Callable

import numpy as np

from ..graph.passes import needed
from ..graph.terms import FLOAT, Function, Lookup, Term

# `{t}` is the type of the operands. Blender gives 0 where GLSL would give no number.
_FORMS = {
    "ADD": "{0} + {1}",
    "SUBTRACT": "{0} - {1}",
    "MULTIPLY": "{0} * {1}",
    "MULTIPLY_ADD": "{0} * {1} + {2}",
    "DIVIDE": "dynatile_divide_{t}({0}, {1})",
    "FLOORED_MODULO": "dynatile_modulo({0}, {1})",
    "PINGPONG": "abs(dynatile_modulo({0} - {1}, 2.0 * {1}) - {1})",
    "POWER": "({1} == 0.0 ? 1.0 : ({0} < 0.0 ? floor(1.0 - fract({1})) * (1.0 - 2.0 * mod({1}, 2.0)) : 1.0)"
    " * pow(abs({0}), {1}))",
    "SQRT": "sqrt(max({0}, 0.0))",
    "ABSOLUTE": "abs({0})",
    "SIGN": "sign({0})",
    "FLOOR": "floor({0})",
    "ROUND": "floor({0} + 0.5)",
    "FRACTION": "fract({0})",
    "MINIMUM": "min({0}, {1})",
    "MAXIMUM": "max({0}, {1})",
    "LESS_THAN": "float({0} < {1})",
    "GREATER_THAN": "float({0} > {1})",
    "SINE": "sin({0})",
    "COSINE": "cos({0})",
    "DOT_PRODUCT": "dot({0}, {1})",
    "CROSS_PRODUCT": "cross({0}, {1})",
    "LENGTH": "length({0})",
    "DISTANCE": "distance({0}, {1})",
    "NORMALIZE": "dynatile_divide_vec3({0}, vec3(length({0})))",
    "COMBINE": "vec3({0}, {1}, {2})",
    # A driver may work out mix() as a + (b - a) t, which loses b where a is far larger.
    **dict.fromkeys(("MIX", "BLEND"), "{1} * (1.0 - clamp({0}, 0.0, 1.0)) + {2} * clamp({0}, 0.0, 1.0)"),
    **dict.fromkeys(("MIX_BEYOND", "BLEND_BEYOND"), "{1} * (1.0 - {0}) + {2} * {0}"),
    "SMOOTHSTEP": "smoothstep({1}, {2}, {0})",
    "ADD_SCALED": "{1} + {2} * {0}",
    "GAMMA": "pow(max({0}, vec3(0.0)), vec3({1})) + min({0}, vec3(0.0))",
}

HELPERS = """\
float dynatile_divide_float(float a, float b) {
    return b == 0.0 ? 0.0 : a / b;
}

vec3 dynatile_divide_vec3(vec3 a, vec3 b) {
    return vec3(
        dynatile_divide_float(a.x, b.x), dynatile_divide_float(a.y, b.y), dynatile_divide_float(a.z, b.z));
}

// A GPU's division is inexact, so a whole multiple may seem to fall just short.
float dynatile_modulo(float a, float b) {
    float rest = a - b * floor(dynatile_divide_float(a, b));
    return b == 0.0 ? 0.0 : (abs(rest) >= abs(b) ? rest - b : (rest * b < 0.0 ? rest + b : rest));
}
"""
# A curve is written as a polynomial if one of at most this degree passes so near its knots.
MOST_DEGREE, TOLERANCE = 4, 1e-5


def number(value: float) -> str:
    """The shortest literal that gives the same 32-bit float."""
    single = np.float32(value)
    if single == 0 or 1e-5 <= abs(single) < 1e9:
        text = np.format_float_positional(single, trim="0")
    else:
        text = np.format_float_scientific(single, trim="0").replace("+", "")
    return f"({text})" if text.startswith("-") else text


def vector(values: tuple[float, ...]) -> str:
    shown = values[:1] if len(set(values)) == 1 else values
    return f"vec{len(values)}({', '.join(number(value).strip('()') for value in shown)})"


def _type(term: Term) -> str:
    return "float" if term.type == FLOAT else "vec3"


class Writer:
    """The statements of a function that has `uv` and `seconds`.

    `socket` spells an input's name, and `read` the colour or the alpha of a lookup at a place.
    """

    def __init__(
        self, socket: Callable[[str], str], read: Callable[["Writer", Lookup, str, bool], str]
    ) -> None:
        self.lines: list[str] = []
        self._socket, self._read = socket, read
        self._names: dict[Term | str, str] = {}
        self._label = self._written_label = ""

    def write(self, function: Function, output: str) -> str:
        """Add the statements that an output still needs, and give what to write for it."""
        for term in needed(function.terms, [function.outputs[output]]):
            if term not in self._names:
                self._label = term.label
                self._names[term] = self._spelt(term, [self._names[argument] for argument in term.arguments])
        return self._names[function.outputs[output]]

    def declared(self, kind: str, expression: str) -> str:
        """The variable that holds an expression."""
        if expression not in self._names:
            if self._label and self._label != self._written_label:
                self._written_label = self._label
                self.lines.append(f"// {self._label}")
            self._names[expression] = f"v{len(self.lines)}"
            self.lines.append(f"{kind} {self._names[expression]} = {expression};")
        return self._names[expression]

    def _spelt(self, term: Term, given: list[str]) -> str:
        match term.operation:
            case "CONSTANT":
                return number(term.detail) if term.type == FLOAT else vector(term.detail)
            case "SURFACE" if term.detail == "uv":
                return "vec3(uv, 0.0)"
            case "INPUT":
                return self._socket(term.detail)
            case "X" | "Y" | "Z":
                return f"{given[0]}.{term.operation.lower()}"
            case "SPREAD":
                return f"vec3({given[0]})"
            case "LOOKUP":
                return given[0]
            case "OUTPUT":
                return self._read(self, term.arguments[0].detail, given[0], term.detail == "alpha")
            case "TIME":
                frames = f"seconds * {number(term.detail[0])}"
                expression = f"floor({frames} + 0.5)" if term.detail[1] else frames
            case "CURVE":
                expression = _curve(term.detail, self.declared("float", f"clamp({given[0]}, 0.0, 1.0)"))
            case "DIVIDE" if term.arguments[1].operation == "CONSTANT" and np.all(term.arguments[1].detail):
                expression = " / ".join(given)
            case known if known in _FORMS:
                expression = _FORMS[known].format(*given, t=_type(term.arguments[0]))
            case _:
                raise NotImplementedError(f"{term.detail}, in {term.label or 'the group'}, has no GLSL.")
        return self.declared(_type(term), expression)


def _curve(knots: tuple[float, ...], at: str) -> str:
    """A curve through knots that are evenly spaced from 0 to 1."""
    places = np.linspace(0, 1, len(knots))
    for degree in range(min(MOST_DEGREE + 1, len(knots))):
        factors = np.polyfit(places, knots, degree).round(9)
        if np.abs(np.polyval(factors, places) - knots).max() < TOLERANCE:
            text = number(factors[0])
            for factor in factors[1:]:
                text = f"({text} * {at} + {number(factor)})"
            return text
    ramps = (
        f"{number(rise)} * clamp({at} * {number(len(knots) - 1)} - {number(index)}, 0.0, 1.0)"
        for index, rise in enumerate(np.diff(knots))
    )
    return " + ".join([number(knots[0]), *ramps])
