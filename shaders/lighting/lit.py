"""A multi-light surface from its taps: the twin of `core.kinds.dbtf.painting`, under all the light."""

from dataclasses import dataclass
from functools import reduce

from ...core.base.axes import Axes
from ...core.kinds.dbtf.appearance import DARK
from ...core.kinds.dbtf.neighbours import MARGIN
from ...core.kinds.dbtf.painting import CHANCE_SCALE, CHANCES, Surface, apart, restore_of
from ...core.texture.basis import bank_steps
from ...core.tiling.noise import WIDTHS
from ..graph.builder import Graph, Operand, Outputs, Value, mix_shaders
from ..graph.terms import Image
from ..sampling.atlas import AtlasNodes
from ..sampling.colour import to_linear
from ..sampling.decks import read_noise
from ..sampling.taps import Layer, Taps, layer_sockets, layers_of, paired, read_bank
from .appearance import Reader
from .directions import Maps, Slots, channels, select, slot_sockets, slots_of
from .light import Light, closure, gain, under
from .parallax import camera_slope, carried

# What the first view waits for.
NOW = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class _Around:
    """The measured directions around a point's lamps and camera."""

    views: Slots
    gains: list[Value]
    given: dict[str, Operand]
    """What `Lit._view` needs of them."""


@dataclass(frozen=True)
class Lit:
    """One multi-light surface in a node group."""

    surface: Surface
    atlas: AtlasNodes
    maps: Maps
    noise: Image | None
    """Needed only where takes are selected."""
    sampled: bool = True
    """As in `Inputs`."""

    def colour(self, graph: Graph, layers: list[Layer], texel: Value, light: Light) -> tuple[Value, Value]:
        """The linear picture under the first lamp, and its alpha."""

        def build(inner: Graph, texel: Value, **given: Value) -> Outputs:
            around = self._around(inner, texel, Light.of(given))
            blend = self._blended(inner, layers_of(given), around, self._separate)
            colour = blend["lamp_0"] if self._separate else to_linear(inner, blend["lamp_0"])
            return {"color": colour * around.gains[0], "alpha": blend["alpha"]}

        inputs = light.sockets() | layer_sockets(self._joined(graph, layers))
        found = graph.call(f"Picture{self.maps.label}", build, texel=texel, **inputs)
        return found["color"], found["alpha"]

    def shader(
        self, graph: Graph, layers: list[Layer], texel: Value, light: Light, tint: Operand = 1.0
    ) -> Value:
        """The surface under all the light, times `tint`."""

        def build(inner: Graph, texel: Value, tint: Value, **given: Value) -> Outputs:
            own, light = layers_of(given), Light.of(given)
            around = self._around(inner, texel, light)

            def lit(found: Outputs) -> Value:
                pictures = [found[f"lamp_{n}"] for n in range(len(around.gains))]
                colour = under(inner, light, pictures, around.gains, found["soft"]) * tint
                return closure(inner, light, colour, found["alpha"] if self.surface.alpha else 1.0)

            if not (self._separate and self.sampled):
                return {"shader": lit(self._blended(inner, own, around, False))}
            shaders = [lit(self._drawn(inner, own, around, index, NOW)) for index, _ in around.views]
            return {"shader": _picked(inner, shaders, around.views, self._selects_views)}

        inputs = light.sockets() | layer_sockets(self._joined(graph, self._fewer(graph, layers)))
        return graph.call(f"Surface{self.maps.label}", build, texel=texel, tint=tint, **inputs)["shader"]

    def soft(self, graph: Graph, layers: list[Layer]) -> Value:
        """The twin of `painting.soft_surface`, on the sRGB curve."""
        appearance = self.maps.appearance
        taps, view = Taps.joined(self._taps(graph, self._fewer(graph, layers))), appearance.primary_view
        start = (1 - taps.total) * appearance.soft_mean
        return read_bank(graph, self.atlas, taps, self._step(appearance.soft.banks[view]), start)[0]

    def height(self, graph: Graph, layers: list[Layer]) -> Value:
        """From 0 to 1, with the mean surface at a half."""
        if self.maps.appearance.depth is None:
            return graph.constant(0.5)
        taps = Taps.joined(self._taps(graph, layers))
        start = (1 - taps.total) * (0.5, 0.5, 0.5)
        return read_bank(graph, self.atlas, taps, self._step(-1), start)[0].dot((1 / 3,) * 3)

    def _step(self, bank: int) -> tuple[float, ...]:
        return tuple((bank_steps(self.atlas.layout)[bank] * self.atlas.texel).tolist())

    @property
    def _several_views(self) -> bool:
        return len(self.maps.appearance.lighting.rows) > 1

    @property
    def _separate(self) -> bool:
        return self._several_views and apart(self.maps.appearance, self.surface)

    @property
    def _selects_views(self) -> bool:
        appearance = self.maps.appearance
        return self._several_views and appearance.methods[1] == "select" and not appearance.by_cell

    def _taps(self, graph: Graph, layers: list[Layer]) -> list[Taps]:
        return [layer.taps(graph, self.atlas) for layer in layers]

    def _joined(self, graph: Graph, layers: list[Layer]) -> list[Taps]:
        taps = self._taps(graph, layers)
        return taps if self.maps.appearance.by_cell else [Taps.joined(taps)]

    def _fewer(self, graph: Graph, layers: list[Layer]) -> list[Layer]:
        return (
            paired(graph, layers)
            if self.surface.axes == Axes.XYT and self.maps.appearance.by_view
            else layers
        )

    def _around(self, graph: Graph, texel: Value, light: Light) -> _Around:
        appearance, maps = self.maps.appearance, self.maps
        views = maps.around(graph, light.view, views=True)
        tones = [maps.values_at(graph, lamp, views, 0) for lamp in light.lamps]
        given: dict[str, Operand] = {f"lamp_{n}": point for n, point in enumerate(light.lamps)}
        if appearance.parallax:
            given["slope"] = camera_slope(light.view)
        if self._separate or self._selects_views:
            given |= {f"mean_{n}": mean for n, (mean, _) in enumerate(tones)}
        for number, point in enumerate(() if appearance.factorised else light.lamps):
            slots = maps.around(graph, point, views=False)
            if appearance.methods[0] == "select" and not appearance.by_cell:
                slots = self._select(graph, slots, texel, 0, restore_of(self.surface))
            given |= slot_sockets(slots, f"lamp_{number}_")
        views = self._select(graph, views, texel, 1, 0) if self._selects_views else views
        return _Around(views, [gain(light, lamp, cosine) for lamp, (_, cosine) in enumerate(tones)], given)

    def _drawn(
        self, graph: Graph, layers: list[Taps], around: _Around, view: Operand, earlier: Operand
    ) -> Outputs:
        views = [(view, 1.0)] if self.maps.appearance.by_view else around.views
        inputs = slot_sockets(views, "view_") | around.given | layer_sockets(layers)
        label = f"View of {len(layers[0].places)} Taps{self.maps.label}"
        return graph.call(label, self._view, after=earlier, **inputs)

    def _blended(self, graph: Graph, layers: list[Taps], around: _Around, linear: bool) -> Outputs:
        """The views' pictures, weighted. They wait for one another, so Cycles can skip none of them."""
        shown: Slots = around.views if self.maps.appearance.by_view else [(0.0, 1.0)]
        drawn: list[Outputs] = []
        for index, _ in shown:
            drawn.append(self._drawn(graph, layers, around, index, drawn[-1]["lamp_0"] if drawn else NOW))
        if linear:
            drawn = [{"lamp_0": to_linear(graph, each["lamp_0"]), "alpha": each["alpha"]} for each in drawn]
        return {
            name: reduce(
                Value.__add__, (f[name] * weight for f, (_, weight) in zip(drawn, shown, strict=True))
            )
            for name in drawn[0]
        }

    def _view(self, graph: Graph, after: Value, **given: Value) -> Outputs:
        """One view's pictures. Given the means that lie between the views, it takes those colours."""
        numbers = [n for n in range(len(given)) if f"lamp_{n}" in given]
        layers, views = layers_of(given), slots_of(given, "view_")
        if "slope" in given:
            layers = carried(graph, self.atlas, self.maps, layers, views[0][0], given["slope"], after)
        reader = Reader(graph, self.atlas, self.maps, layers, restore_of(self.surface))
        lamps, lights = (
            [given[f"lamp_{n}"] for n in numbers],
            [slots_of(given, f"lamp_{n}_") for n in numbers],
        )
        found = reader.pictures(lamps, lights, views, after)
        results = {"soft": to_linear(graph, found.soft) * found.soft_gain, "alpha": found.alpha}
        for n, (picture, own) in enumerate(zip(found.lamps, found.means, strict=True)):
            mean = given.get(f"mean_{n}")
            results[f"lamp_{n}"] = picture.max(0) * ((mean + DARK) / (own + DARK)) if mean else picture
        return results

    def _select(self, graph: Graph, slots: Slots, texel: Value, axis: int, restore: float) -> Slots:
        if len(slots) == 1:
            return slots
        if self.surface.axes == Axes.T:
            return select(graph, slots, graph.constant(0.5), restore, MARGIN)
        noise = channels(*read_noise(graph, self.noise, texel, CHANCE_SCALE * WIDTHS * self.surface.unit))
        return select(graph, slots, noise[CHANCES[axis]], restore, MARGIN)


def _picked(graph: Graph, shaders: list[Value], views: Slots, selected: bool) -> Value:
    """The views' closures, mixed so that Cycles mostly runs one of them.

    Only the factors jump, and never the coordinates, at which EEVEE would read blurred mip maps.
    """
    if selected:
        (first, _), (second, weight) = views
        differ = abs(graph.math("SUBTRACT", first, second))
        factors = [graph.mix(graph.math("ROUND", weight), weight, differ)]
    else:
        place = graph.surface("position")
        chance, factors = graph.builtin("random_number", vector=place), []
        for _, weight in views[:-1]:
            chance = chance - weight
            factors.append(chance.op("GREATER_THAN", 0))
    mixed = shaders[0]
    for factor, shader in zip(factors, shaders[1:], strict=True):
        mixed = mix_shaders(mixed, shader, factor)
    return mixed
