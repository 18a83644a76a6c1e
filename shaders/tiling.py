"""The tiled shader, whose twin is `core.tiling.compose`.

A point is covered by up to four patches: one from each layer, a layer being the cells whose column and
row have one parity. A layer's coordinates jump only where its weight is zero. That matters in EEVEE,
which draws a line of the image's average colour wherever a filtered lookup jumps.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from ..core.tiling.arrangement import SEED_STEPS
from ..core.tiling.compose import HANDOVER
from ..core.tiling.seams import STEEPEST
from ..core.tiling.shift import cell_shifts
from ..core.tiling.tiling import Tiling
from .atlas import AtlasNodes
from .graph import Graph, Operand, Outputs, Value
from .images import table_image

Parity = tuple[int, int]
# Steep enough that a ramp is a step: it is a hundredth of a texel wide in the largest cell.
SHARP = 2.0**20
_WORDS = ("even", "odd")


@dataclass(frozen=True)
class Layer:
    """One layer's cell at the shading point."""

    pair: Value
    """Which pair of cells this is: the cell's column and row are 2 * pair + parity."""
    within: Value
    """Where the point is, from 0 half a cell before the cell to 1 half a cell after it."""
    at: Value
    """Where to read the atlas, from the page's top left."""
    variant: Value
    """The cell's variant over the number of variants."""


@dataclass(frozen=True)
class Weights:
    """The share of the odd column in each row of layers, and that of the odd row. Not yet clamped."""

    across: dict[int, Value]
    down: Value | None


def arrangement_table(tiling: Tiling, atlas: AtlasNodes) -> np.ndarray:
    """The arrangement as the shader reads it: float32 [row, column, (atlas x, atlas y, shift, variant)]."""
    phase, patch = np.divmod(tiling.arrangement, tiling.patches)
    lead = np.subtract(tiling.lattice.overlap, tiling.lattice.cell) / 2
    at = (tiling.origins[patch] + lead) * atlas.texel
    at[..., 1] -= phase / tiling.phases
    return np.dstack([at, cell_shifts(len(phase)), tiling.arrangement / tiling.variants]).astype(np.float32)


def restoring_mix(gain: float | None) -> Callable[..., Outputs]:
    """Builds the twin of `core.image.blend.blend`. With no `gain` here, it takes one as an input."""

    def build(graph: Graph, even: Value, odd: Value, share: Value, mean: Value, **given: Value) -> Outputs:
        if gain is None:
            factor = graph.curve(share, lambda weight: weight * (1 - weight)).mad(given["gain"], 1)
        else:
            factor = graph.curve(share, lambda weight: 1 + gain * weight * (1 - weight))
        return {"color": graph.mix(mean, graph.mix(even, odd, share), factor, clamp=False)}

    return build


