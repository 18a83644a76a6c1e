"""Take the picture apart: read the masks, order the layers, cut out each object and fill behind it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...base.errors import DynatileError
from ...base.report import track, warn
from ...image.masks import mask_level
from ...inpaint.masks import ASPECT_SLACK, box_around, distance, grown
from ...inpaint.picture import fill_picture
from ...media import read_image
from .cache import cached
from .matte import BAND, find_matte, separate, with_fine_parts
from .recipe import Layer
from .settings import LayerSettings

Draw = Callable[[np.ndarray, int], None]
"""Draws a layer at a frame, in place, over the float32 picture of all that lies behind it."""

OBJECTS = ("sway", "heave", "still")
"""Motions whose layer is cut out. The others are surfaces, which move within their own outline."""
# A layer with this share of its mask inside another's stands in front of that one.
ENCLOSED = 0.8


@dataclass(frozen=True, eq=False)
class Cutout:
    """A layer with its pixels. Arrays cover the whole picture."""

    where: str
    settings: LayerSettings
    mask: np.ndarray
    alpha: np.ndarray
    colour: np.ndarray
    """Float32, with what stood in front filled in, and for an object none of what is behind mixed in."""


def read_level(layer: Layer, size: tuple[int, int]) -> np.ndarray:
    """A layer's mask at the picture's (width, height), from 0 to 1."""
    try:
        pixels = read_image(layer.mask)
    except DynatileError as error:
        raise DynatileError(f"{layer.where}: {error}") from error
    height, width = pixels.shape[:2]
    if abs(np.log(width * size[1] / (height * size[0]))) > np.log(ASPECT_SLACK):
        warn(f"{layer.where}: the mask is {width}x{height}, and is stretched to the picture's shape.")
    level = np.minimum(mask_level(pixels, size), 1)
    if level.max() < 0.5:
        raise DynatileError(f"{layer.where}: the mask is empty. Paint the layer in white, on black.")
    # A mask of one grey or colour is no trimap.
    return level / level.max()


def scaled(layer: Layer, scale: float) -> Layer:
    """The layer with its places moved to a picture of another size."""
    settings = layer.settings
    root, tip = (point and (point[0] * scale, point[1] * scale) for point in (settings.root, settings.tip))
    horizon = settings.horizon and settings.horizon * scale
    return replace(layer, settings=replace(settings, root=root, tip=tip, horizon=horizon))


def depths(layers: list[LayerSettings], masks: list[np.ndarray]) -> list[float]:
    """Each layer's depth. Sky is furthest, then surfaces, then objects by how low they stand, then stills."""
    found = []
    for layer, mask in zip(layers, masks, strict=True):
        standing = 2 - box_around(mask)[0].stop / len(mask)
        usual = {"still": 0, "sway": standing, "heave": standing, "drift": 4}.get(layer.motion, 3)
        found.append(usual + 1e-3 * float(mask.mean()))
    for outer in sorted(range(len(layers)), key=lambda n: masks[n].sum()):
        for inner, mask in enumerate(masks):
            within = mask.sum() < masks[outer].sum() and masks[outer][mask].mean() > ENCLOSED
            if within and layers[outer].motion in OBJECTS:
                found[outer] = max(found[outer], found[inner] + 1e-3)
    return [usual if layer.depth is None else layer.depth for layer, usual in zip(layers, found, strict=True)]


def take_apart(
    picture: np.ndarray, layers: list[Layer], levels: list[np.ndarray], fill: str, cache: Path | None
) -> tuple[np.ndarray, list[Cutout]]:
    """What is left of a float32 picture behind all its objects, and the layers from back to front."""
    masks = [level >= 0.5 for level in levels]
    order = np.argsort(depths([layer.settings for layer in layers], masks), kind="stable").tolist()
    while order and layers[order[-1]].settings.motion == "still":
        order.pop()  # nothing moves behind it
    cutouts, held = [], np.zeros(picture.shape[:2], bool)
    for place, number in enumerate(track(order, "Cutting out the layers")):
        layer, mask, colour = layers[number], masks[number], picture
        alpha = cached(cache, find_matte, picture, levels[number], layer.settings.motion not in OBJECTS)
        if not (alpha >= 0.5).any():
            alpha = mask.astype(np.float32)
        if layer.settings.motion in OBJECTS:
            others = np.any([masks[n] for n in order[place:] if layers[n].settings.motion in OBJECTS], 0)
            alpha, colour, picture = _cut(picture, with_fine_parts(picture, alpha, mask), others, fill, cache)
            if layer.settings.motion == "still":
                held |= alpha > 0.9
        elif (mask & ~held).any():
            # A surface comes to rest beside a still layer, or it would tear from what a loose mask holds.
            mask = mask & ~held
        cutouts.append(Cutout(layer.where, layer.settings, mask, alpha, colour))
    return picture, cutouts[::-1]


def _cut(
    picture: np.ndarray, alpha: np.ndarray, objects: np.ndarray, fill: str, cache: Path | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(alpha, foreground, background) of an object. No object serves as material for the fill."""
    hole = grown(alpha > 0.02, 1.5)
    behind = picture.copy()
    behind[hole] = cached(cache, _filled, picture, hole, objects, fill)
    box, colour, rest = box_around(hole), picture.copy(), picture.copy()
    colour[box], rest[box] = separate(picture[box], alpha[box], behind[box])
    rest[alpha == 0] = picture[alpha == 0]
    return alpha, colour, rest


def _filled(picture: np.ndarray, hole: np.ndarray, objects: np.ndarray, fill: str) -> np.ndarray:
    away = distance(hole)
    allowed = (away < 0.15 * max(hole.shape)) & (away > BAND / 3 * max(hole.shape)) & ~objects
    return fill_picture(picture, hole, allowed if allowed.sum() > 0.1 * hole.sum() else None, fill)[hole]
