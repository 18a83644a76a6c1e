"""A tiled surface as a list of weighted places in its atlas, which serves for every bank.

Joining layers, frames and decks is linear, and so is lighting. So the seams are worked out once, and a bank
then costs one lookup and one sum for each tap. Cycles drops the taps that weigh nothing all over a frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..core.kinds.tiled.texture import ToroidTexture
from ..core.tiling.playback import SEED_LEAP
from .atlas import AtlasNodes
from .clock import rounded
from .graph import Graph, Operand, Outputs, Value
from .kinds.tiled import Controls, Fade, incoming_share
from .playback import DECKS, showing
from .tiling import TilingNodes

# Where four cells weigh alike, no pair has a lead. Their contrast is raised by no more than this.
MOST_BOOST = 4.0


@dataclass(frozen=True)
class Taps:
    """A bank's picture is its mean, plus each tap's weight times what it reads less that mean."""

    places: list[Value]
    weights: list[Value]
    total: Value
    """The sum of the weights. It is over 1 where contrast is restored."""
    cell: Value | None = None
    """Their column and row, if all are of one layer."""

    @classmethod
    def joined(cls, parts: Sequence["Taps"]) -> "Taps":
        places, weights = (
            [p for part in parts for p in part.places],
            [w for part in parts for w in part.weights],
        )
        return cls(places, weights, sum((part.total for part in parts[1:]), parts[0].total))

    def sockets(self, prefix: str = "") -> Outputs:
        """As the inputs or outputs of a group."""
        found = {f"{prefix}tap_{n}": place for n, place in enumerate(self.places)}
        found |= {f"{prefix}tap_{n}_weight": weight for n, weight in enumerate(self.weights)}
        return found | {f"{prefix}taps": self.total} | ({f"{prefix}cell": self.cell} if self.cell else {})

    @classmethod
    def of(cls, sockets: Outputs, prefix: str = "") -> "Taps":
        """Undo `sockets`."""
        names = [name for n in range(len(sockets)) if (name := f"{prefix}tap_{n}") in sockets]
        places, weights = [sockets[name] for name in names], [sockets[f"{name}_weight"] for name in names]
        return cls(places, weights, sockets[f"{prefix}taps"], sockets.get(f"{prefix}cell"))


def layer_sockets(layers: Sequence[Taps]) -> Outputs:
    """Several layers as the inputs or outputs of a group."""
    return {k: v for number, layer in enumerate(layers) for k, v in layer.sockets(f"layer_{number}_").items()}


def layers_of(sockets: Outputs) -> list[Taps]:
    """Undo `layer_sockets`. Others among them are passed over."""
    return [Taps.of(sockets, f"layer_{n}_") for n in range(len(sockets)) if f"layer_{n}_taps" in sockets]


def read_bank(
    graph: Graph, atlas: AtlasNodes, taps: Taps, step: Operand, start: Operand
) -> tuple[Value, Value]:
    """`start` plus the weighted taps of the bank that lies `step` from bank 0; and their weighted alpha."""

    def build(inner: Graph, step: Value, color: Value, **given: Value) -> Outputs:
        own, alpha = Taps.of(given), inner.combine()[0]
        for place, weight in zip(own.places, own.weights, strict=True):
            found, opacity = inner.lookup(atlas.image, place + step)
            color, alpha = inner.add_scaled(color, weight, found), opacity * weight + alpha
        return {"color": color, "alpha": alpha}

    inputs = Taps(taps.places, taps.weights, taps.total).sockets()
    found = graph.call(f"Read {len(taps.places)} Taps{atlas.label}", build, step=step, color=start, **inputs)
    return found["color"], found["alpha"]


def fading(graph: Graph, share: Value, gain: Operand) -> tuple[Value, Value]:
    """The weights of the two sides of `core.image.blend.blend`."""
    share = graph.mix(0.0, 1.0, share)
    rest = 1 - share
    factor = (share * rest).mad(gain, 1)
    return rest * factor, share * factor


def paired(graph: Graph, layers: list[Taps]) -> list[Taps]:
    """Half as many layers, which give the same picture but where two seams cross.

    Cells that touch only at a corner share their taps. The heavier is read, by what it outweighs the other,
    so the taps jump only where they weigh nothing. The contrast that the lighter gave is made up.
    """

    def build(inner: Graph, **given: Value) -> Outputs:
        own = layers_of(given)
        pairs = (own[0], own[3]), (own[1], own[2])
        leads = [second.total - first.total for first, second in pairs]
        whole = sum((part.total * part.total for part in own[1:]), own[0].total * own[0].total)
        boost = (whole / leads[0].mad(leads[0], leads[1] * leads[1])).op("SQRT").min(MOST_BOOST)
        found: Outputs = {}
        for number, ((first, second), lead) in enumerate(zip(pairs, leads, strict=True)):
            pick, total = lead.op("GREATER_THAN", 0), abs(lead) * boost
            scale = total / first.total.max(second.total)
            places = [inner.mix(a, b, pick) for a, b in zip(first.places, second.places, strict=True)]
            weights = [
                inner.mix(a, b, pick) * scale for a, b in zip(first.weights, second.weights, strict=True)
            ]
            found |= Taps(places, weights, total).sockets(f"layer_{number}_")
        return found

    fewer = []
    for start in range(0, len(layers), 4):
        inputs = layer_sockets([replace(layer, cell=None) for layer in layers[start : start + 4]])
        fewer += layers_of(graph.call(f"Pair Layers of {len(layers[0].places)}", build, **inputs))
    return fewer


def find_layers(
    graph: Graph,
    tiling: TilingNodes,
    texel: Value,
    time: Value,
    seed: Value,
    part: Operand = 0,
    shift: Value | None = None,
    corner: Operand = (0.0, 0.0),
) -> Outputs:
    """For `deck_taps`: each layer's place, weight and cell, and the frames that Time Shift adds."""
    chosen = isinstance(part, Value)

    def build(inner: Graph, texel: Value, time: Value, seed: Value, corner: Value, **given: Value) -> Outputs:
        number: Operand = given.get("part", part)
        cells = tiling.cells(inner, texel, seed, number, corner)
        seams, gain = tiling.weights(inner, cells, time, number), tiling.tone(inner, number)[1]
        rows = fading(inner, seams.down, gain) if seams.down else [inner.combine(1.0)[0]]
        columns = {row: fading(inner, share, gain) for row, share in seams.across.items()}
        found = {"late": tiling.shifted(inner, cells, number, given["shift"])} if shift else {}
        for layer, ((column, row), at) in enumerate(cells.at.items()):
            weight = rows[row] * columns[row][column] if columns else rows[row]
            found |= {
                f"at_{layer}": at,
                f"weight_{layer}": weight,
                f"cell_{layer}": cells.cell((column, row)),
            }
        return found

    inputs = ({"shift": shift} if shift else {}) | ({"part": part} if chosen else {})
    label = f"Find Layers{tiling.label}"
    return graph.call(label, build, texel=texel, time=time, seed=seed, corner=corner, **inputs)