class TilingNodes:
    """One tiling in a node group. `label` tells several apart.

    `others` are more tilings of the same shape. They share its two images, interleaved, and a `part`
    number picks one.
    """

    def __init__(
        self, tiling: Tiling, atlas: AtlasNodes, name: str, label: str = "", others: Sequence[Tiling] = ()
    ) -> None:
        self.tiling, self.atlas, self.label, self.parts = tiling, atlas, label, [tiling, *others]
        side = len(tiling.arrangement)
        cells = np.stack([arrangement_table(part, atlas) for part in self.parts], axis=2)
        self.arrangement = table_image(cells.reshape(side, -1, 4), f"{name} arrangement{label}")
        self.shape = max(part.seams.table.shape for part in self.parts)
        self._name = name
        self.columns, self.rows = ((0, 1) if overlap else (0,) for overlap in tiling.lattice.overlap)
        self.parities = [(column, row) for row in self.rows for column in self.columns]

    @cached_property
    def seams(self) -> bpy.types.Image:
        """The table of seams. A frame that does not tile never asks for it."""
        tables = (part.seams.table for part in self.parts)
        # Seams that are held still have the same values at every time knot.
        whole = [
            table if table.shape == self.shape else np.broadcast_to(table[:, :1], self.shape)
            for table in tables
        ]
        picture = np.stack(whole, axis=3).reshape(self.shape[0] * self.shape[1], -1, 3)
        return table_image(picture, f"{self._name} seams{self.label}")

    def _start(self, graph: Graph, seed: Value, part: Operand) -> Value:
        """Where cell (0, 0) is in the arrangement image."""
        side, parts = len(self.tiling.arrangement), len(self.parts)

        def build(inner: Graph, seed: Value, part: Value) -> Outputs:
            whole = seed.floor()
            turns = whole // side
            rest = turns.mad(-side, whole)
            column = part.mad(1 / parts, rest * SEED_STEPS[0] % side)
            cells = inner.combine(column, rest.mad(SEED_STEPS[1], turns) % side)
            return {"start": cells.mad((1 / side, -1 / side), (0.5 / (side * parts), -0.5 / side))}

        return graph.call(f"Shuffle{self.label}", build, seed=seed, part=part)["start"]

    def layers(self, graph: Graph, texel: Value, seed: Value, part: Operand = 0) -> dict[Parity, Layer]:
        """The cells that cover a texel of the lattice, whose y runs down."""
        lattice, side = self.tiling.lattice, len(self.tiling.arrangement)
        if not all(lattice.overlap):
            ends = [
                (-1e30, 1e30) if o else (0.5, c - 0.5)
                for c, o in zip(lattice.cell, lattice.overlap, strict=True)
            ]
            texel = texel.clamp(*zip(*ends, strict=True))

        def build(inner: Graph, texel: Value, start: Value, parity: Value) -> Outputs:
            pairs = texel.mad((0.5 / lattice.cell[0], 0.5 / lattice.cell[1]), parity.mad(-0.5, (0.25, 0.25)))
            pair = pairs.floor()
            within = pairs - pair
            cell = pair.mad((2 / side, -2 / side), parity.mad((1 / side, -1 / side), start))
            origin, variant = inner.lookup(self.arrangement, cell, "Closest")
            reach = tuple(
                2 * size * texel for size, texel in zip(lattice.cell, self.atlas.texel, strict=True)
            )
            return {"pair": pair, "within": within, "at": within.mad(reach, origin), "variant": variant}

        first = self._start(graph, seed, part)
        return {
            parity: Layer(
                **graph.call(f"Find Cell{self.label}", build, texel=texel, start=first, parity=parity)
            )
            for parity in self.parities
        }

    def weights(
        self, graph: Graph, layers: Mapping[Parity, Layer], time: Value, part: Operand = 0
    ) -> Weights:
        """Where the point lies beside the seams, at a time in frames."""
        if len(layers) == 1:
            return Weights({}, None)
        inputs = {f"{_name(parity)}_variant": layer.variant for parity, layer in layers.items()}
        last = layers[self.parities[-1]]
        found = graph.call(
            f"Seams{self.label}",
            self._weights,
            time=time,
            part=part,
            even=layers[0, 0].within,
            odd=last.within,
            **inputs,
        )
        across = {row: found[f"{_WORDS[row]}_row"] for row in self.rows if len(self.columns) == 2}
        return Weights(across, found.get("down"))

    def _weights(
        self, graph: Graph, time: Value, part: Value, even: Value, odd: Value, **variants: Value
    ) -> Outputs:
        lattice, count = self.tiling.lattice, self.tiling.variants
        _, rows, _, _, knots, _ = self.shape
        columns = 2 * knots * count * len(self.parts)
        turns = time / self.atlas.layout.span
        phase = turns.floor()
        row = (turns - phase).mad((rows - 1) / (rows * count), 0.5 / (rows * count))
        now = graph.combine(
            part * (2 * knots / columns), (phase % self.tiling.phases).mad(-1 / self.tiling.phases, -row)
        )
        # Mix nodes clamp this to 1 where the odd layer comes after the even one, and 0 where it comes before.
        after = even.mad(SHARP, -SHARP / 2)
        halves = [2 * c / max(o, 1) for c, o in zip(lattice.cell, lattice.overlap, strict=True)]
        beyond = abs(after).mad(tuple(2 * h / SHARP for h in halves), tuple(-h / 2 for h in halves))

        def seams(axis: int, lines: tuple[int, ...]) -> tuple[list[Value], Value]:
            """The table's entries for each line of layers, and what turns an entry into a weight."""
            along = 1 - axis
            per_texel = (knots - 1) / (columns * lattice.patch[along])
            lead = (lattice.overlap[along] - lattice.cell[along]) / 2
            start, reach = (
                (axis * knots + 0.5) / columns + lead * per_texel,
                2 * lattice.cell[along] * per_texel,
            )
            # The table's column is the variant after less the one before, and its row the one before.
            of_even, of_odd = (
                graph.mix((1, 0), (-1, -1), after[axis]),
                graph.mix((-1, -1), (1, 0), after[axis]),
            )
            entries = []
            for line in lines:
                if line:
                    at = graph.add_scaled(now.op("ADD", (start, 0)), odd[along], (reach, 0))
                else:
                    at = graph.add_scaled(
                        now.op("ADD", (start + reach / 2, 0)), after[along], (reach / SHARP, 0)
                    )
                for parity, step in enumerate((of_even, of_odd)):
                    variant = variants[f"{_name((line, parity) if axis else (parity, line))}_variant"]
                    at = graph.add_scaled(at, variant, step)
                entries.append(graph.lookup(self.seams, at)[0])
            shift = graph.mix(
                (0, -STEEPEST, (1 + STEEPEST) / 2), (0, STEEPEST, (1 - STEEPEST) / 2), after[axis]
            )
            return entries, graph.add_scaled(shift, beyond[axis], (STEEPEST / 2, 0))

        results = {}
        if len(self.columns) == 2:
            entries, ramp = seams(0, self.rows)
            results = {f"{word}_row": entry.dot(ramp) for word, entry in zip(_WORDS, entries, strict=False)}
        if len(self.rows) == 2:
            entries, ramp = seams(1, self.columns)
            if len(entries) == 2:
                entries = [graph.mix(entries[0], entries[1], beyond[0].mad(0.5 / HANDOVER, 0.5))]
            results["down"] = entries[0].dot(ramp)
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
    ) -> Value:
        """The layers' values joined along the seams. With a `mean` colour, contrast about it is restored."""
        given = {} if gain is None else {"gain": gain}
        build = restoring_mix(None if given else self.tiling.gain)

        def two(even: Value, odd: Value, share: Value) -> Value:
            if mean is None or not any(part.gain for part in self.parts):
                return graph.mix(even, odd, share)
            return graph.call(
                f"Join{self.label}", build, even=even, odd=odd, share=share, mean=mean, **given
            )["color"]

        across = weights.across
        rows = [two(values[0, r], values[1, r], across[r]) if across else values[0, r] for r in self.rows]
        return rows[0] if weights.down is None else two(rows[0], rows[1], weights.down)

    def shifted(self, graph: Graph, texel: Value, time: Value, seed: Value, shift: Value) -> Value:
        """The time at a texel: the twin of `core.tiling.shift`. At a shift of 0, Cycles drops all of it."""
        side = len(self.tiling.arrangement)

        def build(inner: Graph, texel: Value, time: Value, start: Value, shift: Value) -> Outputs:
            cells = texel * tuple(1 / size for size in self.tiling.lattice.cell)
            share = inner.lookup(
                self.arrangement, cells.floor().mad((1 / side, -1 / side), start), "Closest"
            )[0][2]
            wave = (cells.op("FRACTION") * np.pi).op("SINE")
            fade = wave[0] * wave[1]
            return {"time": time + fade * fade * share * shift}

        start = self._start(graph, seed, 0)
        return graph.call(f"Shift Time{self.label}", build, texel=texel, time=time, start=start, shift=shift)[
            "time"
        ]

    def draw(
        self,
        graph: Graph,
        texel: Value,
        time: Value,
        seed: Value,
        alpha: bool,
        part: Operand = 0,
        shift: Value | None = None,
    ) -> tuple[Value, Operand]:
        """The stored colour and the alpha at a texel: the whole shader, for one bank."""
        layers = self.layers(graph, texel, seed, part)
        weights = self.weights(graph, layers, time, part)
        moment = self.atlas.moment(graph, self.shifted(graph, texel, time, seed, shift) if shift else time)
        read = {parity: self.atlas.read(graph, layer.at, moment) for parity, layer in layers.items()}
        colours, alphas = (dict(zip(read, half, strict=True)) for half in zip(*read.values(), strict=True))
        mean, gain = self.tone(graph, part)
        colour = self.join(graph, colours, weights, mean, gain if len(self.parts) > 1 else None)
        return colour, self.join(graph, alphas, weights, None) if alpha else 1.0


def _name(parity: Parity) -> str:
    return f"{_WORDS[parity[0]]}_{_WORDS[parity[1]]}"
