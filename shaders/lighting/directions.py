"""Maps over the hemisphere, in nodes: the twins of `neighbours` and `lighting` in `core.kinds.dbtf`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.kinds.dbtf.appearance import DARK, LEVEL, Appearance
from ...core.kinds.dbtf.neighbours import FADE, MOST, SIDE, SURE, Neighbours
from ...core.kinds.dbtf.parallax import slope
from ...core.texture.atlas import Layout
from ...core.texture.basis import bank_steps
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..graph.terms import Image

# The table of samples is stored this much smaller, or it would swamp its neighbours in EEVEE's mip maps.
SHRINK = 64

Slots = list[tuple[Operand, Operand]]
"""The index and the weight of each direction to show."""


def to_disc(graph: Graph, direction: Value) -> Value:
    """The twin of `core.kinds.dbtf.directions.to_disc`."""

    def build(inner: Graph, direction: Value) -> Outputs:
        flat = direction * (1.0, 1.0, 0.0)
        return {"point": flat / (direction[2] + 1).max(1e-3).op("SQRT").max(flat.op("LENGTH"))}

    return graph.call("To Disc", build, direction=direction)["point"]


@dataclass(frozen=True)
class Region:
    """One table in an image that holds several. Its rows run upwards."""

    image: Image
    left: int
    size: tuple[int, int]
    """Of the whole image."""

    def at(self, x: float, y: float) -> tuple[float, float]:
        """The middle of a texel."""
        return (self.left + x + 0.5) / self.size[0], (y + 0.5) / self.size[1]

    def by(self, x: float, y: float) -> tuple[float, float]:
        """A step of so many texels."""
        return x / self.size[0], y / self.size[1]


def _sheet(tables: Sequence[np.ndarray], name: str) -> list[Region]:
    height = max(map(len, tables))
    sheet = np.hstack([np.pad(table, ((0, height - len(table)), (0, 0), (0, 0)), "edge") for table in tables])
    image = Image(name, np.ascontiguousarray(sheet[::-1], np.float32))
    lefts = np.cumsum([0, *(table.shape[1] for table in tables[:-1])]).tolist()
    return [Region(image, left, (sheet.shape[1], height)) for left in lefts]


@dataclass(frozen=True)
class Maps:
    """The tables of one appearance."""

    appearance: Appearance
    layout: Layout
    label: str
    views: Region
    lights: Region
    samples: Region
    values: Region

    @classmethod
    def of(cls, parts: dict[str, tuple[Appearance, Layout]], name: str) -> list["Maps"]:
        """Those of several parts, by their labels, in two images."""
        tables = []
        for appearance, layout in parts.values():
            lights = None if appearance.factorised else appearance.lighting.lights
            tables += [
                _neighbours(appearance.lighting.views),
                _neighbours(lights),
                _samples(appearance, layout),
            ]
        regions = _sheet(tables, f"{name} directions")
        values = _sheet([_values(appearance) for appearance, _ in parts.values()], f"{name} lighting")
        return [
            cls(*part, label, regions[3 * n], regions[3 * n + 1], regions[3 * n + 2], values[n])
            for n, (label, part) in enumerate(parts.items())
        ]

    @property
    def soft_light(self) -> int:
        """The light that `sample` takes for the soft picture."""
        return 0 if self.appearance.factorised else len(self.appearance.lighting.lights.vectors)

    def sample(
        self, graph: Graph, light: Operand, view: Operand, earlier: Value
    ) -> tuple[Value, Value, Value]:
        """Once `earlier` is known: a sample's step from bank 0, its mean, and 1 over its level or, for a
        soft picture, its gain. The last two are `SHRINK` times too small."""
        region, pitch = self.samples, np.divide(self.layout.pitch, self.layout.size) * (SHRINK, -SHRINK)

        def build(inner: Graph, light: Value, view: Value, earlier: Value) -> Outputs:
            row = after(inner.add_scaled(region.at(0, 0), view, region.by(0, 1)), earlier)
            at = inner.add_scaled(row, light, region.by(2, 0))
            (scale, right), (mean, down) = (
                inner.lookup(region.image, place, "Closest") for place in (at, at + region.by(1, 0))
            )
            return {"step": inner.combine(right, down) * tuple(pitch.tolist()), "mean": mean, "scale": scale}

        found = graph.call(f"Find Sample{self.label}", build, light=light, view=view, earlier=earlier)
        return found["step"], found["mean"], found["scale"]

    def heights(self, graph: Graph, view: Operand, earlier: Value) -> tuple[Value, Value, Value]:
        """Once `earlier` is known: a view's slope, the step to its height's bank, and which channel it is."""
        # They are stored where a light after the soft picture would be.
        step, channel, slope = self.sample(graph, self.soft_light + 1, view, earlier)
        return slope * SHRINK, step, channel * SHRINK

    def around(self, graph: Graph, point: Value, views: bool) -> Slots:
        """The measured views, or lights, that surround a point of the disc."""
        lighting = self.appearance.lighting
        neighbours, region = (lighting.views, self.views) if views else (lighting.lights, self.lights)
        if len(neighbours.vectors) == 1:
            return [(0.0, 1.0)]

        def build(inner: Graph, point: Value) -> Outputs:
            middle = (SIDE - 1) / 2
            at = point.mad(region.by(middle, middle), region.at(middle, middle))
            count, (three, last) = neighbours.channels, inner.lookup(region.image, at, extension="EXTEND")
            total = three.dot(tuple(float(n < count) for n in range(3))) + (last if count > 3 else 0)
            stored = inner.lookup(region.image, at + region.by(SIDE, 0), "Closest", "EXTEND")
            indices = channels(*(part.mad(MOST**2, 0.5).floor() for part in stored))
            found = list(zip(indices, channels(three / total, last / total), strict=True))[:count]
            return {name: value for name, value in slot_sockets(found).items() if isinstance(value, Value)}

        return slots_of(graph.call(f"{'Views' if views else 'Lights'}{self.label}", build, point=point))

    def values_at(self, graph: Graph, light: Value, views: Slots, group: int) -> tuple[Value, Value]:
        """Four channels of `Lighting.maps` at a point of the disc, blended over the views.

        Group 0 is the mean colour and the cosine, and the later ones are the weights of the basis images.
        """
        region, side = self.values, self.appearance.lighting.side

        def build(inner: Graph, light: Value, group: Value, **given: Value) -> Outputs:
            start = light.mad(region.by(*[(side - 1) / 2] * 2), group)
            total: list[Value] = []
            for index, weight in slots_of(given):
                at = inner.add_scaled(start, index, region.by(0, side))
                colour, alpha = inner.lookup(region.image, at, extension="EXTEND")
                if len(views) == 1:
                    total = [colour, alpha]
                elif total:
                    total = [inner.add_scaled(total[0], weight, colour), alpha.mad(weight, total[1])]
                else:
                    total = [colour * weight, alpha * weight]
            return {"color": total[0], "alpha": total[1]}

        middle = region.at(group * side + (side - 1) / 2, (side - 1) / 2)
        label = f"Lighting of {len(views)}{self.label}"
        found = graph.call(label, build, light=light, group=middle, **slot_sockets(views))
        return found["color"], found["alpha"]


def _neighbours(neighbours: Neighbours | None) -> np.ndarray:
    if neighbours is None or len(neighbours.vectors) == 1:
        return np.zeros((1, 1, 4))
    # Indices are stored small, so that EEVEE's mip maps of the weights are not swamped by them.
    return np.hstack([neighbours.weights, neighbours.indices / MOST**2])


def _samples(appearance: Appearance, layout: Layout) -> np.ndarray:
    """Two texels for each view and light. Their alphas count the pages to its bank, across and down: whole
    numbers, which stay exact where EEVEE keeps half floats."""
    pages, soft = bank_steps(layout) // layout.pitch, appearance.soft
    x, y = pages[soft.banks].T
    table = np.stack([np.c_[soft.gains, x], np.c_[soft.means, y]], 1)
    if not appearance.factorised:
        means, (x, y) = appearance.values, pages[: len(appearance.values)].T
        each = np.stack([np.c_[1 / (means @ LEVEL + DARK), x], np.c_[means, y]], 1)
        table = np.hstack([each[appearance.lighting.samples].reshape(len(table), -1, 4), table])
    if appearance.parallax:
        views = np.arange(len(table))
        x, y = pages[appearance.parallax.bank + views // 3].T
        slopes = np.c_[slope(appearance.lighting.views.vectors), 0 * x, x]
        table = np.hstack([table, np.stack([slopes, np.c_[np.eye(3)[views % 3], y]], 1)])
    return table / SHRINK


def _values(appearance: Appearance) -> np.ndarray:
    """One map of four channels for each view (up) and each group (across)."""
    maps = appearance.lighting.maps
    if appearance.shades:  # Each bank's three weights make a group.
        maps = np.insert(maps, np.arange(7, maps.shape[3] + 1, 3), 0, axis=3)
    count, side, _, number = maps.shape
    padded = np.pad(maps[..., [1, 2, 3, 0, *range(4, number)]], ((0, 0), (0, 0), (0, 0), (0, -number % 4)))
    return padded.reshape(count * side, side, -1, 4).transpose(0, 2, 1, 3).reshape(count * side, -1, 4)


def slot_sockets(slots: Sequence[tuple[Operand, Operand]], prefix: str = "") -> dict[str, Operand]:
    """Slots as the inputs of a group."""
    return {
        f"{prefix}{part}_{n}": value
        for n, slot in enumerate(slots)
        for part, value in zip(("index", "weight"), slot, strict=True)
    }


def slots_of(sockets: Outputs, prefix: str = "") -> Slots:
    """Undo `slot_sockets`."""
    numbers = [n for n in range(4) if f"{prefix}index_{n}" in sockets]
    return [(sockets[f"{prefix}index_{n}"], sockets[f"{prefix}weight_{n}"]) for n in numbers]


def select(graph: Graph, slots: Slots, chance: Value, restore: float, margin: float = 0) -> Slots:
    """The twin of `core.kinds.dbtf.neighbours.select`."""
    if len(slots) == 1:
        return slots

    def build(inner: Graph, chance: Value, restore: Value, margin: Value, **given: Value) -> Outputs:
        i, w = ([given[f"{part}_{n}"] for n in range(4)] for part in ("index", "weight"))
        ends = inner.combine(w[0], w[0] + w[1], w[0] + w[1] + w[2])
        rises = inner.combine(i[1] - i[0], i[2] - i[1], i[3] - i[2])
        low = chance.mad(1 - FADE - 2 * SURE, SURE)
        picks, margins = [], []
        for at in (low, low + FADE):
            past = at - ends
            # A steep ramp stands in for Sign, which Vector Math lacks before Blender 4.5.
            picks.append((past * 1e12).clamp().dot(rises) + i[0])
            gaps = abs(past)
            margins.append(gaps[0].min(gaps[1]).min(gaps[2]))
        share = inner.mix(
            0.0, 1.0, (margins[1] / (margins[0] + margins[1] + 1e-9) - margin) / margin.mad(-2, 1)
        )
        rest = 1 - share
        gain = (share * rest * abs(picks[0] - picks[1]).min(1)).mad(restore, 1)
        return {
            "first": picks[0],
            "first_weight": gain * rest,
            "second": picks[1],
            "second_weight": gain * share,
        }

    inputs = slot_sockets([*slots, (0.0, 0.0), (0.0, 0.0)][:4])
    found = graph.call("Select Take", build, chance=chance, restore=restore, margin=margin, **inputs)
    return [(found[name], found[f"{name}_weight"]) for name in ("first", "second")]


def channels(colour: Value, alpha: Value) -> list[Value]:
    return [colour[0], colour[1], colour[2], alpha]
