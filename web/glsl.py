"""Write terms as one GLSL function, in the part of GLSL ES 3.00 that Godot's language shares."""

from collections.abc import Callable

import numpy as np

from ..shaders.images import PlainImage
from . import tables
from .sheet import Sheet
from .terms import FLOAT, Term

# `{t}` is the type of the operands. Blender gives 0 where GLSL would give no number.
_FORMS = {
    "ADD": "{0} + {1}",
    "SUBTRACT": "{0} - {1}",
    "MULTIPLY": "{0} * {1}",
    "MULTIPLY_ADD": "{0} * {1} + {2}",
    "DIVIDE": "dynatile_divide_{t}({0}, {1})",
    "FLOORED_MODULO": "dynatile_modulo({0}, {1})",
    "MODULO": "{0} - {1} * trunc(dynatile_divide_{t}({0}, {1}))",
    "SNAP": "{1} * floor(dynatile_divide_{t}({0}, {1}))",
    "PINGPONG": "abs(dynatile_modulo({0} - {1}, 2.0 * {1}) - {1})",
    "POWER": "({1} == 0.0 ? 1.0 : ({0} < 0.0 ? floor(1.0 - fract({1})) * (1.0 - 2.0 * mod({1}, 2.0)) : 1.0)"
    " * pow(abs({0}), {1}))",
    "SQRT": "sqrt(max({0}, 0.0))",
    "EXPONENT": "exp({0})",
    "ABSOLUTE": "abs({0})",
    "SIGN": "sign({0})",
    "FLOOR": "floor({0})",
    "CEIL": "ceil({0})",
    "ROUND": "floor({0} + 0.5)",
    "TRUNC": "trunc({0})",
    "FRACT": "fract({0})",
    "FRACTION": "fract({0})",
    "MINIMUM": "min({0}, {1})",
    "MAXIMUM": "max({0}, {1})",
    "LESS_THAN": "float({0} < {1})",
    "GREATER_THAN": "float({0} > {1})",
    "COMPARE": "float(abs({0} - {1}) <= max({2}, 0.00001))",
    "SINE": "sin({0})",
    "COSINE": "cos({0})",
    "TANGENT": "tan({0})",
    "TANH": "tanh({0})",
    "DOT_PRODUCT": "dot({0}, {1})",
    "CROSS_PRODUCT": "cross({0}, {1})",
    "LENGTH": "length({0})",
    "DISTANCE": "distance({0}, {1})",
    "NORMALIZE": "dynatile_divide_vec3({0}, vec3(length({0})))",
    "SATURATE": "clamp({0}, 0.0, 1.0)",
    "COMBINE": "vec3({0}, {1}, {2})",
    # A driver may work out mix() as a + (b - a) t, which loses b where a is far larger.
    "BLEND_MIX": "{1} * (1.0 - {0}) + {2} * {0}",
    "BLEND_ADD": "{1} + {2} * {0}",
    "GAMMA": "pow(max({0}, vec3(0.0)), vec3({1})) + min({0}, vec3(0.0))",
}

