"""A texture as GLSL and two images. A tiled one is written from its own graph; any other plays a tile."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..core.base.axes import Axes
from ..core.base.limits import need_memory
from ..core.base.message import control
from ..core.base.report import note
from ..core.jobs.export.tile import looping_tile, resized, retimed
from ..core.jobs.settings import ExportSettings
from ..core.kinds.tiled.texture import TiledTexture
from ..core.texture.atlas import Layout
from ..core.texture.texture import Texture
from ..shaders.graph.builder import Graph, Operand
from ..shaders.graph.passes import flattened
from ..shaders.graph.terms import Socket
from ..shaders.kinds import tiled
from ..shaders.sampling.atlas import AtlasNodes
from ..shaders.sampling.colour import to_linear
from ..shaders.sampling.inputs import Inputs, add_inputs
from .sheet import Sheet, plan_sheet
from .source import Source

# The longest side that nearly every phone takes. Such an image needs 90 MB with its mip maps.
PHONE_SIDE = 4096
# Where patches hide the edges of pages, a lookup may average over this share of their overlap.
OVERLAP_REACH = 0.5


@dataclass(frozen=True)
class Shader:
    source: str
    """The function `dynatile` and its helpers, without the declarations of its samplers and inputs."""
    sockets: list[Socket]
    atlas: np.ndarray
    tables: np.ndarray
    scale: tuple[float, float]
    """How far the pages were scaled down."""
    endless: bool
    channels_source: str = ""
    """The function `dynatile_channels`, if the texture has any."""
    channels: np.ndarray | None = None


def input_name(socket: str) -> str:
    """What the source calls an input."""
    return "dynatile_" + socket.lower().replace(" ", "_")


def web_shader(texture: Texture, settings: ExportSettings) -> Shader:
    largest = settings.largest_sheet or PHONE_SIDE
    if type(texture) is TiledTexture:
        return _endless(texture, settings, largest)
    note(f"The web player has no shader for a {texture.kind} texture, so it is baked to a tile that repeats.")
    if texture.channels:
        note("That tile has only the colour. For the channels, export it as a flipbook.")
    return _baked(texture, settings, largest)


def _endless(texture: TiledTexture, settings: ExportSettings, largest: int) -> Shader:
    stored, hidden = texture.atlas, texture.axes == Axes.XYT
    sheet = plan_sheet(stored.layout, not hidden, largest, texture.name)
    image = sheet.image(stored.page, Axes.T, texture.name)
    packed = replace(texture, atlas=sheet.atlas().sampled(stored.sampling))
    channels = None
    if stored.channels:
        channels = sheet.image(stored.channels.atlas.page, Axes.T, texture.name)
        packed.atlas.channels = replace(stored.channels, atlas=sheet.atlas())
    overlap = min(np.multiply(texture.tiling.lattice.overlap, sheet.scale))
    reach = max(1, OVERLAP_REACH * overlap) if hidden else sheet.block
    density = tuple(np.multiply(stored.sampling.density, sheet.scale).tolist())
    shader = _written(
        texture, lambda *given: tiled.build(given[0], packed, given[1]), sheet, image, density, reach
    )
    sockets = [replace(one, default=settings.seed) if one.name == "Seed" else one for one in shader.sockets]
    return replace(shader, sockets=sockets, endless=True, channels=channels)


def _baked(texture: Texture, settings: ExportSettings, largest: int) -> Shader:
    tile = looping_tile(texture, settings.size, settings.seed)[0]
    size = tile.width, tile.height
    tile = retimed(tile, settings.frames) if settings.frames else tile
    full = plan_sheet(Layout(size, len(tile)), True, largest, texture.name)
    # The frames are held, so they are first brought near the size that they will have.
    near = min(1.0, 2 * max(full.scale))
    tile = resized(tile, (max(1, round(size[0] * near)), max(1, round(size[1] * near))), texture.axes)
    needed = len(tile) * tile.width * tile.height * tile.channels * tile.dtype.itemsize
    need_memory(needed, f"{texture.name}: this tile", f"Lower {control('largest_sheet')}.")
    frames = tile.array("Drawing")
    sheet = plan_sheet(Layout((tile.width, tile.height), len(tile)), True, largest, texture.name)
    image = sheet.image(lambda frame, _: frames[frame], texture.axes, texture.name)

    def build(graph: Graph, inputs: Inputs) -> dict[str, Operand]:
        atlas = AtlasNodes(sheet.atlas(), texture.name, tile.fps)
        place = inputs.texel / size
        x, y = (
            place[axis].op("FRACTION") if tiles else place[axis].clamp()
            for axis, tiles in enumerate(texture.axes.tiles)
        )
        at = graph.combine(x, y) * tuple(np.multiply(sheet.page, atlas.texel).tolist())
        time = atlas.time(graph, inputs.speed, inputs.time_offset)
        colour, alpha = atlas.read(graph, at, atlas.moment(graph, time))
        return {"Color": to_linear(graph, colour), "Alpha": alpha if tile.alpha else 1.0}

    x, y = (np.multiply(sheet.page, sheet.scale) / size).tolist()
    shader = _written(texture, build, sheet, image, (x, y), sheet.block)
    return replace(shader, sockets=[one for one in shader.sockets if one.name != "Seed"], scale=(x, y))


def _written(
    texture: Texture,
    build: Callable[[Graph, Inputs], Mapping[str, Operand]],
    sheet: Sheet,
    atlas: np.ndarray,
    density: tuple[float, ...],
    reach: float,
) -> Shader:
    graph = Graph()
    inputs = add_inputs(graph, texture)
    found = build(graph, inputs)
    planes = [found[name.title()] for name in texture.channels if name.title() in found]
    outputs = {
        "Color": found["Color"],
        "Alpha": found["Alpha"],
        "Channels": graph.combine(*planes),
        "Texel": inputs.texel,
    }
    function = flattened(graph.function(texture.name, outputs), {"Vector": 0.0})
    source = Source(function, input_name, sheet, density, reach)
    text, more = source.picture(), source.channels() if planes else ""
    return Shader(text, list(function.inputs), atlas, source.tables.image(), sheet.scale, False, more)
