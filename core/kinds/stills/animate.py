"""Animate a still: take the picture apart, move each layer, composite by depth."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from ...base.errors import DynatileError
from ...base.limits import need_memory
from ...base.message import control, fix
from ...base.report import note
from ...image.blend import spread_colour
from ...image.colour import from_float, to_float
from ...image.flow import shrink
from ...image.panels import MARK, panel, titled
from ...inpaint.picture import PICTURE_BYTES
from ...media.clip import Clip
from ...texture.atlas import GUTTER, Atlas, Layout
from ...texture.texture import Size
from . import objects, sky, surfaces
from .layers import Cutout, Draw, read_level, scaled, take_apart
from .recipe import Recipe
from .settings import StillSettings
from .water import Water, swell_in
from .weather import falling
from .wind import Wind

# The default loop is the first of these, and shrinks as far as the second to fit in a flipbook.
LOOP_SECONDS = (4.0, 2.4)
PANEL = (480, 360)


def choose_layout(size: Size, settings: StillSettings) -> Layout:
    """The size and length of the loop, and how it is stored."""
    longest, shortest = (settings.frames or max(3, round(seconds * settings.fps)) for seconds in LOOP_SECONDS)
    whole = Layout(size, longest, gutter=GUTTER)
    if settings.layout == "sequence":
        return replace(whole, sequence=True)
    for frames in range(longest, shortest - 1, -1):
        if replace(whole, frames=frames).fits:
            return replace(whole, frames=frames)
    usual = replace(whole, frames=(longest + shortest) // 2)
    if settings.layout == "auto":
        note(
            "The frames are stored as an image sequence, which cannot be packed and ignores Speed and Time "
            f"Offset. For a flipbook, use {fix('layout', 'flipbook')} or fewer {control('frames')}."
        )
        return replace(usual, sequence=True)
    scale = 1.0
    while not usual.fits:
        scale *= 0.98
        usual = replace(usual, page=(max(1, round(size[0] * scale)), max(1, round(size[1] * scale))))
    note(f"Scaled by {scale:.2f} to fit a flipbook. To keep the size, use {fix('layout', 'auto')}.")
    return usual


def animate(
    picture: np.ndarray, recipe: Recipe, layout: Layout, cache: Path | None = None
) -> tuple[Clip, list[Cutout]]:
    """The loop of a picture [row, column, RGB(A)] at the layout's size, and its layers from back to front."""
    settings, size, depth = recipe.settings, layout.page, picture.dtype
    each = PICTURE_BYTES + 40 * len(recipe.layers) + 1.5 * layout.frames * picture[0, 0].nbytes
    what = f"{recipe.image.name}: {layout.frames} frames of {size[0]}x{size[1]}"
    need_memory(
        size[0] * size[1] * each, what, f"Use {fix('layout', 'flipbook')} or fewer {control('frames')}."
    )
    layers = [scaled(layer, size[0] / picture.shape[1]) for layer in recipe.layers]
    levels = [read_level(layer, size) for layer in layers]
    whole = shrink(spread_colour(picture) if picture.shape[2] == 4 else picture, size)
    plate, cutouts = take_apart(whole, layers, levels, settings.fill, cache)
    wind = Wind(settings.wind, settings.direction, layout.frames, settings.fps, max(size), settings.seed)
    waters = {
        layer: _water(layer, wind)
        for layer in cutouts
        if layer.settings.horizon is not None or layer.settings.motion == "ripple"
    }
    draws = [_draw(layer, wind, waters, cache) for layer in cutouts]
    if settings.weather != "none":
        draws.append(falling(settings.weather, settings.amount, wind, plate.shape))

    def frame(time: int) -> np.ndarray:
        result = plate.copy()
        for draw in draws:
            draw(result, time)
        np.minimum(result[..., 3:], 1, out=result[..., 3:])
        return from_float(result, depth)

    return Clip.from_function(frame, layout.frames, settings.fps, recipe.image.name), cutouts


def _water(layer: Cutout, wind: Wind) -> Water:
    swell = swell_in(layer.colour, layer.mask) if layer.settings.swell is None else layer.settings.swell
    water = Water.under(layer.mask, wind, layer.settings.horizon, swell)
    if water.horizon >= water.nearest and layer.settings.motion in ("ripple", "texture"):
        raise DynatileError(
            f"{layer.where}: the horizon is below the whole layer. Give its row, counted from the top."
        )
    return water


def _draw(layer: Cutout, wind: Wind, waters: dict[Cutout, Water], cache: Path | None) -> Draw:
    match layer.settings.motion:
        case "sway":
            return objects.sway(layer, wind)
        case "ripple":
            return surfaces.ripple(layer, waters[layer])
        case "heave":
            return objects.heave(layer, _water_under(layer, wind, waters))
        case "drift":
            return sky.drift(layer, wind, cache)
        case "texture" | "transfer":
            try:
                return (surfaces.textured if layer.settings.motion == "texture" else surfaces.transferred)(
                    layer, wind
                )
            except DynatileError as error:
                raise DynatileError(f"{layer.where}: {error}") from error
    return objects.still(layer)


def _water_under(boat: Cutout, wind: Wind, waters: dict[Cutout, Water]) -> Water:
    """The rippling layer nearest to a boat's keel, or else water that fills the picture below its deck."""
    rows, columns = np.nonzero(boat.mask)
    keel = np.array([rows.max(), columns.mean()])
    rippling = [layer for layer in waters if layer.settings.motion == "ripple"]
    if rippling:
        return waters[min(rippling, key=lambda layer: np.square(np.argwhere(layer.mask) - keel).sum(1).min())]
    return Water(wind, keel[0] - 0.2 * wind.side, len(boat.mask), boat.mask.shape[1] / 2)


def preview(atlas: Atlas, cutouts: list[Cutout]) -> np.ndarray:
    """The layers' outlines, beside how much each place moves."""
    times = range(0, atlas.layout.frames, 1 + atlas.layout.frames // 8)
    frames = np.stack([panel(atlas.page(time), PANEL)[0] for time in times])
    outlined = frames[0].copy()
    for layer in cutouts:
        inside = shrink(layer.alpha, outlined.shape[1::-1]) >= 0.5
        outlines = cv2.findContours(inside.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        cv2.drawContours(outlined, outlines, -1, MARK, 1, cv2.LINE_AA)
    motion = from_float(np.sqrt(4 * to_float(frames).std(0)), np.uint8)
    return np.hstack([titled(outlined, "Layers", PANEL), titled(motion, "Motion", PANEL)])
