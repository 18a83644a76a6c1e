"""All of a shader's lookup tables in one 8-bit RGB image, which any browser or engine loads unchanged.

A table is stored as planes, and a plane as small square tiles in reading order, so that a table of any shape
fits a phone's GPU. A float takes the three bytes of a pixel, and each of its channels a plane. Floats that
are filtered have twelve bits instead, in two planes for three channels.
"""

import math

import numpy as np

from ..shaders.backends.glsl import number, vector
from ..shaders.graph.terms import Lookup

TILE = 64
# A tile has one pixel of its neighbours on each side, for filtering.
INSIDE = TILE - 2
# The image is this many tiles wide, which is 4096 pixels.
ACROSS = 64
MIDDLE = 2**23


class TableSheet:
    """Takes in each plane when it is first asked for."""

    def __init__(self) -> None:
        self._tiles: list[np.ndarray] = []
        self._firsts: dict[tuple, int] = {}

    def read(self, how: Lookup, at: str, colour: bool, alpha: bool) -> tuple[str, int]:
        """As `glsl.Read`."""
        values, closest = how.image.values, how.interpolation == "Closest"
        if values is None or how.interpolation == "Cubic":
            raise NotImplementedError(f"A {how.interpolation} lookup of {how.image.name} has no GLSL.")
        inside = f"fract({at}.xy)" if how.extension == "REPEAT" else f"clamp({at}.xy, vec2(0.0), vec2(1.0))"
        where = f"{inside}, {vector(values.shape[1::-1])}"

        filtered = "exact" if how.image.precise or how.image.repainted else "filtered"

        def plane(pixels: np.ndarray, *key: object) -> str:
            return f"{where}, {self._plane((how.image, *key, how.extension), pixels.astype(np.uint8))}"

        def one(channel: int) -> str:
            step = _step(values[..., channel], MIDDLE)
            counts = np.rint(values[..., channel] / np.float64(step)).astype(np.int64) + MIDDLE
            return (
                f"dynatile_number({plane((counts[..., None] >> (16, 8, 0)) & 255, channel)}) * {number(step)}"
            )

        def three(channels: tuple[int, ...]) -> str:
            own = values[..., channels]
            if own.dtype == np.uint8:
                return f"dynatile_{'nearest' if closest else filtered}({plane(own, channels)})"
            if closest:
                return f"vec3({', '.join(map(one, dict.fromkeys(channels)))})"
            step = _step(own, 2048)
            high, low = np.divmod(np.rint(own / step).clip(-2048, 2047) + 2048, 16)
            parts = (f"dynatile_{filtered}({plane(part, channels, n)})" for n, part in enumerate((high, low)))
            return "(({} * 16.0 + {}) * 255.0 - vec3(2048.0)) * {}".format(*parts, number(step))

        first = three((0, 1, 2)) if colour else "vec3(0.0)"
        last = f"({three((3, 3, 3))}).x" if alpha and values.shape[2] > 3 else "1.0"
        return f"vec4({first}, {last})", max(
            1, (first + last).count("dynatile_") + 3 * (first + last).count("_exact")
        )

    def _plane(self, key: tuple, plane: np.ndarray) -> int:
        if key not in self._firsts:
            self._firsts[key] = len(self._tiles)
            rows, columns = (-(-side // INSIDE) for side in plane.shape[:2])
            margins = (1, rows * INSIDE + 1 - plane.shape[0]), (1, columns * INSIDE + 1 - plane.shape[1])
            wide = np.pad(plane[::-1], (*margins, (0, 0)), "wrap" if key[-1] == "REPEAT" else "edge")
            self._tiles += [
                wide[y * INSIDE :, x * INSIDE :][:TILE, :TILE] for y, x in np.ndindex(rows, columns)
            ]
        return self._firsts[key]

    def image(self) -> np.ndarray:
        """uint8 [row, column, RGB]."""
        count = max(1, len(self._tiles))
        sheet = np.zeros((-(-count // ACROSS), TILE, min(count, ACROSS), TILE, 3), np.uint8)
        for index, tile in enumerate(self._tiles):
            sheet[index // ACROSS, :, index % ACROSS] = tile
        return sheet.reshape(len(sheet) * TILE, -1, 3)


def _step(values: np.ndarray, most: int) -> float:
    """A power of two, so that whole numbers stay exact, of which `most` reach any of the values."""
    return 2.0 ** math.frexp(max(float(np.abs(values).max()), 1e-6) * 1.0001)[1] / most


GLSL = f"""\
// Where a point of a table lies in dynatile_tables, in pixels. The table starts at the tile `first`.
vec2 dynatile_place(vec2 spot, vec2 size, int first) {{
    ivec2 tile = ivec2(clamp(spot, vec2(0.0), size - vec2(0.5))) / {INSIDE};
    int number = first + tile.y * ((int(size.x) + {INSIDE - 1}) / {INSIDE}) + tile.x;
    ivec2 corner = ivec2(number % {ACROSS}, number / {ACROSS}) * {TILE};
    return spot + vec2(corner - tile * {INSIDE} + ivec2(1));
}}

vec3 dynatile_filtered(vec2 at, vec2 size, int first) {{
    vec2 place = dynatile_place(at * size, size, first);
    return textureLod(dynatile_tables, place / vec2(textureSize(dynatile_tables, 0)), 0.0).rgb;
}}

// Some drivers round what they filter to a level, which would tear a warp or move a border.
vec3 dynatile_exact(vec2 at, vec2 size, int first) {{
    vec2 place = dynatile_place(at * size, size, first) - vec2(0.5);
    ivec2 low = ivec2(place);
    vec3 a = texelFetch(dynatile_tables, low, 0).rgb;
    vec3 b = texelFetch(dynatile_tables, low + ivec2(1, 0), 0).rgb;
    vec3 c = texelFetch(dynatile_tables, low + ivec2(0, 1), 0).rgb;
    vec3 d = texelFetch(dynatile_tables, low + ivec2(1, 1), 0).rgb;
    return mix(mix(a, b, fract(place.x)), mix(c, d, fract(place.x)), fract(place.y));
}}

vec3 dynatile_nearest(vec2 at, vec2 size, int first) {{
    vec2 spot = min(floor(at * size), size - vec2(1.0));
    return texelFetch(dynatile_tables, ivec2(dynatile_place(spot, size, first)), 0).rgb;
}}

float dynatile_number(vec2 at, vec2 size, int first) {{
    vec3 digits = floor(dynatile_nearest(at, size, first) * 255.0 + vec3(0.5));
    return (digits.r - 128.0) * 65536.0 + digits.g * 256.0 + digits.b;
}}
"""
