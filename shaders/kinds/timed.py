"""The shader of a `TimedTexture`: two decks, and a timeline that says what each shows."""

import numpy as np

from ...core.kinds.edits.timed import FEATHER, TimedTexture
from ...core.kinds.edits.timeline import CLOCK, FULL, LENGTH, PLACES, SIDE, keyed
from ..graph.builder import Graph, Operand, Outputs, Value
from ..graph.terms import FLOAT, Image
from ..sampling.atlas import AtlasNodes
from ..sampling.clock import seeded_start
from ..sampling.decks import Deck, Fade, Playing
from ..sampling.inputs import Inputs, add_time_shift
from ..sampling.picture import picture
from ..sampling.playback import DECKS
from ..sampling.tables import Tables
from ..sampling.tiling import TilingNodes
from .tiled import outputs


def timed(graph: Graph, texture: TimedTexture, inputs: Inputs) -> Playing:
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
    return Playing(
        TilingNodes(texture.tilings[0], atlas, texture.name, tables=tables),
        [Deck(now[f"{deck}_time"], 0 if texture.jumps else now[f"{deck}_part"]) for deck in DECKS],
        inputs.seed,
        shift,
        Fade(Image(f"{texture.name} noise", texture.noise), texture.unit, FEATHER, texture.gain),
        now["progress"],
    )


def build(graph: Graph, texture: TimedTexture, inputs: Inputs) -> dict[str, Operand]:
    drawn = picture(graph, timed(graph, texture, inputs), inputs.texel, texture.alpha)
    return outputs(graph, texture, inputs, drawn)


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
