"""All of a shader's lookup tables in one 8-bit RGB image, which any browser or engine loads unchanged.

A table is stored as planes, and a plane as small square tiles in reading order, so that a table of any shape
fits a phone's GPU. A float takes the three bytes of a pixel, and each of its channels a plane.
"""

import math

import numpy as np

from ..shaders.graph.terms import Image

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
        self._firsts: dict[tuple[Image, tuple[int, ...], str], int] = {}

    def bytes_plane(self, image: Image, channels: tuple[int, ...], extension: str) -> int:
        """The first tile of three channels of an 8-bit table."""
        assert image.values is not None
        return self._plane((image, channels, extension), image.values[..., channels])

    def float_plane(self, image: Image, channel: int, extension: str) -> tuple[int, float]:
        """The first tile of one channel of a float table, and the step in which it counts from `MIDDLE`.

        The step is a power of two, so whole numbers stay exact.
        """
        assert image.values is not None
        values = image.values[..., channel].astype(np.float64)
        step = 2.0 ** math.frexp(max(float(np.abs(values).max()), 1e-6) * 1.001)[1] / MIDDLE
        counts = np.rint(values / step).astype(np.int64) + MIDDLE
        digits = (counts[..., None] >> (16, 8, 0)) & 255
        return self._plane((image, (channel,), extension), digits.astype(np.uint8)), step

    def _plane(self, key: tuple[Image, tuple[int, ...], str], plane: np.ndarray) -> int:
        if key not in self._firsts:
            self._firsts[key] = len(self._tiles)
            rows, columns = (-(-side // INSIDE) for side in plane.shape[:2])
            margins = (1, rows * INSIDE + 1 - plane.shape[0]), (1, columns * INSIDE + 1 - plane.shape[1])
            wide = np.pad(plane[::-1], (*margins, (0, 0)), "wrap" if key[2] == "REPEAT" else "edge")
            self._tiles += [
                wide[y * INSIDE :, x * INSIDE :][:TILE, :TILE] for y, x in np.ndindex(rows, columns)
            ]
        return self._firsts[key]

    def image(self) -> np.ndarray:
        """uint8 [row, column, RGB]."""
        count = max(1, len(self._tiles))
        sheet = np.zeros((-(-count // ACROSS), TILE, min(count, ACROSS), TILE, 3), np.uint8)
        for number, tile in enumerate(self._tiles):
            sheet[number // ACROSS, :, number % ACROSS] = tile
        return sheet.reshape(len(sheet) * TILE, -1, 3)


GLSL = f"""\
// Where a point of a table lies in dynatile_tables, in pixels. The table starts at the tile `first`.
vec2 dynatile_place(vec2 point, vec2 size, int first) {{
    ivec2 tile = ivec2(clamp(point, vec2(0.0), size - vec2(0.5))) / {INSIDE};
    int number = first + tile.y * ((int(size.x) + {INSIDE - 1}) / {INSIDE}) + tile.x;
    ivec2 corner = ivec2(number % {ACROSS}, number / {ACROSS}) * {TILE};
    return point + vec2(corner - tile * {INSIDE} + ivec2(1));
}}

vec3 dynatile_filtered(vec2 at, vec2 size, int first) {{
    vec2 place = dynatile_place(at * size, size, first);
    return textureLod(dynatile_tables, place / vec2(textureSize(dynatile_tables, 0)), 0.0).rgb;
}}

vec3 dynatile_nearest(vec2 at, vec2 size, int first) {{
    vec2 point = min(floor(at * size), size - vec2(1.0));
    return texelFetch(dynatile_tables, ivec2(dynatile_place(point, size, first)), 0).rgb;
}}

float dynatile_number(vec2 at, vec2 size, int first) {{
    vec3 digits = floor(dynatile_nearest(at, size, first) * 255.0 + vec3(0.5));
    return (digits.r - 128.0) * 65536.0 + digits.g * 256.0 + digits.b;
}}
"""
