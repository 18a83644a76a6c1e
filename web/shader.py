"""A texture as GLSL functions, which read a sheet for each of its atlases and one sheet of tables."""

from dataclasses import dataclass, field

import numpy as np

from ..core.base.axes import Axes
from ..core.jobs.settings import ExportSettings
from ..core.kinds.tiled.patched import PatchedTexture
from ..core.texture.atlas import Atlas
from ..core.texture.texture import SynthesisSettings, Texture
from ..shaders.backends.glsl import HELPERS, Body, number, vector, written
from ..shaders.graph.terms import Lookup, Socket
from . import tables
from .look import Look, look_of
from .lowering import FIELDS, UP
from .sheet import Sheet, plan_sheet

# The longest side that nearly every phone takes. Such an image needs 90 MB with its mip maps.
PHONE_SIDE = 4096
# Where patches hide the edges of pages, a lookup may average over this share of their overlap.
OVERLAP_REACH = 0.5
# Floats hold time well for this many seconds, after which Godot's clock starts again too. The last few hand
# over to the start. Drawing both and blending them would need a loop, which takes minutes to compile.
HOUR, HANDOVER = 3600.0, 2.0
# A camera is taken to have this many pixels for each radian, which tells how far off the surface is.
FOCAL = 1000.0
TABLES = "dynatile_tables"


@dataclass(frozen=True)
class Shader:
    source: str
    """The functions, without the declarations of their samplers and inputs."""
    sockets: list[Socket]
    images: dict[str, np.ndarray]
    """By their samplers."""
    scale: float
    """How far the pages were scaled down."""
    look: Look
    lookups: tuple[int, int]
    """For a pixel of the whole surface: usually, and at most."""

    @property
    def clear(self) -> bool:
        alpha = self.look.function.outputs["alpha"]
        return not (alpha.operation == "CONSTANT" and alpha.detail == 1)


def input_name(socket: str) -> str:
    """What the source calls an input."""
    return "dynatile_" + socket.lower().replace(" ", "_")


@dataclass
class _Reader:
    """Spells lookups, and keeps what they read."""

    texture: Texture
    largest: int
    table_sheet: tables.TableSheet = field(default_factory=tables.TableSheet)
    sheets: dict[int, tuple[str, Sheet, Atlas]] = field(default_factory=dict)

    def __call__(self, how: Lookup, at: str, colour: bool, alpha: bool) -> tuple[str, int]:
        atlas = how.image.pages
        if atlas is None:
            return self.table_sheet.read(how, at, colour, alpha)
        if id(atlas) not in self.sheets:
            stem = (
                "dynatile_"
                + "channels_" * (" channels" in how.image.name.removeprefix(self.texture.name))
                + "atlas"
            )
            earlier = sum(name.startswith(stem) for name, *_ in self.sheets.values())
            sheet = plan_sheet(atlas.layout, self.largest, self.texture.name)
            self.sheets[id(atlas)] = stem + f"_{earlier + 1}" * bool(earlier), sheet, atlas
        return f"{self.sheets[id(atlas)][0]}_page({at}, along_x, along_y)", 1

    def functions(self) -> list[str]:
        texture = self.texture
        parts = (
            texture.tiled_parts() if isinstance(texture, PatchedTexture) and texture.axes == Axes.XYT else []
        )
        overlap = min((min(tiling.lattice.overlap) for tiling, _ in parts), default=0)
        return [
            sheet.glsl(
                name,
                atlas.sampling.density,
                max(1, OVERLAP_REACH * overlap * min(sheet.scale)) if overlap else sheet.block,
            )
            for name, sheet, atlas in self.sheets.values()
        ]


def web_shader(texture: Texture, settings: ExportSettings) -> Shader:
    reader = _Reader(texture, settings.largest_sheet or PHONE_SIDE)
    look = look_of(texture, settings, reader.largest)

    def body(*outputs: str) -> Body:
        return written(look.function, outputs, input_name, reader, "Texel")

    # Without a lamp or a camera, a multi-light texture shows its primary sample.
    appearance = texture.first_appearance
    view = tuple(appearance.directions(SynthesisSettings())[1].round(6).tolist()) if appearance else UP
    unlit = f"    vec3 view = {vector(view)};\n    vec3 light = vec3(0.0);\n" * bool(appearance)
    colour, surface = body("Color", "Alpha"), body(*FIELDS)
    far = f"    float far = {number(FOCAL)} * min(length(dFdx(uv)), length(dFdy(uv)));\n"
    mains = [_plain("vec4 dynatile", unlit, colour)]
    if texture.channels:
        mains.append(_plain("vec3 dynatile_channels", unlit, body("Channels")))
    mains.append(_surface(far, surface))
    images = {name: sheet.image(atlas, texture.name) for name, sheet, atlas in reader.sheets.values()}
    return Shader(
        "\n".join([HELPERS, *reader.functions(), tables.GLSL, *mains]),
        list(look.function.inputs),
        images | {TABLES: reader.table_sheet.image()},
        min(float(np.prod(sheet.scale)) ** 0.5 for _, sheet, _ in reader.sheets.values()),
        look,
        surface.lookups,
    )


def _steps(body: Body) -> str:
    """Derivatives are taken once, before any branch."""
    return body.opening + "".join(f"    vec2 along_{axis} = dFd{axis}({body.place}.xy);\n" for axis in "xy")


def _plain(head: str, given: str, body: Body) -> str:
    result = f"    return {head.split()[0]}({', '.join(body.results)});\n"
    return f"{head}(vec2 uv, float seconds) {{\n{given}{_steps(body)}{body.statements}{result}}}\n"


def _surface(given: str, body: Body) -> str:
    declared = "".join(f"    {kind} {name};\n" for name, kind in FIELDS.items())
    results = "".join(f"    shown.{name} = {own};\n" for name, own in zip(FIELDS, body.results, strict=True))
    return f"""\
// In the last seconds of an hour, more and more pixels show what leads up to its start.
float dynatile_hourly(vec2 uv, float time) {{
    float chance = fract(52.98 * fract(dot(fract(uv), vec2(671.1056, 583.715))));
    return time < {HOUR} && time > {HOUR - HANDOVER} + {HANDOVER} * chance ? time - {HOUR} : time;
}}

struct DynatileSurface {{
{declared}}};

DynatileSurface dynatile_surface(vec2 uv, float time, vec3 view, vec3 light) {{
    float seconds = dynatile_hourly(uv, time);
{given}{_steps(body)}{body.statements}    DynatileSurface shown;
{results}    return shown;
}}
"""
