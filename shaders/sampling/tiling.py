"""The tiled shader, whose twin is `core.tiling.drawing`.

A point is covered by up to four patches: one from each layer, a layer being the cells whose column and
row have one parity. A layer's coordinates jump only where its weight is zero. That matters in EEVEE,
which draws a line of the image's average colour wherever a filtered lookup jumps.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.tiling.arrangement import SEED_STEPS
from ...core.tiling.compose import HANDOVER
from ...core.tiling.seams import STEEPEST
from ...core.tiling.tiling import Tiling
from ..graph.builder import EVENLY, Graph, Operand, Outputs, Value, type_of
from ..graph.terms import FLOAT
from .atlas import AtlasNodes, Moment
from .blend import restoring_mix
from .tables import ENTRIES, SHIFT_ENTRY, Parity, Tables, parities, seam_lines

_WORDS = ("even", "odd")


@dataclass(frozen=True)
class Cells:
    """The cells around the shading point."""

    place: Value
    """The point in the arrangement, in cells, such that its whole part numbers the nearest corner."""
    start: Value
    """The column and row of the arrangement at which the Seed puts the first cell."""
    at: dict[Parity, Value]
    """For each layer, where to read the atlas, from the page's top left."""
    seams: dict[str, Value]
    """What `TilingNodes.weights` needs of them."""
    tiles: tuple[bool, bool]

    def cell(self, parity: Parity) -> Value:
        """The column and row of a layer's cell, counted from the first cell."""
        pairs = tuple(2.0 if tiled else 1.0 for tiled in self.tiles)
        return ((self.place - parity) / pairs).floor().mad(pairs, parity) - self.start


@dataclass(frozen=True)
class Weights:
    """The share of the odd column in each row of layers, and that of the odd row. Not yet clamped."""

    across: dict[int, Value]
    down: Value | None


@dataclass(frozen=True)
class Cover:
    """All that one arrangement says of the shading point."""

    place: Value
    at: dict[Parity, Value]
    weights: Weights
    late: Value | None
    """The frames that Time Shift adds."""

    def sockets(self) -> Outputs:
        """These as the inputs of a group."""
        found = {"place": self.place, "down": self.weights.down, "late": self.late}
        found |= {f"{_name(parity)}_at": at for parity, at in self.at.items()}
        found |= {f"row_{row}": share for row, share in self.weights.across.items()}
        return {name: value for name, value in found.items() if value}

    @classmethod
    def of(cls, sockets: Outputs) -> "Cover":
        """Undo `sockets`. Others among them are passed over."""
        layers = [(column, row) for row in (0, 1) for column in (0, 1)]
        at = {layer: sockets[key] for layer in layers if (key := f"{_name(layer)}_at") in sockets}
        across = {row: sockets[key] for row in (0, 1) if (key := f"row_{row}") in sockets}
        return cls(sockets["place"], at, Weights(across, sockets.get("down")), sockets.get("late"))


@dataclass(frozen=True)
class Shown:
    """What a deck shows at the shading point."""

    colour: Value
    """On the sRGB curve."""
    alpha: Operand
    spot: Value
    """Half of the place in the atlas where this sample takes its slope."""
    channels: Value | None = None
    """One in each component."""

    def sockets(self) -> Outputs:
        """As the outputs of a group. An opaque picture has no alpha."""
        found = {"color": self.colour, "spot": self.spot} | (
            {"channels": self.channels} if self.channels else {}
        )
        return found | {"alpha": self.alpha} if isinstance(self.alpha, Value) else found

    @classmethod
    def of(cls, sockets: Outputs) -> "Shown":
        """Undo `sockets`."""
        return cls(sockets["color"], sockets.get("alpha", 1.0), sockets["spot"], sockets.get("channels"))


