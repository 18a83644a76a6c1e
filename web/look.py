"""The graph that an engine gets: the texture's own, in a preset. A compact model plays a tile instead."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.base.errors import DynatileError
from ..core.base.limits import need_memory
from ..core.base.message import control
from ..core.base.report import note
from ..core.image.colour import lightness, to_depth
from ..core.jobs.export.tile import looping_tile, resized, retimed
from ..core.jobs.settings import ExportSettings
from ..core.kinds.table import KINDS
from ..core.kinds.tiled.patched import PatchedTexture, TiledPart
from ..core.kinds.tiled.texture import TiledTexture
from ..core.media import read_image
from ..core.texture.atlas import Atlas, DerivedAtlas, Layout, Sampling
from ..core.texture.texture import Texture
from ..core.texture.thumbnail import draw_thumbnail
from ..core.tiling.tiling import Tiling
from ..shaders.graph.builder import Graph, Operand, Value, as_colour
from ..shaders.graph.passes import flattened
from ..shaders.graph.terms import FLOAT, Function, Image, Socket
from ..shaders.kinds import tiled
from ..shaders.kinds.table import SHADERS
from ..shaders.looks.controls import Picture
from ..shaders.looks.presets import PRESETS, guess_preset
from ..shaders.sampling.atlas import AtlasNodes
from ..shaders.sampling.colour import to_linear
from ..shaders.sampling.inputs import Inputs, add_inputs
from .lowering import lowered, sunlight
from .sheet import plan_sheet

# The controls of a preset that become inputs.
OFFERED = ("Wave Height", "Foam", "Translucency", "Strength", "Density", "Clearness")
# Fire is made for Blender's AgX, which has room above white. With no tone mapping, it must be as filmed.
FIXED, DEFAULTS = {"Richness": 0.0, "Core": 0.0}, {"Strength": 1.0}


@dataclass(frozen=True)
class Look:
    function: Function
    """Lowered. Its outputs are `FIELDS`, and Color, Alpha, Channels and Texel."""
    preset: str
    """Or LIT, for a multi-light texture."""
    endless: bool


def look_of(texture: Texture, settings: ExportSettings, largest: int) -> Look:
    inner, graph = Graph(), Graph()
    inputs = replace(add_inputs(inner, texture), sampled=False)
    if settings.flow_map and not (type(texture) is TiledTexture and texture.axes == "xyt"):
        raise DynatileError(
            f"{control('flow_map')} steers only a plain texture that tiles both ways. Leave it out."
        )
    if not isinstance(texture, PatchedTexture):
        found = _tile(inner, texture, inputs, settings, largest)
    elif settings.flow_map:
        found = tiled.build(inner, _flipbooks(texture), inputs, flows=True)  # type: ignore[arg-type]
    else:
        found = dict(SHADERS[KINDS[texture.kind].shader](inner, _flipbooks(texture), inputs))
    if "Slope" in found:  # The relief keeps its shape at any Scale.
        found["Slope"] = inner.math("DIVIDE", found["Slope"], abs(inputs.scale))
    own = inner.function(texture.name, found | {"Texel": inputs.texel})
    given = {socket.name: _fed(graph, socket, settings) for socket in own.inputs}
    shown = graph.called(own, given)
    preset = "LIT" if "Shader" in shown else _dress(graph, texture, shown, settings.preset)
    planes = [shown[name.title()] for name in texture.channels if name.title() in shown]
    outputs = {name: shown[name] for name in ("Color", "Alpha", "Texel", "Shader")}
    whole = graph.function(texture.name, outputs | {"Channels": graph.combine(*planes[:3])})
    function = lowered(flattened(whole, FIXED, (*OFFERED, *FIXED)))
    read = {term.detail for term in function.terms if term.operation == "INPUT"}
    kept = (one for one in function.inputs if one.name in read or one.name in given)
    sockets = tuple(replace(one, default=DEFAULTS.get(one.name, one.default)) for one in kept)
    return Look(replace(function, inputs=sockets), preset, isinstance(texture, PatchedTexture))


def _fed(graph: Graph, socket: Socket, settings: ExportSettings) -> Operand:
    """What is linked to one of the texture's sockets."""
    match socket.name:
        case "Vector":
            return graph.surface("uv")
        case "View":
            return graph.surface("incoming")
        case "Light":
            return sunlight(graph)
        case "Flow":
            assert settings.flow_map
            picture = Image("flow map", to_depth(read_image(settings.flow_map)[..., :3], np.uint8))
            speed = graph.input(
                "Flow Speed", FLOAT, "Units of uv a second, where the flow map is full", default=0.2
            )
            return (graph.lookup(picture, graph.surface("uv"))[0] * 2 - 256 / 255) * (1.0, 1.0, 0.0) * speed
        case "Map Corner" | "Map Size":
            values = np.broadcast_to(socket.default, 3).tolist()
            x, y = (
                graph.input(f"{socket.name} {n}", FLOAT, socket.description, default=v)
                for n, v in zip("XY", values, strict=False)
            )
            return graph.combine(x, y, values[2])
    if socket.type != FLOAT:
        return socket.default
    about: dict[str, Any] = vars(socket) | ({"default": settings.seed} if socket.name == "Seed" else {})
    return graph.input(about.pop("name"), about.pop("type"), **about)


