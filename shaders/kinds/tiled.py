"""The shader of a `TiledTexture`: its decks, and the slow variation over them."""

from __future__ import annotations

from dataclasses import replace

from ...core.kinds.tiled.texture import TiledTexture
from ...core.texture.texture import Texture
from ...core.tiling import variation as variations
from ..graph.builder import Graph, Operand, Outputs, Value
from ..graph.terms import Image
from ..sampling.atlas import AtlasNodes
from ..sampling.colour import to_linear
from ..sampling.decks import Controls, looped, read_noise
from ..sampling.inputs import Inputs, add_loop, add_time_shift, add_variation
from ..sampling.picture import Drawn, picture
from ..sampling.slope import world_slope
from ..sampling.tables import Tables
from ..sampling.tiling import TilingNodes


def build(graph: Graph, texture: TiledTexture, inputs: Inputs) -> dict[str, Operand]:
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    shift = add_time_shift(graph, texture, atlas.layout.sequence, texture.shift)
    loop, variation = add_loop(graph, texture), texture.variation and add_variation(graph)
    noise = Image(f"{texture.name} noise", texture.noise_image) if loop or variation else None
    controls = Controls(inputs.seed, inputs.speed, shift, loop, variation or None, noise)
    return outputs(graph, texture, inputs, draw(graph, texture, atlas, inputs.texel, time, controls))


def outputs(graph: Graph, texture: Texture, inputs: Inputs, drawn: Drawn) -> dict[str, Operand]:
    """The outputs of a group that shows this picture."""
    slope = world_slope(graph, texture, inputs, drawn.slope)
    channels = {name.title(): graph.mix(0.0, 1.0, drawn.channel(name)) for name in texture.channels}
    return {"Color": to_linear(graph, drawn.colour), "Alpha": drawn.alpha, "Slope": slope, **channels}


def draw(
    graph: Graph,
    texture: TiledTexture,
    atlas: AtlasNodes,
    texel: Value,
    time: Value,
    controls: Controls,
    tables: Tables | None = None,
) -> Drawn:
    """The twin of `TiledTexture.painter`. The atlas's label tells several apart."""
    tiling = TilingNodes(texture.tiling, atlas, texture.name, atlas.label, tables)
    drawn = picture(graph, looped(graph, texture, tiling, time, controls), texel, texture.alpha)
    return _varied(graph, texture, drawn, texel, controls, atlas.label)


def _varied(
    graph: Graph, texture: TiledTexture, drawn: Drawn, texel: Value, controls: Controls, label: str
) -> Drawn:
    """The twin of `core.tiling.variation`."""
    variation = texture.variation
    if not (variation and controls.variation):
        return drawn

    def build(inner: Graph, color: Value, texel: Value, amount: Value) -> Outputs:
        field = read_noise(inner, controls.noise, texel, variations.WIDTHS * texture.unit)[0]
        if variation.contrast:
            swing = amount * variation.contrast
            color = inner.mix(texture.tiling.mean, color, field[2].mad(2 * swing, 1 - swing), clamp=False)
        light = amount * variation.light
        return {"color": color * inner.add_scaled(1 - light, field[1], 2 * light)}

    found = graph.call(f"Variation{label}", build, color=drawn.colour, texel=texel, amount=controls.variation)
    return replace(drawn, colour=found["color"])
