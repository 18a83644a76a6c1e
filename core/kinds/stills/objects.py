"""Layers that are cut out and moved whole: plants sway, boats heave and roll, and stills stay."""

from collections.abc import Callable

import cv2
import numpy as np

from ...base.errors import DynatileError
from ...image.areas import Slices
from ...image.flow import warp
from ...inpaint.masks import box_around
from .layers import Cutout, Draw
from .settings import LayerSettings
from .water import Water
from .wind import FASTEST, Field, Wind, grid

# A tip's root mean square travel in a breeze: this share of the plant's length, kept within these shares
# of the picture's longer side.
SWING, SWINGS = 0.012, (0.0028, 0.006)
# A wide mask at the foot of the picture is a field, of plants no taller than this share of its side.
FIELD_PLANT = 0.14
# Twigs and leaves flutter by this share of the swing, in clumps this share of the picture's side across.
FLUTTER, CLUMP = 0.16, 0.1
# The root mean square of a boat's heave, at least, and of the travel of its furthest point by roll, at
# most, as shares of the picture's side; and of its roll, in radians.
LEAST_HEAVE, MOST_ROLL, ROLL = 0.003, 0.005, 0.025


def root_and_tip(mask: np.ndarray, settings: LayerSettings) -> tuple[np.ndarray, np.ndarray]:
    """A plant's ends as (x, y). It stands upright, unless it hangs or reaches in from the frame's edge."""
    points = np.argwhere(mask)[:, ::-1].astype(float)
    width, height = np.ptp(points, axis=0) + 1
    left, right, top, bottom = (edge.sum() for edge in (mask[:, 0], mask[:, -1], mask[0], mask[-1]))
    way = np.array([0.0, -1.0])
    if settings.root and not settings.tip:
        way = points.mean(0) - settings.root
    elif settings.tip and not settings.root:
        way = settings.tip - points.mean(0)
    elif not bottom and top > 0.6 * width and top > max(left, right):
        way = -way
    elif (
        not bottom and bool(left) != bool(right) and width > 1.3 * height and max(left, right) < 0.6 * height
    ):
        way = np.array([1.0 if left else -1.0, 0.0])
    way = way / np.hypot(*way) if way.any() else np.array([0.0, -1.0])
    along = points @ way
    foot = points[along <= along.min() + 0.05 * np.ptp(along)].mean(0)
    root = np.array(settings.root or foot + way * (along.min() - foot @ way))
    length = max(along.max() - root @ way, 1)
    if bottom and width > 2 * height and not settings.root:
        length = min(length, FIELD_PLANT * max(mask.shape))
    return root, np.array(settings.tip or root + way * length)