_HELPERS = """\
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

// A step across the surface as one across the atlas, of at most `reach` of its pixels.
vec2 dynatile_footprint(vec2 texels, vec2 density, float reach) {
    vec2 pixels = texels * density;
    return pixels * (reach / max(length(pixels), reach)) / vec2(textureSize(dynatile_atlas, 0));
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


def _vector(values: tuple[float, ...]) -> str:
    shown = values[:1] if len(set(values)) == 1 else values
    return f"vec{len(values)}({', '.join(number(value).strip('()') for value in shown)})"


def _type(term: Term) -> str:
    return "float" if term.type == FLOAT else "vec3"


class Writer:
    """Writes each term that is asked for, and all that it needs, once. `socket` spells an input's name."""

    def __init__(self, socket: Callable[[str], str], sheet: Sheet) -> None:
        self._sheet = sheet
        self.tables = tables.TableSheet()
        self._socket = socket
        self._lines: list[str] = []
        self._names: dict[object, str] = {}
        self._group = ""

    def source(self, colour: Term, alpha: Term, texel: Term, density: tuple[float, ...], reach: float) -> str:
        """The function and its helpers. The atlas has `density` pixels for each unit of `texel`.

        A lookup's own coordinates jump at the edge of a cell, and a mip level chosen by them would draw a
        line there. So the level follows `texel`, up to a footprint of `reach` pixels.
        """
        place = self.name(texel)
        for axis in "xy":
            footprint = f"dynatile_footprint(dFd{axis}({place}.xy), {_vector(density)}, {number(reach)})"
            self._lines.append(f"vec2 along_{axis} = {footprint};")
        result = f"return vec4({self.name(colour)}, {self.name(alpha)});"
        body = "".join(f"    {line}\n" for line in (*self._lines, result))
        function = f"vec4 dynatile(vec2 uv, float seconds) {{\n{body}}}\n"
        return "\n".join([_HELPERS, self._sheet.glsl(), tables.GLSL, function])

    def name(self, term: Term) -> str:
        """What to write for a term. Chains are too long to follow by recursion."""
        waiting = [term]
        while waiting:
            if missing := [needed for needed in waiting[-1].arguments if needed not in self._names]:
                waiting += reversed(missing)
            elif (ready := waiting.pop()) not in self._names:
                self._names[ready] = self._spelt(ready, [self._names[needed] for needed in ready.arguments])
        return self._names[term]

    def _declared(self, term: Term, kind: str, expression: str) -> str:
        if expression not in self._names:
            if term.group and term.group != self._group:
                self._group = term.group
                self._lines.append(f"// {term.group}")
            self._names[expression] = f"v{len(self._lines)}"
            self._lines.append(f"{kind} {self._names[expression]} = {expression};")
        return self._names[expression]

    def _spelt(self, term: Term, given: list[str]) -> str:
        match term.operation:
            case "CONSTANT":
                return number(term.detail) if term.type == FLOAT else _vector(term.detail)
            case "UV":
                return "vec3(uv, 0.0)"
            case "TIME":
                return "seconds"
            case "SOCKET":
                return self._socket(term.detail)
            case "PART":
                return f"{given[0]}.{term.detail}"
            case "SPREAD":
                return f"vec3({given[0]})"
            case "COLOUR_AT" | "ALPHA_AT":
                return self._lookup(term, given[0])
            case "CURVE":
                expression = _curve(term.detail, given[0])
            case "DIVIDE" if term.arguments[1].operation == "CONSTANT" and np.all(term.arguments[1].detail):
                expression = " / ".join(given)
            case known if known in _FORMS:
                expression = _FORMS[known].format(*given, t=_type(term.arguments[0]))
            case other:
                what = f"The node {term.detail}" if other == "UNKNOWN" else f"The operation {other}"
                raise NotImplementedError(
                    f"{what}, in {term.group or 'the group'}, has no GLSL. "
                    "Add it to web/terms.py and web/glsl.py."
                )
        return self._declared(term, _type(term), expression)

    def _lookup(self, term: Term, at: str) -> str:
        image: PlainImage
        image, interpolation, extension = term.detail
        values, alpha = image.values, term.operation == "ALPHA_AT"
        floats = values is not None and values.dtype != np.uint8
        known = ["Linear"] if values is None else ["Closest"] if floats else ["Closest", "Linear"]
        if interpolation not in known or extension not in ("REPEAT", "EXTEND"):
            raise NotImplementedError(f"A {interpolation} {extension} lookup of {image.name} has no GLSL.")
        if values is None:  # Blender counts rows from the bottom, and the file from the top.
            within = _inside(f"vec2({at}.x, 1.0 - {at}.y)", extension)
            read = self._declared(term, "vec4", f"dynatile_page({within}, along_x, along_y)")
            return f"{read}.a" if alpha else f"{read}.rgb"
        if alpha and values.shape[2] < 4:
            return "1.0"
        where = f"{_inside(f'{at}.xy', extension)}, {_vector(values.shape[1::-1])}"
        if not floats:
            first = self.tables.bytes_plane(image, (3, 3, 3) if alpha else (0, 1, 2), extension)
            read = f"dynatile_{'nearest' if interpolation == 'Closest' else 'filtered'}({where}, {first})"
            return self._declared(term, "vec3", read) + ".r" * alpha
        planes = [
            self.tables.float_plane(image, channel, extension) for channel in ([3] if alpha else range(3))
        ]
        parts = [
            self._declared(term, "float", f"dynatile_number({where}, {first}) * {number(step)}")
            for first, step in planes
        ]
        return parts[0] if alpha else self._declared(term, "vec3", f"vec3({', '.join(parts)})")


def _inside(at: str, extension: str) -> str:
    return f"fract({at})" if extension == "REPEAT" else f"clamp({at}, vec2(0.0), vec2(1.0))"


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
