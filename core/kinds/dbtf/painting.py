"""Draw a surface under one light and from one view, without Blender."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.axes import Axes
from ...image.colour import from_float, to_linear, to_srgb
from ...texture.atlas import Atlas, DerivedAtlas
from ...texture.texture import Painter, Size, SynthesisSettings
from ...tiling.compose import compose
from ...tiling.noise import noise_at
from ..edits.timed import TimedTexture
from ..tiled.texture import TiledTexture
from .appearance import DARK, Appearance
from .neighbours import RESTORE, SPREAD, Slots, select, select_map
from .parallax import slope

Surface = TiledTexture | TimedTexture
# The channels of the surface's noise that say where it changes from light to light, and from view to view.
CHANCES = (0, 3)
# That noise is read this much larger, which makes its patches about as large as cells.
CHANCE_SCALE = 3


def _lit_atlas(atlas: Atlas, pages: Callable[[int], np.ndarray]) -> Atlas:
    return DerivedAtlas(atlas, lambda frame, _: pages(frame))


def soft_surface(appearance: Appearance, surface: TiledTexture) -> TiledTexture:
    """The surface under soft light, from the primary view. It shows what is there, whatever the lamps do."""
    tiling = replace(surface.tiling, mean=appearance.soft_mean)
    return replace(surface, atlas=soft_atlas(appearance, surface.atlas), tiling=tiling)


def soft_atlas(appearance: Appearance, atlas: Atlas) -> Atlas:
    """The atlas of `soft_surface`."""
    return _lit_atlas(atlas, partial(atlas.page, bank=int(appearance.soft.banks[appearance.primary_view])))


def restore_of(surface: Surface) -> float:
    """How much contrast is given back while one take changes to another. It needs an even, solid picture."""
    return RESTORE if surface.axes == Axes.XYT and not surface.alpha else 0.0


def apart(appearance: Appearance, surface: Surface) -> bool:
    """Whether the material gives each view a closure, of which Cycles runs only one or two.

    The views then add up in linear light. A frame that neither tiles nor has parallax is cheap enough to
    blend on the curve.
    """
    return appearance.by_view and (surface.axes != Axes.T or bool(appearance.parallax))


def lit_painter(appearance: Appearance, surface: Surface, size: Size, settings: SynthesisSettings) -> Painter:
    """The surface's painter under the light and from the view of the settings."""
    light, view = appearance.directions(settings)
    around = appearance.lighting.views.blend(view)
    values, gain = appearance.lighting.at(light, around)
    depth = surface.atlas.page(0).dtype
    if appearance.by_view:
        draw = _by_view(appearance, surface, size, settings, light, around, values)
    elif appearance.by_cell:
        assert isinstance(surface, TiledTexture)
        draw = _by_cell(appearance, surface, size, settings.seed, light, around, values)
    else:
        draw = _one_view(appearance, surface, size, settings, light, around)

    def paint(time: float) -> np.ndarray:
        picture = draw(time)
        if abs(gain - 1) > 1e-3:
            picture = np.dstack([to_srgb(to_linear(picture[..., :3]) * np.float32(gain)), picture[..., 3:]])
        return from_float(picture, depth)

    return paint


def _selected(
    surface: Surface, size: Size, axis: int, around: Slots, restore: float
) -> dict[int, np.ndarray]:
    """The share [row, column, 1] of each direction. A frame that does not tile changes over as a whole."""
    if surface.axes == Axes.T:
        return select_map(around, np.full((1, 1, 1), 0.5), restore)
    return select_map(
        around,
        noise_at(surface.noise_image[..., [CHANCES[axis]]], size, CHANCE_SCALE * surface.unit),
        restore,
    )


