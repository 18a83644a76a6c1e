"""A multi-light surface from its taps: the twin of `core.kinds.dbtf.painting`, under all the light."""

from dataclasses import dataclass
from functools import reduce

import bpy

from ..core.base.axes import Axes
from ..core.kinds.dbtf.appearance import DARK
from ..core.kinds.dbtf.neighbours import MARGIN
from ..core.kinds.dbtf.painting import CHANCE_SCALE, CHANCES, Surface, apart, restore_of
from ..core.texture.basis import bank_steps
from ..core.tiling.noise import WIDTHS
from .appearance import Reader
from .atlas import AtlasNodes
from .colour import to_linear
from .directions import Maps, Slots, channels, select, slot_sockets, slots_of
from .graph import Graph, Operand, Outputs, Value
from .kinds.tiled import read_noise
from .light import Light, closure, gain, under
from .taps import Taps, read_bank

# What the first view waits for.
NOW = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Lit:
    """One multi-light surface in a node group."""

    surface: Surface
    atlas: AtlasNodes
    maps: Maps
    noise: bpy.types.Image | None
    """Needed only where takes are selected."""

    def draw(
        self, graph: Graph, layers: list[Taps], texel: Value, light: Light, tint: Operand = 1.0
    ) -> Outputs:
        """The first lamp's `color`, the `alpha`, the `height`, and the `shader`, which is times `tint`."""
        appearance, maps = self.maps.appearance, self.maps
        taps, views = Taps.joined(layers), maps.around(graph, light.view, views=True)
        tones = [maps.values_at(graph, lamp, views, 0) for lamp in light.lamps]
        gains = [gain(light, lamp, cosine) for lamp, (_, cosine) in enumerate(tones)]
        lights = [] if appearance.factorised else [maps.around(graph, at, views=False) for at in light.lamps]
        by_cell = "select" in appearance.methods and not appearance.by_view
        if appearance.methods[0] == "select" and not by_cell:
            lights = [self._select(graph, slots, texel, 0, restore_of(self.surface)) for slots in lights]
        selects = appearance.methods[1] == "select" and not by_cell and len(views) > 1
        views = self._select(graph, views, texel, 1, 0) if selects else views
        separate = apart(appearance, self.surface) and len(views) > 1
        shown: Slots = views if appearance.by_view else [(0.0, 1.0)]

        given: dict[str, Operand] = {f"lamp_{n}": point for n, point in enumerate(light.lamps)}
        given |= {f"mean_{n}": mean for n, (mean, _) in enumerate(tones) if separate or selects}
        for number, slots in enumerate(lights):
            given |= slot_sockets(slots, f"lamp_{number}_")
        for number, layer in enumerate(layers if by_cell else [taps]):
            given |= layer.sockets(f"layer_{number}_")

        def view(index: Operand, earlier: Operand) -> Outputs:
            own = slot_sockets([(index, 1.0)] if appearance.by_view else views, "view_")
            return graph.call(f"Draw View{maps.label}", self._view, after=earlier, **own, **given)

        def shader(found: Outputs) -> Value:
            pictures = [found[f"lamp_{n}"] for n in range(len(gains))]
            colour = under(graph, light, pictures, gains, found["soft"]) * tint
            return closure(graph, light, colour, found["alpha"] if self.surface.alpha else 1.0)

        # These wait for one another, so Cycles could skip none of them: closures get views of their own.
        drawn: list[Outputs] = []
        for index, _ in shown:
            drawn.append(view(index, drawn[-1]["lamp_0"] if drawn else NOW))
        if separate:
            drawn = [
                {"lamp_0": to_linear(graph, found["lamp_0"]), "alpha": found["alpha"]} for found in drawn
            ]
        blend = {
            name: reduce(
                Value.__add__, (f[name] * weight for f, (_, weight) in zip(drawn, shown, strict=True))
            )
            for name in drawn[0]
        }
        return {
            "color": (blend["lamp_0"] if separate else to_linear(graph, blend["lamp_0"])) * gains[0],
            "alpha": blend["alpha"],
            "height": self._height(graph, taps),
            "shader": _picked(graph, [shader(view(index, NOW)) for index, _ in views], views, selects)
            if separate
            else shader(blend),
        }

    def _view(self, graph: Graph, after: Value, **given: Value) -> Outputs:
        """One view's pictures. Given the means that lie between the views, it takes those colours."""
        numbers = [n for n in range(len(given)) if f"lamp_{n}" in given]
        layers = [Taps.of(given, f"layer_{n}_") for n in range(len(given)) if f"layer_{n}_taps" in given]
        reader = Reader(graph, self.atlas, self.maps, layers, restore_of(self.surface))
        lamps, lights = (
            [given[f"lamp_{n}"] for n in numbers],
            [slots_of(given, f"lamp_{n}_") for n in numbers],
        )
        found = reader.pictures(lamps, lights, slots_of(given, "view_"), after)
        results = {"soft": to_linear(graph, found.soft) * found.soft_gain, "alpha": found.alpha}
        for n, (picture, own) in enumerate(zip(found.lamps, found.means, strict=True)):
            mean = given.get(f"mean_{n}")
            results[f"lamp_{n}"] = picture.max(0) * ((mean + DARK) / (own + DARK)) if mean else picture
        return results

    def _select(self, graph: Graph, slots: Slots, texel: Value, axis: int, restore: float) -> Slots:
        if len(slots) == 1:
            return slots
        if self.surface.axes == Axes.T:
            return select(graph, slots, graph.combine(0.5)[0], restore, MARGIN)
        noise = channels(*read_noise(graph, self.noise, texel, CHANCE_SCALE * WIDTHS * self.surface.unit))
        return select(graph, slots, noise[CHANCES[axis]], restore, MARGIN)

    def _height(self, graph: Graph, taps: Taps) -> Value:
        if self.maps.appearance.depth is None:
            return graph.combine(0.5)[0]
        step = tuple((bank_steps(self.atlas.layout)[-1] * self.atlas.texel).tolist())
        return read_bank(graph, self.atlas, taps, step, (0.0, 0.0, 0.0))[0].dot((1 / 3,) * 3) / taps.total


def _picked(graph: Graph, shaders: list[Value], views: Slots, selected: bool) -> Value:
    """The views' closures, mixed so that Cycles mostly runs one of them.

    Only the factors jump, and never the coordinates, at which EEVEE would read blurred mip maps.
    """
    if selected:
        (first, _), (second, weight) = views
        differ = abs(graph.math("SUBTRACT", first, second))
        factors = [graph.mix(graph.math("ROUND", weight), weight, differ)]
    else:
        place = graph.node("ShaderNodeNewGeometry")["Position"]
        chance, factors = graph.one("ShaderNodeTexWhiteNoise", {0: place}), []
        for _, weight in views[:-1]:
            chance = chance - weight
            factors.append(chance.op("GREATER_THAN", 0))
    mixed = shaders[0]
    for factor, shader in zip(factors, shaders[1:], strict=True):
        mixed = graph.one("ShaderNodeMixShader", {0: factor, 1: mixed, 2: shader})
    return mixed
