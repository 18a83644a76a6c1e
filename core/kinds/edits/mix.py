"""A mix: several textures on one lattice, and a map of where each goes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.spatial.distance import pdist

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.report import note
from ...image.colour import from_float, grey, to_float
from ...media import read_clip, read_image, write_raw
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...texture.atlas import gutter_for
from ...texture.record import real, whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ...tiling.tiling import Tiling
from ..tiled.texture import draw_tiling
from . import noise as noises
from .border import find_strip
from .maps import PartMap
from .settings import MapSettings, MixSettings
from .stack import (
    Part,
    StackTexture,
    common_length,
    pack_sheets,
    relooped,
    shared_lattice,
    tile_sheet,
    tone_of,
    toned,
    variety,
)

# One for each channel of the image of depths. The material costs as much as that many textures.
MOST_PARTS = 4
DEFAULT_REGION = 0.8
BORDER_PATCHES = 8
# Where two parts meet, each has a score, and the higher shows. One point of score is this many footage
# widths of depth. Noise makes the seam wander by a few points, and brightness, in standard deviations,
# lets blades and crests poke through, so the seam follows the pictures' own shapes as they move.
DEPTH = 0.02
WANDER = 3.0
# Brightness counts for this much in a pattern that all moves, and in one that stands still, which is
# the one with an outline.
BRIGHTNESS = (0.3, 2.2)
# The shade reaches this far in score, and by default is this dark between parts that are quite unlike.
SHADE_REACH = 6.0
SHADE = 0.6
# Kinds within this score of the highest are blended.
FEATHER = 1.2
# Border footage fades out over this share of its reach, at a place that noise and brightness vary.
BORDER_FEATHER = 0.3


@dataclass(frozen=True, eq=False)
class Border:
    """Transition patches: a tiling along x of footage that shows one part `before` another."""

    tiling: Tiling
    before: int
    after: int
    upright: bool


@dataclass(kw_only=True, eq=False)
class MixTexture(StackTexture):
    spreads: list[float]
    """The standard deviation of each part's brightness."""
    shade: float
    map: PartMap
    noise: np.ndarray
    border: Border | None = None

    def border_field(self) -> np.ndarray:
        assert self.border
        return self.map.border_field(self.border.before, self.border.after, self.border.upright)

    def sockets(self, size: Size, settings: SynthesisSettings) -> dict[str, Any]:
        width, height = self._map_size(size)
        corner, extent = (
            (0, (self.size[1] - height) / self.unit, 0),
            (width / self.unit, height / self.unit, 1),
        )
        return super().sockets(size, settings) | {"Map Corner": corner, "Map Size": extent}

    def _map_size(self, size: Size) -> tuple[float, float]:
        """How many texels the map covers in a picture of `size`."""
        return (self.map.span * self.unit,) * 2 if self.map.span else size

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        extent, wrap = self._map_size(size), self.map.span is not None
        x, y = ((np.arange(side) + 0.5) / texels for side, texels in zip(size, extent, strict=True))
        noise = noises.noise_at(self.noise, size, self.unit)
        scores = noises.sample(self.map.depths, x, y, wrap) * np.float32(
            np.sqrt(np.prod(extent)) / (DEPTH * self.unit)
        )
        field = (
            noises.sample(self.border_field(), x, y, wrap) if self.border else np.zeros((1, 1, 3), np.float32)
        )
        # Under border footage the parts must meet just where it shows them meeting.
        scores += WANDER * (1 - field[..., 1:2]) * noise
        scores = np.ascontiguousarray(np.moveaxis(scores, 2, 0)[: len(self.tilings)])
        shown = [part for part, score in enumerate(scores) if (score > scores.max(0) - 30).any()]

        def paint(time: int) -> np.ndarray:
            drawn = [
                draw_tiling(self.tilings[k], self.atlas, time, size, settings.seed, self.shift) for k in shown
            ]
            pictures = [to_float(picture) for picture in drawn]
            lit = np.stack([scores[k] + self._brightness(k, p) for k, p in zip(shown, pictures, strict=True)])
            weights = np.maximum(lit - lit.max(0) + np.float32(FEATHER), 0)
            weights /= weights.sum(0)
            mixed = reduce(np.add, (p * w[..., None] for p, w in zip(pictures, weights, strict=True)))
            if len(shown) > 1:
                second, best = np.sort(lit, 0)[-2:]
                mixed[..., :3] *= (
                    1 - self.shade * np.square(np.maximum(1 - (best - second) / SHADE_REACH, 0))
                )[..., None]
            if self.border:
                mixed = self._bordered(mixed, field, noise[..., 3], extent, time, settings.seed)
            return from_float(mixed, drawn[0].dtype)

        return paint

    def brightness_weight(self, part: int) -> float:
        """Points of score for a unit of brightness."""
        return float(np.interp(self.tilings[part].still, (0.1, 0.7), BRIGHTNESS)) / self.spreads[part]

    def _brightness(self, part: int, picture: np.ndarray) -> np.ndarray:
        mean = grey(np.array(self.tilings[part].mean, np.float32))
        return (grey(picture) - mean) * np.float32(self.brightness_weight(part))

    def _bordered(
        self,
        mixed: np.ndarray,
        field: np.ndarray,
        noise: np.ndarray,
        extent: tuple[float, float],
        time: int,
        seed: int,
    ) -> np.ndarray:
        assert self.border
        upright, reach = self.border.upright, self.border.tiling.lattice.cell[1] / 2
        offset = field[..., 0] * np.float32(extent[0 if upright else 1])
        along = np.indices(offset.shape, np.float32)[0 if upright else 1]
        strip = draw_tiling(
            self.border.tiling,
            self.atlas,
            time,
            (len(mixed) if upright else mixed.shape[1], int(2 * reach)),
            seed,
        )
        footage = cv2.remap(
            to_float(strip),
            along,
            offset + np.float32(reach - 0.5),
            cv2.INTER_LINEAR,
            borderMode=cv2.BORDER_REPLICATE,
        )
        room = np.minimum(1 - np.abs(offset) / np.float32(reach), field[..., 1])
        share = np.clip(room / np.float32(BORDER_FEATHER) - noise, 0, 1)
        return mixed + (footage - mixed) * share[..., None]

    def write(self, folder: Path) -> dict[str, Any]:
        write_raw(folder / "map.png", self.map.levels[..., None])
        write_raw(folder / noises.FILE, self.noise)
        border = self.border and {**vars(self.border), "tiling": self.border.tiling.write(folder, "_border")}
        return super().write(folder) | {
            "spreads": self.spreads,
            "shade": self.shade,
            "map": "map.png",
            "span": self.map.span,
            "border": border,
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "MixTexture":
        stack = cls.read_stack(folder, record)
        parts = whole(len(stack["tilings"]), "the number of parts", 2, MOST_PARTS)
        levels = stored_image(folder, record["map"])
        span = None if record["span"] is None else real(record["span"], "span", 1e-3)
        border = record["border"] and Border(
            Tiling.read(folder, record["border"]["tiling"], stack["atlas"].layout.page),
            whole(record["border"]["before"], "before", 0, parts - 1),
            whole(record["border"]["after"], "after", 0, parts - 1),
            bool(record["border"]["upright"]),
        )
        return cls(
            spreads=[real(record["spreads"][part], "a spread", 1e-6) for part in range(parts)],
            shade=real(record["shade"], "shade", 0, 1),
            map=replace(PartMap.painted(levels[..., [0, 0, 0]], parts), span=span),
            noise=noises.read_noise(folder),
            border=border or None,
            **stack,
            **shared,
        )


def choose_map(settings: MapSettings, parts: int) -> PartMap:
    """The painted or the random map that the settings ask for."""
    if settings.map and settings.regions:
        raise DynatileError("--map and --regions each say where the textures go. Give only one of them.")
    if settings.map:
        return PartMap.painted(read_image(settings.map), parts)
    return PartMap.grown(parts, settings.regions or DEFAULT_REGION, settings.seed)


def mix(textures: Sequence[Texture], settings: MixSettings) -> MixTexture:
    """Mix tiled textures. The first is primary: the others take its rate, its loop and its lattice."""
    if not 2 <= len(textures) <= MOST_PARTS:
        raise DynatileError(f"{len(textures)} textures cannot be mixed. Give from 2 to {MOST_PARTS}.")
    primary, part_map = textures[0], choose_map(settings, len(textures))
    parts = [Part.of(texture) for texture in textures]
    lattice = shared_lattice(parts)
    fps = next((part.clip.fps for part in parts if len(part.clip) > 1), primary.fps)
    strip = None
    if settings.border:
        scale = primary.about.get("settings", {}).get("scale", 1.0)
        footage = prepare(read_clip(settings.border), PrepareSettings(crop=settings.border_crop, scale=scale))
        strip = find_strip(footage, parts, primary.unit, max(round(parts[0].seconds * footage.fps), 16))
        side = "left of" if strip.upright else "above"
        note(f"{footage.name} shows {parts[strip.before].name} {side} {parts[strip.after].name}.")
    sources = parts + ([strip.part] if strip else [])
    clips = _matched([part.clip for part in parts], settings) + [part.clip for part in sources[len(parts) :]]
    patches, phases = variety(len(parts), lattice.axes)
    length = common_length(sources, fps, phases)
    sheets = [
        relooped(replace(part, clip=clip), fps, length) for part, clip in zip(sources, clips, strict=True)
    ]
    atlas, places = pack_sheets(sheets, min(phases, length), gutter_for(Axes.XT if strip else lattice.axes))
    border = None
    if strip:
        tiling = tile_sheet(
            atlas, places[-1], strip.part.lattice, BORDER_PATCHES, settings.seed, strip.usable
        )
        border = Border(tiling, strip.before, strip.after, strip.upright)
    means, spreads = zip(*map(tone_of, clips[: len(parts)]), strict=True)
    unlike = np.clip(pdist(means).min() / np.mean(spreads) - 1, 0, 1)
    return MixTexture(
        kind="mix",
        size=primary.size,
        frames=length,
        fps=fps,
        axes=lattice.axes,
        alpha=any(texture.alpha for texture in textures),
        atlas=atlas,
        tilings=[tile_sheet(atlas, place, lattice, patches, settings.seed) for place in places[: len(parts)]],
        names=[part.name for part in parts],
        spreads=[round(spread, 5) for spread in spreads],
        shade=round(SHADE * float(unlike), 3) if settings.shade is None else settings.shade,
        map=part_map,
        noise=noises.make_noise(settings.seed),
        border=border,
    )


def _matched(clips: list[Clip], settings: MixSettings) -> list[Clip]:
    if settings.match == "none":
        return clips
    means, spreads = zip(*map(tone_of, clips[: 1 if settings.match == "primary" else None]), strict=True)
    return [toned(clip, np.mean(means, 0), float(np.mean(spreads)), settings.strength) for clip in clips]
