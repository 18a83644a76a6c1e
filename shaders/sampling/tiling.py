"""The tiled shader, whose twin is `core.tiling.drawing`: read the patches at a point, and join them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..graph.builder import Graph, Operand, Outputs, Value, type_of
from ..graph.terms import FLOAT
from .atlas import AtlasNodes, Moment
from .blend import restoring_mix
from .cells import CellNodes, Cover, Weights
from .tables import Parity


@dataclass(frozen=True)
class Shown:
    """What a deck shows at the shading point."""

    colour: Value
    """On the sRGB curve."""
    alpha: Operand
    spot: Value
    """Half of the place in the atlas where this sample takes its slope."""
    planes: Outputs = field(default_factory=dict)
    """The channels, by the names of `plane_means`. Each holds three."""

    def sockets(self) -> Outputs:
        """As the outputs of a group. An opaque picture has no alpha."""
        found = {"color": self.colour, "spot": self.spot} | self.planes
        return found | {"alpha": self.alpha} if isinstance(self.alpha, Value) else found

    @classmethod
    def of(cls, sockets: Outputs) -> "Shown":
        """Undo `sockets`."""
        planes: Outputs = {name: sockets[name] for name in ("channels", "smooth") if name in sockets}
        return cls(sockets["color"], sockets.get("alpha", 1.0), sockets["spot"], planes)


def plane_means(atlas: AtlasNodes) -> dict[str, tuple[float, ...]]:
    """The means of the first three channels, and of a fourth, which is read apart."""
    means = atlas.channels.means if atlas.channels else ()
    return {name: own for name, own in (("channels", means[:3]), ("smooth", means[3:] * 3)) if own}


class TilingNodes(CellNodes):
    """One tiling in a node group."""

    def tone(self, graph: Graph, part: Operand) -> tuple[Operand, Operand]:
        """The mean colour and the gain of a part."""
        if not isinstance(part, Value):
            assert isinstance(part, int)
            return self.parts[part].mean, self.parts[part].gain

        def build(inner: Graph, part: Value) -> Outputs:
            mean, gain = inner.combine(*self.tiling.mean), part.mad(0, self.tiling.gain)
            for number, other in enumerate(self.parts[1:]):
                mean, gain = (
                    inner.mix(mean, other.mean, part - number),
                    inner.mix(gain, other.gain, part - number),
                )
            return {"mean": mean, "gain": gain}

        found = graph.call(f"Tone{self.label}", build, part=part)
        return found["mean"], found["gain"]

    def join(
        self,
        graph: Graph,
        values: Mapping[Parity, Value],
        weights: Weights,
        mean: Operand | None,
        gain: Operand | None = None,
        colour: bool = True,
    ) -> Value:
        """The layers' values joined along the seams. With a `mean` colour, contrast about it is restored."""
        given = {} if gain is None else {"gain": gain}
        build = restoring_mix(None if given else self.tiling.gain, self.tiling.bend if colour else ())
        label = f"{'Join' if colour else 'Join Channels'}{self.label}"

        def two(even: Value, odd: Value, share: Value) -> Value:
            if mean is None or not (given or self.tiling.gain or any(self.tiling.bend)):
                return (graph.mix if type_of(even) == FLOAT else graph.blend)(even, odd, share)
            return graph.call(label, build, even=even, odd=odd, share=share, mean=mean, **given)["color"]

        across = weights.across
        rows = [two(values[0, r], values[1, r], across[r]) if across else values[0, r] for r in self.rows]
        return rows[0] if weights.down is None else two(rows[0], rows[1], weights.down)

    def _spot(self, graph: Graph, cover: Cover, moments: Mapping[Parity, Moment], chance: Value) -> Value:
        """Half of the place where one layer is read, which each sample draws by the layers' weights.

        Its slope takes three lookups, where the slope of the blend would take sixteen more.
        """

        def pick_page(inner: Graph, chance: Value, first: Value, second: Value, share: Value) -> Outputs:
            # Pages that are a frame apart need no blend, and Cycles settles this once for each frame.
            between: Operand = chance[2] if self.atlas.sampling.stride > 1 else 0.5
            return {"page": inner.blend(first, second, share.op("GREATER_THAN", between))}

        def pick_layer(inner: Graph, chance: Value, **given: Value) -> Outputs:
            own = Cover.of(given)
            across = {row: share.op("GREATER_THAN", chance[0]) for row, share in own.weights.across.items()}
            down = own.weights.down and own.weights.down.op("GREATER_THAN", chance[1])
            return {"spot": self.join(inner, own.at, Weights(across, down), None)}

        def page(moment: Moment) -> Value:
            return graph.call(f"Pick Page{self.label}", pick_page, chance=chance, **vars(moment))["page"]

        def one_of(places: dict[Parity, Value]) -> Value:
            inputs = replace(cover, at=places, late=None).sockets()
            return graph.call(f"Pick Layer{self.label}", pick_layer, chance=chance, **inputs)["spot"]

        if len(set(moments.values())) == 1:
            return graph.blend(one_of(cover.at), page(moments[0, 0]), 0.5)
        return graph.blend(one_of(cover.at), one_of({key: page(own) for key, own in moments.items()}), 0.5)

    def play(
        self,
        graph: Graph,
        cover: Cover,
        time: Value,
        chance: Value,
        alpha: bool,
        part: Operand = 0,
        drifts: Sequence[Value] = (),
        moment: Callable[[Graph, Value], Moment] | None = None,
    ) -> Shown:
        """The picture under a cover. Times are in frames; `moment` stands in for the atlas's own."""
        stride, moment = self.atlas.sampling.stride, moment or self.atlas.moment
        own = time + cover.late if cover.late else time
        if drifts:
            moments = {(x, y): moment(graph, (own + drifts[x + 2 * y]) / stride) for x, y in self.parities}
        else:
            moments = dict.fromkeys(self.parities, moment(graph, own / stride))
        read = {parity: self.atlas.read(graph, at, moments[parity]) for parity, at in cover.at.items()}
        colours, alphas = (dict(zip(read, half, strict=True)) for half in zip(*read.values(), strict=True))
        mean, gain = self.tone(graph, part)
        own_gain, channels = gain if isinstance(part, Value) else None, {}
        for fourth, (name, means) in enumerate(plane_means(self.atlas).items()):
            assert self.atlas.of_channels
            read_planes = partial(self.atlas.of_channels.read, graph, how="Cubic" if fourth else "Linear")
            planes = {parity: read_planes(at, moments[parity])[fourth] for parity, at in cover.at.items()}
            planes = {
                parity: graph.combine(own, own, own) if fourth else own for parity, own in planes.items()
            }
            channels[name] = self.join(graph, planes, cover.weights, means, own_gain, colour=False)
        return Shown(
            self.join(graph, colours, cover.weights, mean, own_gain),
            self.join(graph, alphas, cover.weights, None) if alpha else 1.0,
            self._spot(graph, cover, moments, chance),
            channels,
        )