class TilingNodes:
    """One tiling in a node group. `label` tells several apart.

    Several may share `tables`. A method's `part` is then the tiling's number there, which may be a `Value`
    where all have one shape and one atlas.
    """

    def __init__(
        self, tiling: Tiling, atlas: AtlasNodes, name: str, label: str = "", tables: Tables | None = None
    ) -> None:
        self.tiling, self.atlas, self.label = tiling, atlas, label
        self.tables = tables or Tables([(tiling, atlas.layout)], name, label)
        self.parts, self.parities = self.tables.tilings, parities(tiling.lattice)
        self.number = self.parts.index(tiling)
        self.rows = sorted({row for _, row in self.parities})

    def _start(self, graph: Graph, seed: Value) -> Value:
        side = len(self.tiling.arrangement)

        def build(inner: Graph, seed: Value) -> Outputs:
            whole = seed.floor()
            turns = whole // side
            rest = turns.mad(-side, whole)
            return {
                "start": inner.combine(rest * SEED_STEPS[0] % side, rest.mad(SEED_STEPS[1], turns) % side)
            }

        return graph.call(f"Shuffle{self.label}", build, seed=seed)["start"]

    def _entry(self, graph: Graph, corner: Value, part: Value, entry: int) -> tuple[Value, Value]:
        side, width = self.tables.side, self.tables.side * len(self.parts) * ENTRIES
        first = graph.combine(part.mad(ENTRIES / width, (entry + 0.5) / width), -0.5 / side)
        return graph.lookup(self.tables.corners, corner.affine((1 / side, -1 / side), first), "Closest")

    def cells(
        self, graph: Graph, texel: Value, seed: Value, part: Operand = 0, corner: Operand = 0.0
    ) -> Cells:
        """The cells that cover a texel, whose y runs down. Texel 0 lies at the pixel `corner` of the
        lattice."""
        lattice, density = self.tiling.lattice, self.atlas.sampling.density
        tiles, inverse = lattice.axes.tiles, tuple(1 / size for size in lattice.cell)
        lines = seam_lines(lattice)

        def build(inner: Graph, texel: Value, start: Value, corner: Value, part: Value) -> Outputs:
            per_texel = tuple(np.multiply(inverse, density).tolist())
            first = corner.mad(inverse, start + tuple(0.5 * tiled for tiled in tiles))
            place = texel.mad(per_texel, first)
            if not all(tiles):
                ends = [
                    (-1e30, 1e30) if t else (i / 2, 1 - i / 2) for t, i in zip(tiles, inverse, strict=True)
                ]
                inside = place.clamp(*(start + end for end in zip(*ends, strict=True)))
                place = self._capped(inner, place, inside) if self.tiling.caps else inside
            nearest = place.floor()
            within, results = place - nearest, {"place": place}
            # Origins are stored doubled, so that their mean with this is a sum.
            inward = within.affine(tuple((2 * np.multiply(lattice.cell, self.atlas.texel)).tolist()), 0.0)
            for entry, parity in enumerate(self.parities):
                origin, column = self._entry(inner, nearest, part, entry)
                results[_name(parity)] = inner.blend(origin, inward, 0.5)
                if entry < len(lines):
                    axis = lines[entry][0]
                    step = lattice.cell[1 - axis] * self.tables.along(self.tiling, axis)
                    results[f"seam_{entry}_x"] = within[1 - axis].mad(step, column)
                    results[f"seam_{entry}_y"] = origin[2]
            return results

        start = self._start(graph, seed)
        corner = corner if isinstance(corner, Value | tuple) else (corner, corner)
        found = graph.call(
            f"Find Cells{self.label}", build, texel=texel, start=start, corner=corner, part=part
        )
        at = {parity: found.pop(_name(parity)) for parity in self.parities}
        return Cells(found.pop("place"), start, at, found, tiles)

    def _capped(self, graph: Graph, place: Value, inside: Value) -> Value:
        """A place beside a band, as `core.tiling.caps.capped` has it. `inside` is the nearest within it."""
        axis = self.tiling.lattice.axes.tiles.index(False)
        breadth, beyond = self.tiling.lattice.cell[axis], (inside - place)[axis]
        side, (first, last) = beyond.op("SIGN"), (inset / breadth for inset in self.tiling.cap_insets)
        inward = abs(beyond).min(side.mad((first - last) / 2, (first + last) / 2))
        back = (abs(beyond) - inward).op("PINGPONG", self.tiling.caps / breadth) + inward
        return graph.add_scaled(inside, back * side, (1.0 - axis, float(axis)))

    def weights(self, graph: Graph, cells: Cells, time: Value, part: Operand = 0) -> Weights:
        """Where the point lies beside the seams, at a time in pages."""
        if not cells.seams:
            return Weights({}, None)
        found = graph.call(
            f"Seams{self.label}", self._weights, place=cells.place, time=time, part=part, **cells.seams
        )
        return Weights(
            {row: found[key] for row in self.rows if (key := f"{_WORDS[row]}_row") in found},
            found.get("down"),
        )

    def _weights(self, graph: Graph, place: Value, time: Value, part: Value, **seams: Value) -> Outputs:
        lattice, tables, phases = self.tiling.lattice, self.tables, self.tiling.phases
        rows, height = tables.time_knots[self.number], tables.heights[self.number]
        turns = time / self.atlas.layout.span
        phase = turns.floor()
        now = (phase % phases).mad(-1 / phases, (turns - phase).mad((1 - rows) / height, -0.5 / height))
        # Where the tiling's rows end in an image that several share. A part that is chosen as it runs moves
        # it.
        share = height / sum(tables.heights)
        bottom = (part - self.number).mad(
            -share, 1 - sum(tables.heights[: self.number + 1]) / sum(tables.heights)
        )
        entries: dict[int, list[Value]] = {}
        for number, (axis, _) in enumerate(seam_lines(lattice)):
            y = seams[f"seam_{number}_y"] + now
            y = y.op("FRACTION").mad(share, bottom) if len(self.parts) > 1 else y
            entries.setdefault(axis, []).append(
                graph.lookup(tables.seams, graph.combine(seams[f"seam_{number}_x"], y, y))[0]
            )
        # From 0 in the middle of an odd cell to 1 in that of an even one.
        evenness = [place[axis].op("PINGPONG", 1) for axis in (0, 1)]
        across = [
            2 * cell / max(overlap, 1) for cell, overlap in zip(lattice.cell, lattice.overlap, strict=True)
        ]

        def ramp(axis: int) -> Value:
            """Three times what turns an entry into the weight of the odd layer, on either side."""
            slope = STEEPEST / 2 * across[axis]
            odd = (place[axis] % 2).op("GREATER_THAN", 1 - 1e-7)
            ends = (slope / 2, -STEEPEST, (1 + STEEPEST) / 2), (-slope / 2, STEEPEST, (1 - STEEPEST) / 2)
            first, second = (tuple(3 * value for value in end) for end in ends)
            return graph.blend(first, second, graph.combine(evenness[axis], odd, odd))

        def weight(entry: Value, ramp: Value) -> Value:
            return entry.affine(ramp, 0.0).dot(EVENLY)

        results = {}
        if 0 in entries:
            sideways = ramp(0)
            results = {f"{_WORDS[row]}_row": weight(entry, sideways) for row, entry in enumerate(entries[0])}
        if 1 in entries:
            entry, steep = entries[1][0], across[0] / (2 * HANDOVER)
            if len(entries[1]) == 2:
                entry = graph.blend(entry, entries[1][1], evenness[0].mad(-steep, (steep + 1) / 2))
            results["down"] = weight(entry, ramp(1))
        return results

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

    def shifted(self, graph: Graph, cells: Cells, part: Operand, shift: Value) -> Value:
        """How many frames late a point runs: the twin of `core.tiling.shift`. At 0, Cycles drops all of
        it."""
        middle = tuple(0.5 * tiled for tiled in self.tiling.lattice.axes.tiles)

        def build(inner: Graph, place: Value, part: Value, shift: Value) -> Outputs:
            place = place - middle
            share = self._entry(inner, place.floor(), part, SHIFT_ENTRY)[0][0]
            wave = (place.op("FRACTION") * np.pi).op("SINE")
            fade = wave[0] * wave[1]
            return {"frames": fade * fade * share * shift}

        return graph.call(f"Shift Time{self.label}", build, place=cells.place, part=part, shift=shift)[
            "frames"
        ]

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

    def cover(
        self,
        graph: Graph,
        texel: Value,
        time: Value,
        seed: Value,
        part: Operand = 0,
        shift: Value | None = None,
        corner: Operand = 0.0,
    ) -> Cover:
        """Which patches cover a texel, and by how much, at a time in frames."""
        cells = self.cells(graph, texel, seed, part, corner)
        weights = self.weights(graph, cells, time / self.atlas.sampling.stride, part)
        return Cover(cells.place, cells.at, weights, shift and self.shifted(graph, cells, part, shift))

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
        own_gain, channels = gain if isinstance(part, Value) else None, None
        if self.atlas.channels and (stored := self.atlas.of_channels):
            planes = {parity: stored.read(graph, at, moments[parity])[0] for parity, at in cover.at.items()}
            channels = self.join(
                graph, planes, cover.weights, self.atlas.channels.means, own_gain, colour=False
            )
        return Shown(
            self.join(graph, colours, cover.weights, mean, own_gain),
            self.join(graph, alphas, cover.weights, None) if alpha else 1.0,
            self._spot(graph, cover, moments, chance),
            channels,
        )


def _name(parity: Parity) -> str:
    return f"{_WORDS[parity[0]]}_{_WORDS[parity[1]]}"
