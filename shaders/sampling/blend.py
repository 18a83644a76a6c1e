"""Blend two colours with no loss of contrast, across a seam or in a change-over."""

from collections.abc import Callable

from ..graph.builder import Graph, Outputs, Value


def restoring_mix(
    gain: float | None, bend: tuple[float, ...] = (), idles: bool = False
) -> Callable[..., Outputs]:
    """Builds the twin of `core.image.blend.blend` and `bent`. With no `gain` here, it takes one as an input.

    If it `idles`, its share is 0 over whole frames, in which Cycles is to drop it and its odd side.
    """

    def build(graph: Graph, even: Value, odd: Value, share: Value, mean: Value, **given: Value) -> Outputs:
        if gain is None:
            factor = graph.curve(share, lambda weight: weight * (1 - weight)).mad(given["gain"], 1)
        else:
            factor = graph.curve(share, lambda weight: 1 + gain * weight * (1 - weight))
        mix = graph.mix if idles else graph.blend
        colour = mix(mean, mix(even, odd, share), factor, clamp=False)
        if any(bend):
            colour = graph.add_scaled(
                colour, graph.curve(share, lambda w: w * (1 - w)), abs(odd - even) * bend
            )
        return {"color": colour}

    return build