def _by_view(
    appearance: Appearance,
    surface: Surface,
    size: Size,
    settings: SynthesisSettings,
    light: np.ndarray,
    around: Slots,
    values: np.ndarray,
) -> Painter:
    linear, selects = apart(appearance, surface), appearance.methods[1] == "select"
    shares: Mapping[int, np.ndarray | np.float32] = (
        _selected(surface, size, 1, around, 0)
        if selects
        else {view: np.float32(weight) for view, weight in around if weight > 1e-6}
    )
    if len(shares) == 1 and max(weight for _, weight in around) > 1 - 1e-6:
        return _one_view(appearance, surface, size, settings, light, [(next(iter(shares)), 1.0)])
    painters = {view: _one_view(appearance, surface, size, settings, light, [(view, 1.0)]) for view in shares}
    # A view that may be shown alone takes the colour that lies between them all.
    levels = {
        view: (values[:3] + DARK) / (appearance.lighting.at(light, [(view, 1.0)])[0][:3] + DARK)
        for view in shares
    }

    def shown(view: int, time: float) -> np.ndarray:
        picture = painters[view](time).copy()
        if linear or selects:
            picture[..., :3] *= levels[view].astype(np.float32)
        if linear:
            picture[..., :3] = to_linear(picture[..., :3])
        return picture * shares[view]

    def paint(time: float) -> np.ndarray:
        total = np.sum([shown(view, time) for view in shares], 0)
        return np.dstack([to_srgb(total[..., :3]), total[..., 3:]]) if linear else total

    return paint


def _one_view(
    appearance: Appearance,
    surface: Surface,
    size: Size,
    settings: SynthesisSettings,
    light: np.ndarray,
    views: Slots,
) -> Painter:
    """Paints floats. Several views serve as one only where they share a basis, or are kept whole."""
    values = appearance.lighting.at(light, views)[0]
    atlas, mean = surface.atlas, tuple(values[:3].tolist())

    def painter(pages: Callable[[int], np.ndarray]) -> Painter:
        if appearance.parallax:
            own, asked = appearance.lighting.views.vectors[views[0][0]], appearance.directions(settings)[1]
            pages = appearance.parallax.carried(atlas, pages, views[0][0], slope(asked) - slope(own))
        tilings = [replace(tiling, mean=mean) for tiling, _ in surface.tiled_parts()]
        return replace(surface, atlas=_lit_atlas(atlas, pages)).with_tilings(tilings).painter(size, settings)

    if appearance.factorised:
        return painter(partial(appearance.summed, atlas, values=values, view=views[0][0]))
    around, blended = (
        appearance.lighting.lights.blend(light),
        partial(appearance.blended, atlas, views=views, mean=values),
    )
    if appearance.methods[0] == "blend":
        return painter(partial(blended, lights=around))
    shares = _selected(surface, size, 0, around, restore_of(surface))
    painters = {index: painter(partial(blended, lights=[(index, 1.0)])) for index in shares}
    middle = np.array([*mean, 0][: 3 + surface.alpha], np.float32)
    return lambda time: middle + sum((painters[n](time) - middle) * share for n, share in shares.items())


def _by_cell(
    appearance: Appearance,
    surface: TiledTexture,
    size: Size,
    seed: int,
    light: np.ndarray,
    views: Slots,
    mean: np.ndarray,
) -> Painter:
    """A plain loop in which each cell selects its own samples."""
    tiling, atlas = replace(surface.tiling, mean=tuple(mean.tolist())), surface.atlas
    around, (width, height) = (appearance.lighting.lights.blend(light), views), tiling.lattice.patch

    def slots(axis: int, cell: tuple[int, int]) -> Slots:
        if appearance.methods[axis] == "blend":
            return around[axis]
        return select(around[axis], (np.dot(SPREAD[axis], cell) + 0.5) % 1, restore_of(surface))

    def picture(time: int, column: int, row: int, variant: int) -> np.ndarray:
        phase, patch = divmod(variant, tiling.patches)
        (x, y), frame = tiling.origins[patch], time + phase * atlas.layout.span
        part = np.s_[y : y + height, x : x + width]
        return appearance.blended(atlas, frame, slots(0, (column, row)), slots(1, (column, row)), mean, part)

    return lambda time: compose(tiling, partial(picture, int(time)), time / surface.frames, size, seed=seed)
