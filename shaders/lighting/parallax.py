"""Carry a view to the camera's own direction, in nodes: the twin of `core.kinds.dbtf.parallax`."""

from dataclasses import replace

import numpy as np

from ...core.kinds.dbtf.parallax import LOWEST, STEPS
from ..graph.builder import Graph, Operand, Outputs, Value, after
from ..sampling.atlas import AtlasNodes
from ..sampling.taps import Taps
from .directions import Maps


def camera_slope(point: Value) -> Value:
    """The twin of `parallax.slope`, for a point of the disc."""
    up = 1 - point.dot(point)
    return point * (1.0, -1.0, 0.0) * ((up + 1).op("SQRT") / up.max(LOWEST))


def carried(
    graph: Graph,
    atlas: AtlasNodes,
    maps: Maps,
    layers: list[Taps],
    view: Operand,
    slope: Value,
    earlier: Value,
) -> list[Taps]:
    """The layers, with each tap moved to where the view shows what a camera of this slope sees."""
    parallax, layout = maps.appearance.parallax, atlas.layout
    assert parallax
    own, step, channel = maps.heights(graph, view, earlier)
    apart = slope - own
    apart = apart * (parallax.reach(layout.page) / apart.op("LENGTH").max(1e-6)).min(1)
    pitch, texel = (np.array([*part, 1.0]) for part in (layout.pitch, atlas.texel))
    # In pixels from the middle of a page's first pixel, which is where `moved` mirrors.
    first, last = np.array([layout.gutter + 0.5] * 2 + [0]), (layout.page[0] - 1.0, layout.page[1] - 1.0, 0.0)
    tried, rise = np.linspace(1, 0, STEPS).tolist(), parallax.high - parallax.low

    def build(
        inner: Graph, place: Value, apart: Value, step: Value, channel: Value, earlier: Value
    ) -> Outputs:
        slots = after(place, earlier) * _plain(1 / (pitch * texel))
        corner = slots.floor().mad(_plain(pitch * texel), _plain(first * texel))
        inside = (place - corner) * _plain(1 / texel)

        def at(height: Operand, start: Value) -> Value:
            beyond = abs(abs(inner.add_scaled(start, height, apart)) - last)
            return (beyond - last).mad(_plain(-texel), corner)

        passed, deepest = inner.constant(0), None
        for level in tried:
            start = after(inside, deepest) if deepest else inside
            under = (
                inner.lookup(atlas.image, at(parallax.low + level * rise, start) + step)[0].dot(channel)
                - level
            )
            if deepest:
                under = under.max(deepest)
                passed = passed + (deepest / (deepest - under - 1e-6)).clamp()
            deepest = under
        return {"place": at(passed.mad(-rise / (STEPS - 1), parallax.high), inside)}

    moved = []
    for taps in layers:
        places = []
        for place in taps.places:
            inputs = {"place": place, "apart": apart, "step": step, "channel": channel, "earlier": earlier}
            places.append(earlier := graph.call(f"Carry View{maps.label}", build, **inputs)["place"])
        moved.append(replace(taps, places=places))
    return moved


def _plain(vector: np.ndarray) -> tuple[float, ...]:
    return tuple(vector.tolist())
