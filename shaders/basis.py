"""A mean image plus weighted basis images, in nodes: the twin of `core.texture.basis.weighted_sum`."""

from collections.abc import Sequence

from ..core.texture.basis import ZERO, bank_steps
from .atlas import AtlasNodes, Moment
from .graph import Graph, Operand, Outputs, Value, after


def weighted_sums(
    graph: Graph, atlas: AtlasNodes, places: Sequence[Value], moment: Moment, weights: Sequence[Operand]
) -> list[tuple[Value, Value]]:
    """The stored colour and the alpha at each of `places`, which are as `AtlasNodes.read` takes them."""
    steps = bank_steps(atlas.layout)[1:] * atlas.texel

    def term(inner: Graph, total: Value, weight: Value, step: Value, share: Value, **pages: Value) -> Outputs:
        first, second = (after(page, total) for page in pages.values())
        colour = atlas.read(inner, step, Moment(first, second, share))[0]
        return {"total": inner.add_scaled(total, weight, colour)}

    def build(inner: Graph, at: Value, first: Value, second: Value, share: Value, **named: Value) -> Outputs:
        mean, alpha = atlas.read(inner, at, Moment(first, second, share))
        total = mean - sum(named.values()) * ZERO
        pages = {"share": share, "first": at + first, "second": at + second}
        for step, weight in zip(steps.tolist(), named.values(), strict=True):
            inputs: dict[str, Operand] = {"total": total, "weight": weight, "step": tuple(step), **pages}
            total = inner.call(f"Add Basis Image{atlas.label}", term, **inputs)["total"]
        return {"color": total, "alpha": alpha}

    named = {f"weight_{number}": weight for number, weight in enumerate(weights, 1)}
    sums: list[tuple[Value, Value]] = []
    for place in places:
        at = after(place, sums[-1][0]) if sums else place
        found = graph.call(f"Sum Basis{atlas.label}", build, at=at, **vars(moment), **named)
        sums.append((found["color"], found["alpha"]))
    return sums