def _dress(graph: Graph, texture: Texture, shown: dict[str, Value], asked: str) -> str:
    """Add a preset's Shader to the outputs, and give its name."""
    picture = draw_thumbnail(texture)
    preset = guess_preset(texture.about.get("subject"), picture) if asked == "auto" else asked.upper()
    light = lightness(picture)[picture[..., 3] >= picture[..., 3].max() / 2]
    known = texture.describe() if "Wave Slope" in shown else {"axes": texture.axes}
    facts = known | texture.about | {"tone": (float(light.mean()), max(float(light.std()), 0.01))}
    alpha = shown["Alpha"] if texture.alpha else None
    own = Picture(as_colour(shown["Color"]), alpha, shown.get("Slope"), None, dict(shown), facts)
    shown["Shader"] = PRESETS[preset].shader(own, 1.0)
    return preset


def _flipbooks(texture: PatchedTexture) -> PatchedTexture:
    """The texture with any image sequence seen as one flipbook, however large."""

    def whole(atlas: Atlas) -> Atlas:
        seen = DerivedAtlas(atlas, atlas.page)
        seen.layout = replace(atlas.layout, sequence=False)
        seen.channels = atlas.channels and replace(atlas.channels, atlas=whole(atlas.channels.atlas))
        return seen

    atlases = {id(atlas): whole(atlas) for _, atlas in texture.tiled_parts() if atlas.layout.sequence}

    def change(tiling: Tiling, atlas: Atlas) -> TiledPart:
        return tiling, atlases.get(id(atlas), atlas)

    return texture.with_parts(change) if atlases else texture


def _tile(
    graph: Graph, texture: Texture, inputs: Inputs, settings: ExportSettings, largest: int
) -> dict[str, Operand]:
    note("A compact model has no shader for engines, so it is baked to a tile that repeats.")
    tile = looping_tile(texture, settings.size, settings.seed)[0]
    size = tile.width, tile.height
    tile = retimed(tile, settings.frames) if settings.frames else tile
    # The frames are held, so they are first brought near the size that they will have.
    near = min(1.0, 2 * max(plan_sheet(Layout(size, len(tile)), largest, texture.name).scale))
    tile = resized(tile, (max(1, round(size[0] * near)), max(1, round(size[1] * near))), texture.axes)
    needed = len(tile) * tile.width * tile.height * tile.channels * tile.dtype.itemsize
    need_memory(needed, f"{texture.name}: this tile", f"Lower {control('largest_sheet')}.")
    frames, layout = tile.array("Drawing"), Layout((tile.width, tile.height), len(tile))
    pages = DerivedAtlas(Atlas(layout, {}), lambda frame, _: frames[frame])
    atlas = AtlasNodes(
        pages.sampled(Sampling((tile.width / size[0], tile.height / size[1]))), texture.name, tile.fps
    )
    place = inputs.texel / size
    x, y = (
        place[n].op("FRACTION") if tiles else place[n].clamp(0, 0.9999)
        for n, tiles in enumerate(texture.axes.tiles)
    )
    at = graph.combine(x, y) * tuple(np.multiply(layout.page, atlas.texel).tolist())
    colour, alpha = atlas.read(
        graph, at, atlas.moment(graph, atlas.time(graph, inputs.speed, inputs.time_offset))
    )
    return {"Color": to_linear(graph, colour), "Alpha": alpha if tile.alpha else 1.0}
