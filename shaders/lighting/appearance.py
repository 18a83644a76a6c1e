"""The pictures of one view under each lamp, in nodes: the twin of `core.kinds.dbtf.appearance`."""

from dataclasses import dataclass
from itertools import product

from ...core.kinds.dbtf.appearance import DARK, LEVEL
from ...core.kinds.dbtf.neighbours import SPREAD
from ...core.kinds.dbtf.shades import FLOOR
from ...core.texture.basis import ZERO, bank_steps
from ..graph.builder import Graph, Operand, Value, after
from ..sampling.atlas import AtlasNodes
from ..sampling.taps import Taps, read_bank
from .directions import SHRINK, Maps, Slots, channels, select


@dataclass(frozen=True)
class Pictures:
    """All on the sRGB curve."""

    lamps: list[Value]
    means: list[Value]
    soft: Value
    soft_gain: Value
    alpha: Value


@dataclass(frozen=True)
class Reader:
    """Reads banks one after another: Cycles would run all their lookups first, and overflow its stack."""

    graph: Graph
    atlas: AtlasNodes
    maps: Maps
    layers: list[Taps]
    """One for all layers; or where each cell selects its own samples, one for each."""
    restore: float

    def pictures(self, lamps: list[Value], lights: list[Slots], views: Slots, earlier: Value) -> Pictures:
        """Under lamps at these points of the disc, around which lie these lights; once `earlier` is known."""
        graph, maps, taps = self.graph, self.maps, Taps.joined(self.layers)
        appearance, rest = maps.appearance, 1 - taps.total
        # Views that meet within each cell have no soft picture of their own.
        view = views[0][0] if len(views) == 1 else appearance.primary_view
        step, mean, gain = maps.sample(graph, maps.soft_light, view, earlier)
        first, alpha = read_bank(graph, self.atlas, taps, step, (0.0, 0.0, 0.0))
        soft, gain = graph.add_scaled(first, rest * SHRINK, mean), gain * SHRINK
        means = [maps.values_at(graph, lamp, views, 0)[0] for lamp in lamps]
        if appearance.factorised:
            summed = self._shaded if appearance.shades else self._summed
            totals = summed(taps, step, [graph.add_scaled(first, rest, m) for m in means], lamps, views)
            return Pictures(totals, means, soft, gain, alpha + rest)
        found: list[tuple[Value, Value]] = []
        for around, mean in zip(lights, means, strict=True):
            found.append(self._blended(around, views, mean, found[-1][0] if found else soft))
        return Pictures([picture for picture, _ in found], means, soft, gain, found[0][1] + rest)

    def _summed(
        self, taps: Taps, step: Value, totals: list[Value], lamps: list[Value], views: Slots
    ) -> list[Value]:
        """Each basis image is read once, and added to every lamp's total."""
        graph, start = self.graph, self.graph.combine(*[taps.total * -ZERO] * 3)
        steps = bank_steps(self.atlas.layout) * self.atlas.texel
        for number in range(self.maps.appearance.values.shape[1] - 3):
            group, channel = divmod(number, 4)
            if not channel:
                points = [after(lamp, totals[0]) for lamp in lamps]
                weights = [channels(*self.maps.values_at(graph, at, views, group + 1)) for at in points]
            own = after(step, totals[0]) + tuple(steps[number + 1].tolist())
            image = read_bank(graph, self.atlas, taps, own, start)[0]
            totals = [graph.add_scaled(t, w[channel], image) for t, w in zip(totals, weights, strict=True)]
        return totals

    def _shaded(
        self, taps: Taps, step: Value, totals: list[Value], lamps: list[Value], views: Slots
    ) -> list[Value]:
        """The twin of `shaded_sum`, for every lamp."""
        graph, start = self.graph, self.graph.combine(*[taps.total * -ZERO] * 3)
        steps, earlier = bank_steps(self.atlas.layout) * self.atlas.texel, totals[0]
        shades = [graph.constant(0)] * len(lamps)
        for bank in range(1, self.maps.appearance.values.shape[1] // 3):
            three = read_bank(
                graph, self.atlas, taps, after(step, earlier) + tuple(steps[bank].tolist()), start
            )[0]
            weights = [self.maps.values_at(graph, after(lamp, three), views, bank)[0] for lamp in lamps]
            shades = [three.dot(own) + shade for own, shade in zip(weights, shades, strict=True)]
            earlier = shades[0]
        hues = [(total.max(0) + FLOOR).op("NORMALIZE") for total in totals]
        return [graph.add_scaled(*each) for each in zip(totals, shades, hues, strict=True)]

    def _blended(self, lights: Slots, views: Slots, mean: Value, earlier: Value) -> tuple[Value, Value]:
        """The twin of `Appearance.blended`, and its alpha."""
        graph, methods = self.graph, self.maps.appearance.methods
        total: Operand = (0.0, 0.0, 0.0)
        alpha = graph.constant(0)
        for taps in self.layers:
            near = [lights, views]
            for axis in (axis for axis in (0, 1) if taps.cell and methods[axis] == "select"):
                assert taps.cell
                chance = (after(taps.cell, earlier).dot(SPREAD[axis]) + 0.5).op("FRACTION")
                near[axis] = select(graph, near[axis], chance, self.restore)
            for (light, first), (view, second) in product(*near):
                step, own, scale = self.maps.sample(graph, light, view, earlier)
                pattern, opacity = read_bank(graph, self.atlas, taps, step, own * (taps.total * -SHRINK))
                share = first if second == 1 else graph.math("MULTIPLY", first, second)
                earlier = total = graph.add_scaled(total, share, pattern * scale)
                alpha = opacity.mad(share, alpha)
        level = graph.combine(*(mean.dot(tuple(column)) for column in (SHRINK * LEVEL.T).tolist()))
        level = level + SHRINK * DARK
        return earlier.mad(level, mean), alpha
