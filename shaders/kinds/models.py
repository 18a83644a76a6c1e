"""The shader of a `ModelTexture`: the twin of `core.kinds.models.decoder.Decoder.picture`."""

import numpy as np

from ...core.kinds.models.decoder import BOUNDS
from ...core.kinds.models.settings import MOST_INTENSITY
from ...core.kinds.models.texture import LENGTH, ModelTexture
from ...core.texture.basis import ZERO, bank_steps
from ...core.texture.palette import CELLS, Palette
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..graph.terms import FLOAT
from ..graph.udim import tiled_lookup, timed_table
from ..sampling.atlas import AtlasNodes
from ..sampling.clock import seeded_start
from ..sampling.colour import to_linear
from ..sampling.inputs import Inputs
from .model_chroma import add_compressed


def build(graph: Graph, texture: ModelTexture, inputs: Inputs) -> dict[str, Operand]:
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    if not atlas.layout.sequence:
        time = graph.call("Start", _started, time=time, seed=inputs.seed)["time"]
    at = inputs.texel.clamp((0.5, 0.5), tuple(side - 0.5 for side in texture.size)) * atlas.texel
    if texture.table is None:
        colour, alpha = atlas.read(graph, at, atlas.moment(graph, time))
    else:
        graph.amend("Speed", default=texture.speed)
        graph.amend("Seed", description="Another stretch of the motion")
        intensity = graph.input(
            "Intensity",
            FLOAT,
            "How far the picture strays from its mean; 0 holds it still",
            default=texture.intensity,
            low=0,
            high=MOST_INTENSITY,
        )
        colour, alpha = graph.call(
            "Mix Basis",
            lambda inner, **given: _weighted(inner, texture, atlas, **given),
            at=at,
            time=time,
            intensity=intensity,
        ).values()
    return {"Color": to_linear(graph, colour), "Alpha": alpha if texture.alpha else 1.0}


def _started(graph: Graph, time: Value, seed: Value) -> Outputs:
    """The twin of `ModelTexture.start`."""
    return {"time": time + seeded_start(seed, LENGTH)}


def _weighted(
    graph: Graph, texture: ModelTexture, atlas: AtlasNodes, at: Value, time: Value, intensity: Value
) -> Outputs:
    assert texture.scales is not None and texture.palette
    table, row, step = timed_table(graph, texture.table_picture(), f"{texture.name} weights", time)
    pages = [
        tuple(page) for page in ((bank_steps(atlas.layout) + atlas.layout.gutter) * atlas.texel).tolist()
    ]

    def add(
        inner: Graph, total: Value, alpha: Value, at: Value, entry: Value, scales: Value, **three: Value
    ) -> Outputs:
        # Weights are looked up as they are needed. All at once, they would overflow Cycles' stack.
        weights = (inner.lookup(table, after(entry, total))[0] - ZERO) * scales
        at, grey = after(at, total), weights.dot((ZERO,) * 3)
        for channel, page in enumerate(three.values()):
            colour, opacity = inner.lookup(atlas.image, at + page)
            total = inner.add_scaled(total, weights[channel], colour)
            alpha = opacity.mad(weights[channel], alpha) if texture.alpha else alpha
        if not texture.alpha:
            return {"total": total - grey, "alpha": alpha}
        return {"total": after(total - grey, alpha), "alpha": alpha - grey}

    mean, mean_alpha = total, alpha = graph.lookup(atlas.image, at + pages[0])
    scales = np.pad(texture.scales, (0, -len(texture.scales) % 3)).reshape(-1, 3).tolist()
    if texture.chroma:
        total, alpha = add_compressed(
            graph,
            texture,
            atlas,
            at,
            (mean, mean_alpha),
            lambda column: row.op("ADD", (column * step, 0)),
            lambda inner, entry: inner.lookup(table, entry)[0],
        )
    for column, three in enumerate([] if texture.chroma else scales):
        total, alpha = graph.call(
            "Add Three Basis Images",
            add,
            total=total,
            alpha=alpha,
            at=at,
            entry=row.op("ADD", (column * step, 0)),
            scales=tuple(three),
            **{name: pages[1 + 3 * column + n] for n, name in enumerate(("first", "second", "third"))},
        ).values()
    at = after(at, total)
    (low, low_alpha), (high, high_alpha) = (graph.lookup(atlas.image, at + page) for page in pages[-BOUNDS:])
    colour = _in_palette(graph, total.clamp(low, high), texture.palette, texture.name).clamp(low, high)
    return {
        "color": (colour - mean).mad(intensity, mean),
        "alpha": (alpha.clamp(low_alpha, high_alpha) - mean_alpha).mad(intensity, mean_alpha).clamp(),
    }


def _in_palette(graph: Graph, colour: Value, palette: Palette, name: str) -> Value:
    """`colour` plus `Palette.step`."""
    cell = (colour * (CELLS / palette.peak)).min(CELLS - 1).floor() + 0.5
    at = graph.combine(cell.dot((0, 1 / CELLS, 1 / CELLS**2)) - 0.5 / CELLS, cell[0] / -CELLS)
    step = tiled_lookup(graph, palette.steps, f"{name} palette", at)
    return (step - ZERO).mad(palette.peak, colour)