def deck_taps(
    graph: Graph,
    tiling: TilingNodes,
    layers: Outputs,
    time: Value,
    weight: Operand = 1.0,
    drifts: Sequence[Value] = (),
) -> list[Taps]:
    """The taps of each layer of one deck, all times `weight`: the twin of `TilingNodes.play`."""
    atlas = tiling.atlas

    def build(inner: Graph, time: Value, weight: Value, **given: Value) -> Outputs:
        time = time + given.get("late", 0)
        found: Outputs = {}
        for layer, (column, row) in enumerate(tiling.parities):
            at, total = given[f"at_{layer}"], given[f"weight_{layer}"] * weight
            moment = atlas.moment(inner, time + given.get(f"drift_{column + 2 * row}", 0))
            places = [at + moment.first, at + moment.second][: atlas.layout.frames]
            weights = [total * (1 - moment.share), total * moment.share] if len(places) > 1 else [total]
            found |= Taps(places, weights, total, given[f"cell_{layer}"]).sockets(f"layer_{layer}_")
        return found

    inputs = layers | {f"drift_{n}": drift for n, drift in enumerate(drifts)}
    return layers_of(graph.call(f"Find Taps{tiling.label}", build, time=time, weight=weight, **inputs))


def played_taps(
    graph: Graph, texture: ToroidTexture, tiling: TilingNodes, texel: Value, time: Value, controls: Controls
) -> list[Taps]:
    """The taps of both decks: the twin of `ToroidTexture.painter`, for pages that are stored in full."""
    seed, part, shift, playback = controls.seed, tiling.number, controls.shift, texture.played
    if not (controls.loop and texture.has_loop_control):
        return deck_taps(graph, tiling, find_layers(graph, tiling, texel, time, seed, part, shift), time)

    def playing(inner: Graph, time: Value, seconds: Value, speed: Value) -> Outputs:
        return showing(
            inner, playback, texture.frames, False, time, rounded(seconds * abs(speed) * texture.fps)
        )

    now = graph.call(
        f"Playing{tiling.label}", playing, time=time, seconds=controls.loop, speed=controls.speed
    )
    drifts = [value for name, value in now.items() if name.startswith("drift")]
    fade = Fade(controls.noise, texture.unit, playback.feather, texture.change_gain)
    weights = fading(graph, incoming_share(graph, fade, texel, now["progress"]), fade.gain)
    taps, layers = [], None
    for deck, weight in zip(DECKS, weights, strict=True):
        turn, own = now[f"{deck}_turn"], now[f"{deck}_time"]
        if not layers or playback.rearranges or not texture.tiling.seams.held:
            leaps = turn.mad(SEED_LEAP, seed), turn * texture.lattice_leap
            layers = find_layers(graph, tiling, texel, own, leaps[0], part, shift, leaps[1])
        taps += deck_taps(graph, tiling, layers, own, weight, drifts)
    return taps
