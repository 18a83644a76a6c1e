"""The tiled shader, whose twin is `core.toroid.compose`.

A point is covered by up to four patches: one from each layer, a layer being the cells whose column and
row have one parity. A layer's coordinates jump only where its weight is zero. That matters in EEVEE,
which draws a line of the image's average colour wherever a filtered lookup jumps.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.toroid.arrangement import SEED_STEPS
from ..core.toroid.compose import HANDOVER
from ..core.toroid.seams import STEEPEST
from ..core.toroid.tiling import Tiling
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
    """The arrangement as the shader reads it: float32 [row, column, (atlas x, atlas y, 0, variant)]."""
    phase, patch = np.divmod(tiling.arrangement, tiling.patches)
    lead = np.subtract(tiling.lattice.overlap, tiling.lattice.cell) / 2
    at = (tiling.origins[patch] + lead) * atlas.texel
    at[..., 1] -= phase / tiling.phases
    return np.dstack([at, 0 * phase, tiling.arrangement / tiling.variants]).astype(np.float32)


class TilingNodes:
    """One tiling in a node group. `label` tells several apart."""

    def __init__(self, tiling: Tiling, atlas: AtlasNodes, name: str, label: str = "") -> None:
        self.tiling, self.atlas, self.label = tiling, atlas, label
        self.arrangement = table_image(arrangement_table(tiling, atlas), f"{name} arrangement{label}")
        self.seams = table_image(tiling.seams.image, f"{name} seams{label}")
        self.columns, self.rows = ((0, 1) if overlap else (0,) for overlap in tiling.lattice.overlap)
        self.parities = [(column, row) for row in self.rows for column in self.columns]

    def layers(self, graph: Graph, texel: Value, seed: Value) -> dict[Parity, Layer]:
        """The cells that cover a texel of the lattice, whose y runs down."""
        lattice, side = self.tiling.lattice, len(self.tiling.arrangement)
        if not all(lattice.overlap):
            ends = [
                (-1e30, 1e30) if o else (0.5, c - 0.5)
                for c, o in zip(lattice.cell, lattice.overlap, strict=True)
            ]
            texel = texel.clamp(*zip(*ends, strict=True))

        def start(inner: Graph, seed: Value) -> Outputs:
            whole = seed.floor()
            turns = whole // side
            rest = turns.mad(-side, whole)
            cells = inner.combine(rest * SEED_STEPS[0] % side, rest.mad(SEED_STEPS[1], turns) % side)
            return {"start": cells.mad((1 / side, -1 / side), (0.5 / side, -0.5 / side))}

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

        first = graph.call(f"Shuffle{self.label}", start, seed=seed)["start"]
        return {
            parity: Layer(
                **graph.call(f"Find Cell{self.label}", build, texel=texel, start=first, parity=parity)
            )
            for parity in self.parities
        }

    def weights(self, graph: Graph, layers: Mapping[Parity, Layer], time: Value) -> Weights:
        """Where the point lies beside the seams, at a time in frames."""
        if len(layers) == 1:
            return Weights({}, None)
        inputs = {f"{_name(parity)}_variant": layer.variant for parity, layer in layers.items()}
        last = layers[self.parities[-1]]
        found = graph.call(
            f"Seams{self.label}",
            self._weights,
            time=time,
            even=layers[0, 0].within,
            odd=last.within,
            **inputs,
        )
        across = {row: found[f"{_WORDS[row]}_row"] for row in self.rows if len(self.columns) == 2}
        return Weights(across, found.get("down"))

    def _weights(self, graph: Graph, time: Value, even: Value, odd: Value, **variants: Value) -> Outputs:
        lattice, count = self.tiling.lattice, self.tiling.variants
        _, rows, _, _, knots, _ = self.tiling.seams.table.shape
        turns = time / self.atlas.layout.span
        phase = turns.floor()
        row = (turns - phase).mad((rows - 1) / (rows * count), 0.5 / (rows * count))
        now = graph.combine(0, (phase % self.tiling.phases).mad(-1 / self.tiling.phases, -row))
        # Mix nodes clamp this to 1 where the odd layer comes after the even one, and 0 where it comes before.
        after = even.mad(SHARP, -SHARP / 2)
        halves = [2 * c / max(o, 1) for c, o in zip(lattice.cell, lattice.overlap, strict=True)]
        beyond = abs(after).mad(tuple(2 * h / SHARP for h in halves), tuple(-h / 2 for h in halves))

        def seams(axis: int, lines: tuple[int, ...]) -> tuple[list[Value], Value]:
            """The table's entries for each line of layers, and what turns an entry into a weight."""
            along = 1 - axis
            per_texel = (knots - 1) / (2 * knots * count * lattice.patch[along])
            lead = (lattice.overlap[along] - lattice.cell[along]) / 2
            start, reach = (
                (axis * knots + 0.5) / (2 * knots * count) + lead * per_texel,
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

    def join(
        self, graph: Graph, values: Mapping[Parity, Value], weights: Weights, mean: Operand | None
    ) -> Value:
        """The layers' values joined along the seams. With a `mean` colour, contrast about it is restored."""
        gain = self.tiling.gain

        def restoring(inner: Graph, even: Value, odd: Value, share: Value, mean: Value) -> Outputs:
            factor = inner.curve(share, lambda weight: 1 + gain * weight * (1 - weight))
            return {"color": inner.mix(mean, inner.mix(even, odd, share), factor, clamp=False)}

        def two(even: Value, odd: Value, share: Value) -> Value:
            if mean is None or not gain:
                return graph.mix(even, odd, share)
            return graph.call(f"Join{self.label}", restoring, even=even, odd=odd, share=share, mean=mean)[
                "color"
            ]

        rows = [
            two(values[0, r], values[1, r], weights.across[r]) if weights.across else values[0, r]
            for r in self.rows
        ]
        return rows[0] if weights.down is None else two(rows[0], rows[1], weights.down)

    def draw(
        self, graph: Graph, texel: Value, time: Value, seed: Value, alpha: bool
    ) -> tuple[Value, Operand]:
        """The stored colour and the alpha at a texel: the whole shader, for one bank."""
        layers = self.layers(graph, texel, seed)
        weights = self.weights(graph, layers, time)
        moment = self.atlas.moment(graph, time)
        read = {parity: self.atlas.read(graph, layer.at, moment) for parity, layer in layers.items()}
        colours, alphas = (dict(zip(read, part, strict=True)) for part in zip(*read.values(), strict=True))
        colour = self.join(graph, colours, weights, self.tiling.mean)
        return colour, self.join(graph, alphas, weights, None) if alpha else 1.0


def _name(parity: Parity) -> str:
    return f"{_WORDS[parity[0]]}_{_WORDS[parity[1]]}"
