"""Maps over the hemisphere, in nodes: the twins of `neighbours` and `lighting` in `core.kinds.dbtf`."""

from typing import Any

import numpy as np

from ..core.kinds.dbtf.lighting import Lighting
from ..core.kinds.dbtf.neighbours import FADE, MOST, SIDE, SURE, Neighbours
from .graph import NOTHING, Graph, Operand, Outputs, Value, after
from .images import table_image

Slots = list[tuple[Operand, Operand]]
"""The index and the weight of each direction to show."""


def to_disc(graph: Graph, direction: Value) -> Value:
    """The twin of `core.kinds.dbtf.directions.to_disc`."""

    def build(inner: Graph, direction: Value) -> Outputs:
        flat = direction * (1.0, 1.0, 0.0)
        return {"point": flat / (direction[2] + 1).max(1e-3).op("SQRT").max(flat.op("LENGTH"))}

    return graph.call("To Disc", build, direction=direction)["point"]


def around(graph: Graph, neighbours: Neighbours, point: Value, name: str, label: str) -> Slots:
    """The measured directions that surround a point of the disc."""
    if len(neighbours.vectors) == 1:
        return [(0.0, 1.0)]

    def build(inner: Graph, point: Value) -> Outputs:
        # Indices are stored small, so that EEVEE's mip maps of the weights are not swamped by them.
        maps = np.hstack([neighbours.weights, neighbours.indices / MOST**2])[::-1]
        image = table_image(maps.astype(np.float32), f"{name} {label.lower()}")
        at = point.mad(((SIDE - 1) / (4 * SIDE), (SIDE - 1) / (2 * SIDE)), (0.25, 0.5))
        weights = _channels(*inner.lookup(image, at, extension="EXTEND"))[: neighbours.channels]
        indices = _channels(*inner.lookup(image, at + (0.5, 0.0), "Closest", "EXTEND"))  # noqa: RUF005
        total = sum(weights[1:], weights[0])
        found = {f"index_{n}": indices[n].mad(MOST**2, 0.5).floor() for n in range(len(weights))}
        return found | {f"weight_{n}": weight / total for n, weight in enumerate(weights)}

    found = graph.call(label, build, point=point)
    return [(found[f"index_{n}"], found[f"weight_{n}"]) for n in range(neighbours.channels)]


def select(graph: Graph, slots: Slots, chance: Value, restore: float) -> Slots:
    """The twin of `core.kinds.dbtf.neighbours.select`."""
    if len(slots) == 1:
        return slots

    def build(inner: Graph, chance: Value, **given: Value) -> Outputs:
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
        share = margins[1] / (margins[0] + margins[1] + 1e-9)
        rest = 1 - share
        gain = (share * rest * abs(picks[0] - picks[1]).min(1)).mad(restore, 1)
        return {
            "first": picks[0],
            "first_weight": gain * rest,
            "second": picks[1],
            "second_weight": gain * share,
        }

    padded = enumerate([*slots, (0.0, 0.0), (0.0, 0.0)][:4])
    inputs = {
        f"{part}_{n}": x for n, slot in padded for part, x in zip(("index", "weight"), slot, strict=True)
    }
    found = graph.call("Select Take", build, chance=chance, **inputs)
    return [(found[name], found[f"{name}_weight"]) for name in ("first", "second")]


def values_at(graph: Graph, lighting: Lighting, light: Value, views: Slots, name: str) -> list[Value]:
    """The channels of `Lighting.maps` at a point of the disc, blended over the views."""
    count, side, _, channels = lighting.maps.shape
    groups = -(-channels // 4)
    # One map of four channels for each view (up) and each group (across).
    padded = np.pad(lighting.maps, ((0, 0), (0, 0), (0, 0), (0, 4 * groups - channels)))
    table = padded.reshape(count * side, side, groups, 4).transpose(0, 2, 1, 3).reshape(count * side, -1, 4)
    image = table_image(np.ascontiguousarray(table[::-1]), f"{name} lighting")

    def add(inner: Graph, at: Value, step: Value, weight: Value, color: Value, alpha: Value) -> Outputs:
        found = inner.lookup(image, after(at, color) + step, extension="EXTEND")
        return {"color": inner.add_scaled(color, weight, found[0]), "alpha": found[1].mad(weight, alpha)}

    def build(inner: Graph, light: Value, **given: Value) -> Outputs:
        reach = (side - 1) / (2 * side)
        start = light.mad((reach / groups, reach / count), (0.5 / groups, 0.5 / count))
        places = [given[f"index_{n}"].mad((0.0, 1 / count), start) for n in range(len(views))]
        values: list[Value] = []
        total: dict[str, Any] = {}
        for group in range(groups):
            total = {"color": total["color"] * NOTHING if total else (0.0, 0.0, 0.0), "alpha": 0.0}
            for n, at in enumerate(places):
                step, weight = (group / groups, 0.0), given[f"weight_{n}"]
                total = inner.call("Add View", add, at=at, step=step, weight=weight, **total)
            values += _channels(total["color"], total["alpha"])
        return {f"value_{n}": value for n, value in enumerate(values[:channels])}

    inputs = {
        f"{part}_{n}": x
        for n, slot in enumerate(views)
        for part, x in zip(("index", "weight"), slot, strict=True)
    }
    return list(graph.call("Lighting", build, light=light, **inputs).values())


def _channels(colour: Value, alpha: Value) -> list[Value]:
    return [colour[0], colour[1], colour[2], alpha]
