"""The nodes of a `TimedTexture`: two decks, and a timeline that says what each shows."""

from dataclasses import dataclass

import numpy as np

from ...core.kinds.edits.timed import FEATHER, TimedTexture
from ...core.kinds.edits.timeline import CLOCK, FULL, LENGTH, PLACES, SIDE, keyed
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..graph.terms import FLOAT, Image
from ..sampling.atlas import AtlasNodes
from ..sampling.clock import seeded_start
from ..sampling.inputs import Inputs, add_time_shift
from ..sampling.playback import DECKS
from ..sampling.tables import Tables
from ..sampling.tiling import Shown, TilingNodes, chance_at
from .tiled import Drawn, Fade, change_over, outputs


@dataclass(frozen=True)
class Decks:
    """What the timeline shows now."""

    tiling: TilingNodes
    parts: list[Operand]
    times: list[Value]
    progress: Value
    shift: Value | None
    fade: Fade


def find_decks(graph: Graph, texture: TimedTexture, inputs: Inputs) -> Decks:
    """Add the texture's own sockets, and read its timeline."""
    atlas = AtlasNodes(texture.atlas, texture.name, texture.fps)
    time = atlas.time(graph, inputs.speed, inputs.time_offset)
    shift, state = None, None
    if texture.jumps:
        shift = add_time_shift(graph, texture, atlas.layout.sequence, texture.shift)
    else:
        names = ", ".join(f"{number} {name}" for number, name in enumerate(texture.names))
        state = graph.input("State", FLOAT, f"-1 runs by itself; {names}", default=-1.0, low=-1.0)
    now = graph.call(
        "Timeline",
        lambda inner, **given: _timeline(inner, texture, **given),
        time=time,
        seed=inputs.seed,
        state=state or -1.0,
    )
    tables = Tables([(tiling, atlas.layout) for tiling in texture.tilings], texture.name, chosen=True)
    return Decks(
        TilingNodes(texture.tilings[0], atlas, texture.name, tables=tables),
        [0 if texture.jumps else now[f"{deck}_part"] for deck in DECKS],
        [now[f"{deck}_time"] for deck in DECKS],
        now["progress"],
        shift,
        Fade(Image(f"{texture.name} noise", texture.noise), texture.unit, FEATHER, texture.gain),
    )


def build(graph: Graph, texture: TimedTexture, inputs: Inputs) -> dict[str, Operand]:
    decks = find_decks(graph, texture, inputs)
    tiling, parts, shift = decks.tiling, decks.parts, decks.shift
    chance = chance_at(graph, inputs.texel)

    def deck(texel: Value, time: Value, part: Operand) -> Shown:
        cover = tiling.cover(graph, texel, time, inputs.seed, part, shift)
        return tiling.play(graph, cover, time, chance, texture.alpha, part)

    first = deck(inputs.texel, decks.times[0], parts[0])
    texel, later = (after(value, first.colour[0]) for value in (inputs.texel, decks.times[1]))
    second = deck(texel, later, parts[1])
    mean = graph.mix(tiling.tone(graph, parts[0])[0], tiling.tone(graph, parts[1])[0], 0.5)
    both = change_over(graph, first, second, inputs.texel, chance, decks.progress, mean, decks.fade)
    return outputs(graph, texture, inputs, Drawn.of(graph, tiling.atlas, both, chance))


def _timeline(graph: Graph, texture: TimedTexture, time: Value, seed: Value, state: Value) -> Outputs:
    parts = len(texture.tilings)
    entries = np.concatenate([texture.timeline, keyed(parts, texture.ends)]).astype(np.float32)
    # The fourth channel is how far the change-over moves in the frame, for the times within it.
    progress = entries[:, 2] / FULL
    changing = (entries[:, 0] != entries[:, 1]) & (np.arange(len(entries)) < LENGTH)
    step = changing * ((np.roll(progress, -1) - progress) % 1)
    table = np.column_stack([entries[:, :2], progress, step]).astype(np.float32).reshape(-1, SIDE, 4)
    frame, held = time.floor(), state.op("GREATER_THAN", -1e-3)
    index = graph.mix(
        (frame + seeded_start(seed, LENGTH)) % LENGTH, (state.max(0) % parts).mad(SIDE, LENGTH).floor(), held
    )
    row = index // SIDE
    at = graph.combine(row.mad(-SIDE, index), row).mad(
        (1 / SIDE, -1 / len(table)), (0.5 / SIDE, -0.5 / len(table))
    )
    entry, speed = graph.lookup(Image(f"{texture.name} timeline", table), at, "Closest")
    within = (time - frame) * (1 - held)
    results = {"progress": speed.mad(within, entry[2])}
    for channel, deck in enumerate(("outgoing", "incoming")):
        part = entry[channel] // PLACES
        place = part.mad(-PLACES, entry[channel])
        results[f"{deck}_part"] = part
        results[f"{deck}_time"] = graph.mix(place + within, time, place.op("GREATER_THAN", CLOCK - 0.5))
    return results
