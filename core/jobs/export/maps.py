"""The maps beside a tile's colour. Each is worked out round the tile's edges, so it tiles as they do.

Height, normal and roughness are the estimates of the material's Surface preset: light is taken to be high.
Water that was taken apart has its own height and normal.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.axes import Axes
from ...base.parallel import parallel_map
from ...image.colour import from_float, grey, lightness, to_float
from ...image.flow import flow
from ...media.clip import Clip
from ...texture.water import SLOPES, SPREAD, STEEPNESS
from ..settings import ExportSettings
from .tile import padded

# The Surface preset's defaults. The depth is a share of the footage's width.
DEPTH, STEEPEST, ROUGHNESS, VARIATION = 0.004, 0.3, 0.65, 0.3
# Flow is found with this many pixels of the neighbouring tiles in view.
FLOW_MARGIN = 48
# The range of the motion vectors is this much more than the fastest thousandth in so many frames.
HEADROOM, SAMPLED_FRAMES = 1.25, 8


@dataclass(frozen=True)
class Map:
    draw: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """Floats from 0 to 1, [row, column, 1 or 3 channels], given a frame and the next."""
    depth: type
    entries: dict[str, Any] = field(default_factory=dict)
    """What a reader must know, for the sidecar."""

    source: Clip | None = None
    """The tile that it is drawn from, if that is not the colour's."""

    def stored(self, time: int, now: np.ndarray, then: np.ndarray, exr: bool) -> np.ndarray:
        values = self.draw(self.source.frame(time) if self.source else now, then)
        return values.astype(np.float16) if exr else from_float(values, self.depth)


def height_of(frame: np.ndarray) -> np.ndarray:
    """[row, column, 1]."""
    return lightness(frame)[..., None]


def normal_of(frame: np.ndarray, axes: Axes, depth: tuple[float, float], green_up: bool) -> np.ndarray:
    """A normal map, where white stands `depth` pixels above black. Pixels need not be square, so that is
    given as (x, y)."""
    luma = padded(grey(frame), (1, 1), (1, 1), axes)
    left = (luma[1:-1, :-2] - luma[1:-1, 2:]) * (depth[0] / 2)
    down = (luma[:-2, 1:-1] - luma[2:, 1:-1]) * (depth[1] / 2)
    ease = STEEPEST / (STEEPEST + np.hypot(left, down))
    normal = np.dstack([left * ease, down * (-ease if green_up else ease), np.ones_like(ease)])
    return normal / (2 * np.linalg.norm(normal, axis=2, keepdims=True)) + 0.5


def wave_normal(planes: np.ndarray, green_up: bool) -> np.ndarray:
    """The normal map of water, whose `SLOPES` are the first two of [row, column, plane]."""
    left, up = np.moveaxis((0.5 - to_float(planes[..., :2])) * np.float32(SPREAD * STEEPNESS), 2, 0)
    normal = np.dstack([left, -up if green_up else up, np.ones_like(left)])
    return normal / (2 * np.linalg.norm(normal, axis=2, keepdims=True)) + 0.5


def motion_of(now: np.ndarray, then: np.ndarray, axes: Axes) -> np.ndarray:
    """[row, column, (right, down)]: how far each pixel moves by the next frame, in tiles."""
    margins = (FLOW_MARGIN, FLOW_MARGIN)
    moved = flow(padded(now, margins, margins, axes), padded(then, margins, margins, axes), fine=True)
    for tiles in axes.tiles[::-1]:
        moved = (_folded(moved) if tiles else moved[FLOW_MARGIN:-FLOW_MARGIN]).swapaxes(0, 1)
    return moved / np.array(now.shape[1::-1], np.float32)


def _folded(moved: np.ndarray) -> np.ndarray:
    """Without its margins of rows. Flow near an edge is found twice, and one fades into the other there."""
    rows = np.arange(len(moved))
    weights = np.minimum(np.minimum(rows, rows[::-1]) + 0.5, 2 * FLOW_MARGIN).astype(np.float32)
    places = (rows - FLOW_MARGIN) % (len(moved) - 2 * FLOW_MARGIN)
    total = np.zeros_like(moved[FLOW_MARGIN:-FLOW_MARGIN])
    for row, weight, place in zip(moved, weights / np.bincount(places, weights)[places], places, strict=True):
        total[place] += weight * row
    return total


def _motion_map(tile: Clip, axes: Axes) -> Map:
    def fastest(time: int) -> float:
        moved = motion_of(tile.frame(time), tile.frame((time + 1) % len(tile)), axes)
        return float(np.quantile(np.abs(moved), 0.999))

    times = range(0, len(tile), -(-len(tile) // SAMPLED_FRAMES))
    scale = float(f"{max(HEADROOM * max(map(fastest, times)), 1 / max(tile.width, tile.height)):.3g}")

    def draw(now: np.ndarray, then: np.ndarray) -> np.ndarray:
        moved = (motion_of(now, then, axes) / (2 * scale) + 0.5).clip(0, 1)
        return np.dstack([moved, np.zeros_like(moved[..., 0])])

    return Map(draw, np.uint16, {"motion_scale": scale})


def chosen_maps(
    tile: Clip,
    axes: Axes,
    unit: tuple[float, float],
    settings: ExportSettings,
    carried: dict[str, Clip],
    depth: float,
) -> dict[str, Map]:
    """The maps that are asked for, by name. `unit` is the footage's width in the tile's pixels, as (x, y).

    The texture's own channels are always among them. `carried` holds the tile that carries each, and
    perhaps those that carry the slopes of water. Height has a range of `depth` widths.
    """
    maps = {}
    if settings.normal != "none":
        pixels, green_up = (depth * unit[0], depth * unit[1]), settings.normal == "opengl"
        entries = {"normal_format": settings.normal}
        maps["normal"] = Map(lambda now, _: normal_of(now, axes, pixels, green_up), np.uint8, entries)
        if SLOPES[0] in carried:
            across, along = (carried[name] for name in SLOPES)
            both = across.map(
                lambda time, frame: np.dstack([frame[..., 3], along.frame(time)[..., 3:].repeat(2, 2)])
            )
            maps["normal"] = Map(lambda now, _: wave_normal(now, green_up), np.uint8, entries, both)
    if settings.height or "height" in carried:
        entries_of_height = {"height_scale": round(depth * unit[0] / tile.width, 6)}
        maps["height"] = Map(lambda now, _: height_of(now), np.uint16, entries_of_height)
    if settings.roughness:
        maps["roughness"] = Map(lambda now, _: ROUGHNESS + VARIATION * (0.5 - height_of(now)), np.uint8)
    if settings.motion:
        maps["motion"] = _motion_map(tile, axes)
    for name, source in ((name, own) for name, own in carried.items() if name not in SLOPES):
        known = maps[name].entries if name in maps else {}
        maps[name] = Map(lambda now, _: to_float(now[..., 3:]).clip(0, 1), np.uint16, known, source)
    return maps


def with_next(tile: Clip) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each time, its frame and the one after it, round the loop."""
    frames = iter(tile)
    first = now = next(frames)
    for time, then in enumerate(frames):
        yield time, now, then
        now = then
    yield len(tile) - 1, now, first


def drawn_maps(
    tile: Clip, maps: dict[str, Map], exr: bool
) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """Each frame, with its maps as they are stored."""
    return parallel_map(
        lambda step: (step[1], {name: one.stored(*step, exr) for name, one in maps.items()}), with_next(tile)
    )
