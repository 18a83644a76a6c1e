"""Read pages from an atlas. `core.texture.atlas` describes the layout.

Positions here are in units of the image, with y running down: negating y reaches the right row,
because the image wraps.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass

from ...core.texture.atlas import Atlas, Layout
from ..graph.builder import LUMINANCE, Graph, Operand, Outputs, Value
from ..graph.terms import Image
from .clock import clock, frames_around

# A slope is the difference across this many pixels.
SLOPE_PIXELS = 2


@dataclass(frozen=True)
class Moment:
    """The pages on either side of a time, and the second one's share."""

    first: Value
    second: Value
    share: Value


class AtlasNodes:
    """One atlas in a graph. `label` tells several apart."""

    def __init__(self, atlas: Atlas, name: str, fps: float, label: str = "", stem: str = "atlas") -> None:
        self.layout: Layout = atlas.layout
        self.fps, self.label, self.sampling = fps, label, atlas.sampling
        rate = fps if self.layout.sequence else None
        self.image = Image(f"{name} {stem}{label}", files=tuple(atlas.paths), fps=rate, pages=atlas)
        self.texel = (1 / self.layout.size[0], -1 / self.layout.size[1])
        """The size of one pixel, x right and y down."""
        self.channels, self._stem = atlas.channels, stem
        self.of_channels: AtlasNodes | None = None
        if atlas.channels:
            self.of_channels = AtlasNodes(atlas.channels.atlas, name, fps, label, "channels")

    def labelled(self, label: str) -> AtlasNodes:
        """The same images, for another part that reads them."""
        other = copy(self)
        other.label, other.of_channels = label, self.of_channels and self.of_channels.labelled(label)
        return other

    def time(self, graph: Graph, speed: Value, offset: Value) -> Value:
        """The time in frames. Blender, not the shader, picks a sequence's file, so sockets cannot move it."""
        if self.layout.sequence:
            return graph.frames(self.fps, whole=True)
        return clock(graph, self.fps, speed, offset)

    def page(self, frame: Value, bank: Value) -> Value:
        """Where the top left of a page is."""
        layout = self.layout
        phase = frame // layout.span
        slot = bank if layout.sequence else bank.mad(layout.span, phase.mad(-layout.span, frame))
        row = slot // layout.grid[0]
        column = row.mad(-layout.grid[0], slot)
        place = frame.graph.combine(column, (phase % layout.phases).mad(layout.grid[1], row))
        pitch = tuple(side * texel for side, texel in zip(layout.pitch, self.texel, strict=True))
        return place.mad(pitch, tuple(layout.gutter * texel for texel in self.texel))

    def moment(self, graph: Graph, time: Value, bank: Operand = 0.0) -> Moment:
        """Where the top left of the pages around `time` are."""

        def build(inner: Graph, time: Value, bank: Value) -> Outputs:
            even, odd, share = frames_around(time)
            # At a whole frame both are one page, which Cycles then reads once.
            even, odd = (inner.mix(even, odd, share.op(way)) for way in ("FLOOR", "SIGN"))
            return {"first": self.page(even, bank), "second": self.page(odd, bank), "share": share}

        return Moment(**graph.call(f"Pages{self.label}", build, time=time, bank=bank))

    def read(self, graph: Graph, at: Value, moment: Moment, how: str = "Linear") -> tuple[Value, Value]:
        """The stored colour and the alpha at `at` from the page's top left, blended between two frames."""

        def build(inner: Graph, at: Value, first: Value, second: Value, share: Value) -> Outputs:
            if self.layout.sequence:
                colour, alpha = inner.lookup(self.image, at + inner.mix(first, second, share), how)
                return {"color": colour, "alpha": alpha}
            (a, alpha_a), (b, alpha_b) = (
                inner.lookup(self.image, at.affine(1.0, page), how) for page in (first, second)
            )
            return {"color": inner.blend(a, b, share), "alpha": inner.mix(alpha_a, alpha_b, share)}

        label = f"Read {self._stem.title()}{' Smoothly' * (how == 'Cubic')}{self.label}"
        found = graph.call(label, build, at=at, **vars(moment))
        return found["color"], found["alpha"]

    def slope(self, graph: Graph, half: Value, chance: Value) -> Value:
        """How much lighter the footage gets for each texel to the right and downwards, at twice the place
        `half` in the image.

        The lookups are unfiltered, so the place may jump from one sample to the next. `chance`, a random
        colour, moves them by up to half a pixel, which filters them over many samples.
        """
        reach = [SLOPE_PIXELS * size for size in self.texel]

        def build(inner: Graph, half: Value, chance: Value) -> Outputs:
            quarter, levels = inner.blend(half, chance.affine(tuple(t / 2 for t in self.texel), 0.0), 0.5), []
            for x, y in ((0, 0), (reach[0], 0), (0, reach[1])):
                step = x - (reach[0] + self.texel[0]) / 2, y - (reach[1] + self.texel[1]) / 2
                colour = inner.lookup(self.image, quarter.affine(4.0, step), "Closest")[0]
                levels.append(colour.dot(LUMINANCE))
            per_texel = self.sampling.density[0] / SLOPE_PIXELS
            start = levels[0] * -per_texel
            return {"slope": inner.combine(*(level.mad(per_texel, start) for level in levels[1:]))}

        return graph.call(f"Slope{self.label}", build, half=half, chance=chance)["slope"]
