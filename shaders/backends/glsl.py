"""Write a flattened graph as statements, in the part of GLSL ES 3.00 that Godot's language shares."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..graph.idling import gates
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
    "SMOOTHSTEP": "smoothstep(0.0, 1.0, dynatile_divide_float({0} - {1}, {2} - {1}))",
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


Read = Callable[[Lookup, str, bool, bool], tuple[str, int]]
"""Spells a lookup at a place as a vec4, given whether its colour and its alpha are read; and counts its
fetches."""
_SURFACE = {"uv": "vec3(uv, 0.0)", "incoming": "view", "light": "light", "ray_length": "far"}


@dataclass(frozen=True)
class Body:
    """The inside of a function that has `uv` and `seconds`, and whichever others of `_SURFACE` it reads."""

    opening: str
    """What works out `place`, which does not depend on time."""
    place: str
    statements: str
    results: list[str]
    lookups: tuple[int, int]
    """With every branch skipped, and with none."""


@dataclass(frozen=True)
class _Statement:
    kind: str
    name: str
    expression: str
    label: str
    gate: str = ""
    fetches: int = 0


def written(
    function: Function, outputs: Sequence[str], socket: Callable[[str], str], read: Read, place: str
) -> Body:
    """What gives these outputs, after the output `place`. `socket` spells an input's name."""
    results = [function.outputs[name] for name in outputs]
    opening, terms = needed(function.terms, [function.outputs[place]]), needed(function.terms, results)
    skipped = gates(function.terms, [*results, *opening])
    names: dict[Term, str] = {}
    statements: list[_Statement] = []
    wanted = {(term.arguments[0], term.detail) for term in terms if term.operation == "OUTPUT"}

    def add(some: Sequence[Term]) -> list[_Statement]:
        start = len(statements)
        for term in (term for term in some if term not in names):
            if term in skipped and skipped[term] not in names:
                add(needed(function.terms, [skipped[term]]))
            given, fetches = [names[argument] for argument in term.arguments], 0
            if short := _short(term, given, socket):
                names[term] = short
                continue
            if term.operation == "LOOKUP":
                text, fetches = read(
                    term.detail, given[0], (term, "color") in wanted, (term, "alpha") in wanted
                )
            else:
                text = _spelt(term, given)
            names[term], gate = f"v{len(statements)}", names[skipped[term]] if term in skipped else ""
            statements.append(
                _Statement("vec4" if fetches else _type(term), names[term], text, term.label, gate, fetches)
            )
        return statements[start:]

    first, rest = add(opening), add(terms)
    spelt = [names[term] for term in results]
    counts = sum(one.fetches for one in rest if not one.gate), sum(one.fetches for one in rest)
    return Body(_lines(first, []), names[function.outputs[place]], _lines(rest, spelt), spelt, counts)


def _lines(statements: list[_Statement], results: list[str]) -> str:
    """A run of statements with one gate is a branch. What is read after it is declared before it, as 0."""
    texts = [*(one.expression for one in statements), " ".join(results)]
    last_read = {name: at for at, text in enumerate(texts) for name in re.findall(r"\bv\d+", text)}
    lines, label, end = [], "", 0
    for gate, group in groupby(statements, lambda one: one.gate):
        run = list(group)
        end += len(run)
        kept = {one.name: one.kind for one in run if gate and last_read.get(one.name, 0) >= end}
        lines += [
            f"{kind} {name} = {'0.0' if kind == 'float' else f'{kind}(0.0)'};" for name, kind in kept.items()
        ]
        lines += [f"if ({gate} > 0.0) {{"] * bool(gate)
        for one in run:
            indent = "    " * bool(gate)
            if one.label and one.label != label:
                lines.append(f"{indent}// {' '.join((label := one.label).split())}")
            lines.append(f"{indent}{f'{one.kind} ' * (one.name not in kept)}{one.name} = {one.expression};")
        lines += ["}"] * bool(gate)
    return "".join(f"    {line}\n" for line in lines)


def _short(term: Term, given: list[str], socket: Callable[[str], str]) -> str:
    """The text of a term that needs no variable."""
    match term.operation:
        case "CONSTANT":
            return number(term.detail) if term.type == FLOAT else vector(term.detail)
        case "SURFACE":
            return _SURFACE.get(term.detail, "")
        case "INPUT":
            return socket(term.detail)
        case "X" | "Y" | "Z":
            return f"{given[0]}.{term.operation.lower()}"
        case "SPREAD":
            return f"vec3({given[0]})"
        case "OUTPUT":
            return f"{given[0]}.{'w' if term.detail == 'alpha' else 'xyz'}"
    return ""


def _spelt(term: Term, given: list[str]) -> str:
    match term.operation:
        case "TIME":
            frames = f"seconds * {number(term.detail[0])}"
            return f"floor({frames} + 0.5)" if term.detail[1] else frames
        case "CURVE":
            return _curve(term.detail, f"clamp({given[0]}, 0.0, 1.0)")
        case "DIVIDE" if term.arguments[1].operation == "CONSTANT" and np.all(term.arguments[1].detail):
            return " / ".join(given)
        case known if known in _FORMS:
            return _FORMS[known].format(*given, t=_type(term.arguments[0]))
    raise NotImplementedError(f"{term.detail}, in {term.label or 'the group'}, has no GLSL.")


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
