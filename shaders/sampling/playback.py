"""The twins of `core.tiling.playback` and `core.tiling.playlist`."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.tiling.playback import DRIFTS, FOREVER, LEAP, TURNS, WANDER, Playback
from ...core.tiling.playlist import LONGEST, SIDE, Playlist
from ..graph.builder import Graph, Outputs, Value
from ..graph.terms import Image
from .atlas import AtlasNodes, Moment
from .clock import frames_around, seeded_start

DECKS = ("outgoing", "incoming")


def showing(
    graph: Graph, playback: Playback, frames: int, travels: bool, time: Value, loop: Value
) -> Outputs:
    """Each deck's time and turn, the progress, the drifts, and whether the stored loop is shown plain."""
    looping = loop.op("GREATER_THAN", 0)
    count = (loop / (playback.turn or FOREVER) + 0.5).floor().max(1)
    turn = graph.mix(playback.turn or FOREVER, loop / count, looping)
    time = graph.mix(time, time.op("FLOORED_MODULO", loop), looping)
    closed = abs((loop + frames / 2) % frames - frames / 2).op("LESS_THAN", 0.5)
    plain = closed * loop.op("GREATER_THAN", 1 - 1e-4) * (0.0 if travels else 1.0)
    number = (time / turn).floor() * (1 - plain) * (1.0 if playback.turn else 0.0)
    progress = ((time - (number + 1) * turn) / (turn / 2).min(playback.change) + 1).max(0) * (1 - plain)
    last = (number + 1.5).op("GREATER_THAN", count) * looping
    results = {"progress": progress, "plain": plain}
    decks = (time, number), (time - loop * last, (number + 1) * (1 - last))
    for name, (own, which) in zip(DECKS, decks, strict=True):
        which = (which // TURNS).mad(-TURNS, which)
        if playback.rearranges:
            results |= {f"{name}_time": own, f"{name}_turn": which}
            continue
        place = which
        for _ in range(2):
            place = ((place * place.mad(*LEAP) + 0.5) % TURNS).floor()
        results |= {f"{name}_time": own + place * frames // TURNS, f"{name}_turn": which * 0}
    for layer, (sign, rate) in enumerate(DRIFTS if playback.drift else ()):
        angle = time * (math.tau * rate / playback.drift_period)
        wave = (angle * WANDER[1]).op("SINE").mad(WANDER[0], angle).op("COSINE")
        results[f"drift_{layer}"] = (1 - wave) * (1 - looping) * (sign * playback.drift)
    return results


@dataclass(frozen=True)
class Listed:
    """A playlist, and its table of pages and starts."""

    playlist: Playlist
    image: Image
    inputs: Outputs
    """The Seed, the Loop in frames, and whether the stored loop is shown plain."""

    @classmethod
    def of(cls, playlist: Playlist, name: str, inputs: Outputs) -> Listed:
        table = np.zeros((LONGEST, 3), np.float32)
        table[: len(playlist.pages), :2] = np.column_stack([playlist.pages, playlist.starts])
        return cls(playlist, Image(name, table.reshape(SIDE, SIDE, 3)), inputs)

    def moment(self, atlas: AtlasNodes, given: Outputs, graph: Graph, time: Value) -> Moment:
        """The pages around a time, in the playlist's order. `given` holds `inputs`, as `graph` has them."""
        count, length = len(self.playlist.pages), atlas.layout.frames

        def entry(graph: Graph, step: Value) -> Value:
            step = (step // count).mad(-count, step)
            row = step // SIDE
            at = graph.combine(row.mad(-SIDE, step), row).mad(
                (1 / SIDE, -1 / SIDE), (0.5 / SIDE, -0.5 / SIDE)
            )
            return graph.lookup(self.image, at, "Closest")[0]

        def build(graph: Graph, time: Value, seed: Value, loop: Value, plain: Value) -> Outputs:
            closing = entry(graph, (loop / atlas.sampling.stride + 0.5).floor())[1]
            start = graph.mix(seeded_start(seed, count), closing, loop.op("GREATER_THAN", 0))
            *steps, share = frames_around(time)
            results = {"share": share}
            for name, step in zip(("first", "second"), steps, strict=True):
                page = entry(graph, start + step)[0]
                results[name] = atlas.page(graph.mix(page, step, plain), page // length * (1 - plain))
            return results

        inputs = {name: given[name] for name in self.inputs}
        return Moment(**graph.call(f"Playlist{atlas.label}", build, time=time, **inputs))
