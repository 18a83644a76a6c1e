"""Which patches cover the shading point, and by how much.

A point is covered by up to four patches: one from each layer, a layer being the cells whose column and
row have one parity. A layer's coordinates jump only where its weight is zero. That matters in EEVEE,
which draws a line of the image's average colour wherever a filtered lookup jumps.
"""

from dataclasses import dataclass

import numpy as np

from ...core.tiling.arrangement import SEED_STEPS
from ...core.tiling.compose import HANDOVER
from ...core.tiling.seams import STEEPEST
from ...core.tiling.tiling import Tiling
from ..graph.builder import EVENLY, Graph, Operand, Outputs, Value
from .atlas import AtlasNodes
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
    """What `CellNodes.weights` needs of them."""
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


class CellNodes:
    """The cells and seams of one tiling. `label` tells several apart.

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


def _name(parity: Parity) -> str:
    return f"{_WORDS[parity[0]]}_{_WORDS[parity[1]]}"
