"""A tiled surface as a list of weighted places in its atlas, which serves for every bank.

Joining layers, frames and decks is linear, and so is lighting. So the seams are worked out once, and a bank
then costs one lookup and one sum for each tap. Cycles drops the taps that weigh nothing all over a frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from ..graph.builder import Graph, Operand, Outputs, Value
from .atlas import AtlasNodes, Moment
from .decks import Deck, Playing, incoming_share

# Where four cells weigh alike, no pair has a lead. Their contrast is raised by no more than this.
MOST_BOOST = 4.0


@dataclass(frozen=True)
class Layer:
    """One layer of cells in one deck."""

    at: Value
    """Where to read the atlas, from the page's top left."""
    weight: Value
    """Its weight within the deck."""
    fade: Operand
    """The deck's weight."""
    moment: Moment
    cell: Value | None = None
    """Its column and row."""

    def taps(self, graph: Graph, atlas: AtlasNodes) -> "Taps":
        """A tap for each of the pages around its time."""

        def build(inner: Graph, at: Value, weight: Value, fade: Value, **pages: Value) -> Outputs:
            total, moment = weight * fade, Moment(**pages)
            if atlas.layout.frames == 1:
                return Taps([at + moment.first], [total], total).sockets()
            weights = [total * (1 - moment.share), total * moment.share]
            return Taps([at + moment.first, at + moment.second], weights, total).sockets()

        inputs = {"at": self.at, "weight": self.weight, "fade": self.fade} | vars(self.moment)
        found = graph.call(f"Find Taps{atlas.label}", build, **inputs)
        return Taps.of(found | ({"cell": self.cell} if self.cell else {}))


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
        own, alpha = Taps.of(given), inner.constant(0)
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


def paired(graph: Graph, layers: list[Layer]) -> list[Layer]:
    """Half as many layers, which give the same picture but where two seams cross.

    Cells that touch only at a corner share their taps. The heavier is read, by what it outweighs the other,
    so the taps jump only where they weigh nothing. The contrast that the lighter gave is made up.
    """

    def build(inner: Graph, **given: Value) -> Outputs:
        weights = [given[f"weight_{n}"] for n in range(4)]
        leads = [weights[3] - weights[0], weights[2] - weights[1]]
        boost = (_squares(weights) / _squares(leads)).op("SQRT").min(MOST_BOOST)
        found: Outputs = {}
        for number, lead in enumerate(leads):
            pick = lead.op("GREATER_THAN", 0)
            found[f"weight_{number}"] = abs(lead) * boost
            for name in ("at", "first", "second", "share"):
                found[f"{name}_{number}"] = inner.mix(
                    given[f"{name}_{number}"], given[f"{name}_{3 - number}"], pick
                )
        return found

    fewer = []
    for start in range(0, len(layers), 4):
        inputs = {
            f"{name}_{number}": value
            for number, layer in enumerate(layers[start : start + 4])
            for name, value in ({"at": layer.at, "weight": layer.weight} | vars(layer.moment)).items()
        }
        found = graph.call("Pair Layers", build, **inputs)
        for n in (0, 1):
            moment = Moment(found[f"first_{n}"], found[f"second_{n}"], found[f"share_{n}"])
            fewer.append(Layer(found[f"at_{n}"], found[f"weight_{n}"], layers[start].fade, moment))
    return fewer


def _squares(values: Sequence[Value]) -> Value:
    return reduce(lambda total, value: value.mad(value, total), values[1:], values[0] * values[0])


def played_layers(graph: Graph, playing: Playing, texel: Value) -> list[Layer]:
    """The layers of every deck: the twin of `picture`, for pages that are stored in full and in their
    order."""
    fades: Sequence[Operand] = (1.0,)
    if playing.progress:
        fades = fading(graph, incoming_share(graph, playing.fade, texel, playing.progress), playing.fade.gain)
    atlas, layers, found = playing.tiling.atlas, [], None
    for deck, fade in zip(playing.decks, fades, strict=True):
        found = found if found and playing.one_cover else _find_layers(graph, playing, deck, texel)
        time = deck.time + found.get("late", 0)
        stride = atlas.sampling.stride
        moments = [atlas.moment(graph, (time + drift) / stride) for drift in deck.drifts.values()]
        moments = moments or [atlas.moment(graph, time / stride)] * 4
        layers += [
            Layer(found[f"at_{n}"], found[f"weight_{n}"], fade, moments[column + 2 * row], found[f"cell_{n}"])
            for n, (column, row) in enumerate(playing.tiling.parities)
        ]
    return layers


def _find_layers(graph: Graph, playing: Playing, deck: Deck, texel: Value) -> Outputs:
    """Each layer's place, weight and cell, and the frames that Time Shift adds."""
    tiling = playing.tiling

    def build(inner: Graph, texel: Value, time: Value, turn: Value, seed: Value, **given: Value) -> Outputs:
        part, (seed, corner) = given.get("part", deck.part), playing.placed(inner, time, turn, seed)
        cells = tiling.cells(inner, texel, seed, part, corner)
        seams = tiling.weights(inner, cells, time / tiling.atlas.sampling.stride, part)
        gain = tiling.tone(inner, part)[1]
        rows = fading(inner, seams.down, gain) if seams.down else [inner.constant(1)]
        columns = {row: fading(inner, share, gain) for row, share in seams.across.items()}
        found = {"late": tiling.shifted(inner, cells, part, given["shift"])} if playing.shift else {}
        for layer, ((column, row), at) in enumerate(cells.at.items()):
            weight = rows[row] * columns[row][column] if columns else rows[row]
            found |= {
                f"at_{layer}": at,
                f"weight_{layer}": weight,
                f"cell_{layer}": cells.cell((column, row)),
            }
        return found

    return graph.call(f"Find Layers{tiling.label}", build, texel=texel, **playing.inputs(deck))
