"""The GLSL function of a shader, whose lookups read one atlas and one sheet of tables."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..shaders.backends.glsl import HELPERS, Writer, number, vector
from ..shaders.graph.terms import Function, Lookup
from . import tables
from .sheet import Sheet

_FOOTPRINT = """\
// A step across the surface as one across the atlas, of at most `reach` of its pixels.
vec2 dynatile_footprint(vec2 texels, vec2 density, float reach) {
    vec2 pixels = texels * density;
    return pixels * (reach / max(length(pixels), reach)) / vec2(textureSize(dynatile_atlas, 0));
}
"""


class Source:
    """`socket` spells an input's name. The atlas has `density` pixels for each unit of the output Texel.

    A lookup's own coordinates jump at the edge of a cell, and a mip level chosen by them would draw a line
    there. So the level follows Texel, up to a footprint of `reach` pixels.
    """

    def __init__(
        self,
        function: Function,
        socket: Callable[[str], str],
        sheet: Sheet,
        density: tuple[float, ...],
        reach: float,
    ) -> None:
        self._function, self._socket, self._sheet = function, socket, sheet
        self._footprint = f"{vector(density)}, {number(reach)}"
        self.tables = tables.TableSheet()

    def picture(self) -> str:
        """The function of the outputs Color and Alpha, and all the helpers."""
        main = self._written("vec4", "dynatile", ("Color", "Alpha"))
        return "\n".join([HELPERS, _FOOTPRINT, self._sheet.glsl(), tables.GLSL, main])

    def channels(self) -> str:
        """The function of the output Channels, which needs those helpers."""
        main = self._written("vec3", "dynatile_channels", ("Channels",))
        return "\n".join([self._sheet.glsl("dynatile_channels"), main])

    def _written(self, kind: str, name: str, outputs: tuple[str, ...]) -> str:
        writer = Writer(self._socket, partial(self._read, name))
        place = writer.write(self._function, "Texel")
        for axis in "xy":
            writer.lines.append(
                f"vec2 along_{axis} = dynatile_footprint(dFd{axis}({place}.xy), {self._footprint});"
            )
        result = f"return {kind}({', '.join(writer.write(self._function, output) for output in outputs)});"
        body = "".join(f"    {line}\n" for line in (*writer.lines, result))
        return f"{kind} {name}(vec2 uv, float seconds) {{\n{body}}}\n"

    def _read(self, stem: str, writer: Writer, how: Lookup, at: str, alpha: bool) -> str:
        image, interpolation, extension = how.image, how.interpolation, how.extension
        values = image.values
        floats = values is not None and values.dtype != np.uint8
        known = ["Linear"] if values is None else ["Closest"] if floats else ["Closest", "Linear"]
        if interpolation not in known or extension not in ("REPEAT", "EXTEND"):
            raise NotImplementedError(f"A {interpolation} {extension} lookup of {image.name} has no GLSL.")
        if values is None:  # Blender counts rows from the bottom, and the file from the top.
            within = _inside(f"vec2({at}.x, 1.0 - {at}.y)", extension)
            read = writer.declared("vec4", f"{stem}_page({within}, along_x, along_y)")
            return f"{read}.a" if alpha else f"{read}.rgb"
        if alpha and values.shape[2] < 4:
            return "1.0"
        where = f"{_inside(f'{at}.xy', extension)}, {vector(values.shape[1::-1])}"
        if not floats:
            first = self.tables.bytes_plane(image, (3, 3, 3) if alpha else (0, 1, 2), extension)
            read = f"dynatile_{'nearest' if interpolation == 'Closest' else 'filtered'}({where}, {first})"
            return writer.declared("vec3", read) + ".r" * alpha
        planes = [
            self.tables.float_plane(image, channel, extension) for channel in ([3] if alpha else range(3))
        ]
        parts = [
            writer.declared("float", f"dynatile_number({where}, {first}) * {number(step)}")
            for first, step in planes
        ]
        return parts[0] if alpha else writer.declared("vec3", f"vec3({', '.join(parts)})")


def _inside(at: str, extension: str) -> str:
    return f"fract({at})" if extension == "REPEAT" else f"clamp({at}, vec2(0.0), vec2(1.0))"