def sway_field(wind: Wind, settings: LayerSettings, root: np.ndarray, tip: np.ndarray, box: Slices) -> Field:
    """How far each pixel of a plant has moved: a damped oscillator's answer to the wind (4.1-4.5)."""
    length = float(np.hypot(*(tip - root)))
    way = (tip - root) / length
    natural = settings.frequency or float(np.clip(0.42 * (wind.side / length) ** 0.5, 0.45, 1.0))
    # A resonance between two harmonics would be lost.
    own = int(np.clip(round(natural * wind.seconds), 1, max(1, (wind.frames - 1) // 2)))
    beside = np.clip([own - 1, own, own + 1], 1, max(1, (wind.frames - 1) // 2))
    harmonics = np.union1d(wind.harmonics(12, max(FASTEST, natural)), beside)
    ratio = (harmonics / own)[:, None, None]
    x, y = grid(box, max(1.0, wind.side / 256))
    x, y = np.broadcast_arrays(x, y)
    along = ((x - root[0]) * way[0] + (y - root[1]) * way[1]) / length
    # A plant answers as one to the wind at its tip, and only what stands beside it feels another.
    to_tip = np.maximum(1 - along, 0) * length
    swing = wind.gusts(harmonics, x + to_tip * way[0], y + to_tip * way[1])
    # The picture already shows the plant leaning, so slow changes of lean count for less.
    swing = swing * np.minimum(ratio, 1) ** 0.7 / (1 - ratio**2 + 2j * settings.damping * ratio)
    size = np.clip(SWING * length, *np.multiply(SWINGS, wind.side)) * wind.force * settings.strength
    size = min(size, 0.08 * length)
    swing *= size / np.sqrt(np.square(np.abs(swing[:, 0, 0])).sum() / 2)
    parts = swing[..., None] * np.array([-way[1], way[0]]) * np.sign(wind.sideways)
    quick, random = np.flatnonzero(harmonics > own), wind.random(2)
    for part in quick:
        for kx, ky, *starts in random.normal(size=(4, 4)) * 2 * np.pi:
            eddy = np.exp(1j * ((kx * x + ky * y)[..., None] / (1.5 * CLUMP * wind.side) + starts))
            parts[part] += FLUTTER * size / np.sqrt(2 * len(quick)) * eddy * (1, 0.6)
    return Field(wind, harmonics, parts, tuple(part.stop - part.start for part in box))


def bend(root: np.ndarray, tip: np.ndarray, box: Slices) -> np.ndarray:
    """[row, column, 1]: a cantilever's shape (4.1), 0 at the root and behind it and 1 at the tip."""
    x, y = grid(box, 1)
    way = (tip - root) / np.square(tip - root).sum()
    along = np.clip((x - root[0]) * way[0] + (y - root[1]) * way[1], 0, 1.25).astype(np.float32)
    return (along**4 / 3 - 4 * along**3 / 3 + 2 * along**2)[..., None]


def sway(layer: Cutout, wind: Wind) -> Draw:
    root, tip = root_and_tip(layer.mask, layer.settings)
    if np.hypot(*(tip - root)) < 0.99:
        raise DynatileError(f"{layer.where}: the root and the tip are at the same place. Move one of them.")
    reach = 1.4 * sway_field(wind, layer.settings, root, tip, box_around(layer.alpha > 0)).peak.max()
    box = box_around(layer.alpha > 0, int(reach) + 3)
    field, shape = sway_field(wind, layer.settings, root, tip, box), bend(root, tip, box)
    return _moved(layer, box, lambda time: field.at(time) * shape)


def heave(layer: Cutout, water: Water) -> Draw:
    """The boat follows the line that best fits the water under its hull (4.4.3)."""
    wind, settings = water.wind, layer.settings
    points = np.argwhere(layer.mask)[:, ::-1]
    low, high = points[:, 1].max(), points[:, 1].min()
    hull = points[points[:, 1] >= low - 0.3 * (low - high)]
    pivot = np.array(settings.root or hull.mean(0))
    span = np.linspace(-0.5, 0.5, 9) * max(float(np.ptp(hull[:, 0])), 2)
    row = max(pivot[1], water.horizon + 0.25 * (water.nearest - water.horizon))
    under = water.surface((pivot[0] + span)[None], np.array([[row]]), ripples=False)[:, 0]
    shift, roll = under[..., :2].mean(1) * (0.6, 1), under[..., 1] @ span / (span @ span)
    # A hull is too heavy for the quick waves.
    heavy = 1 / (1 + (water.harmonics / water.harmonics[0] / 2.5) ** 4)
    shift, roll = shift * heavy[:, None], roll * heavy
    arm, force = np.hypot(*(points - pivot).T).max() + 1, wind.force
    least = min(LEAST_HEAVE * wind.side, 0.03 * arm) * force
    shift *= settings.strength * max(1, least / _spread(shift[:, 1]))
    roll *= settings.strength * force * min(ROLL, MOST_ROLL * wind.side / arm) / _spread(roll)
    box = box_around(layer.alpha > 0, int(np.abs(shift).sum(0).max() + 1.2 * arm * np.abs(roll).sum()) + 3)
    x, y = np.broadcast_arrays(*grid(box, 1))
    arms = np.dstack([x - pivot[0], y - pivot[1]]).astype(np.float32)

    def moved(time: int) -> np.ndarray:
        turns = wind.turns(water.harmonics, time)
        (dx, dy), angle = (turns @ shift).real, (turns @ roll).real
        cos, sin = np.cos(angle), np.sin(angle)
        return cv2.transform(arms, np.array([[1 - cos, -sin, dx], [sin, 1 - cos, dy]]))

    return _moved(layer, box, moved)


def still(layer: Cutout) -> Draw:
    return _moved(layer, box_around(layer.alpha > 0), None)


def _spread(parts: np.ndarray) -> float:
    return float(np.sqrt(np.square(np.abs(parts)).sum() / 2)) + 1e-12


def _moved(layer: Cutout, box: Slices, motion: Callable[[int], np.ndarray] | None) -> Draw:
    """Colour is warped premultiplied, so that what the matte hides cannot bleed in as a halo."""
    alpha = np.ascontiguousarray(layer.alpha[box])
    colour = layer.colour[box] * alpha[..., None]

    def draw(frame: np.ndarray, time: int) -> None:
        cover, paint = alpha, colour
        if motion:
            offset = -motion(time)
            cover, paint = (warp(part, offset, cv2.INTER_CUBIC) for part in (alpha, colour))
        frame[box] *= (1 - cover)[..., None]
        frame[box] += paint

    return draw
