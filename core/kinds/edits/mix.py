"""A mix: several tiled textures, and a map of where each goes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from ...base.kinds import TILED
from ...base.limits import MOST_SHIFT
from ...image.colour import from_float, grey, to_float, to_linear, to_srgb
from ...media import write_raw
from ...texture.atlas import Atlas
from ...texture.record import Damage, read_header, real, whole
from ...texture.stored_image import stored_image
from ...texture.texture import Painter, Size, SynthesisSettings
from ...tiling import noise as noises
from ...tiling.playback import loop_frames
from ...tiling.tiling import Tiling
from ..dbtf.appearance import Appearance
from ..dbtf.painting import lit_painter, soft_surface
from ..tiled.patched import PatchedTexture, TiledPart
from ..tiled.texture import TiledTexture, describe_tiling
from .maps import PartMap

# One for each channel of the image of depths. The material costs as much as that many textures.
MOST_PARTS = 4
# Where two parts meet, each has a score, and the higher shows. One point of score is this many footage
# widths of depth. Noise makes the seam wander by a few points, and brightness, in standard deviations,
# lets blades and crests poke through, so the seam follows the pictures' own shapes as they move.
DEPTH = 0.02
WANDER = 3.0
# Brightness counts for this much in a pattern that all moves, and in one that stands still, which is
# the one with an outline.
BRIGHTNESS = (0.3, 2.2)
# The shade reaches this far in score.
SHADE_REACH = 6.0
# Where parts are mixed in linear light, the shade is raised to this power, to look the same.
SHADE_POWER = 2.2
# Kinds within this score of the highest are blended.
FEATHER = 1.2
# Border footage fades out over this share of its reach, at a place that noise and brightness vary.
BORDER_FEATHER = 0.3


Tone = tuple[tuple[float, ...], tuple[float, ...]]
"""A gain and an offset for red, green and blue, with white at 1."""
UNTONED: Tone = ((1.0,) * 3, (0.0,) * 3)


@dataclass(frozen=True, eq=False)
class Border:
    """Transition patches: a texture along x of footage that shows one part `before` another."""

    strip: TiledTexture
    before: int
    after: int
    upright: bool


@dataclass(kw_only=True, eq=False)
class MixTexture(PatchedTexture):
    parts: list[TiledTexture]
    """Each is whole, with its own lattice, rate, length and playback."""
    names: list[str]
    tones: list[Tone]
    spreads: list[float]
    """The standard deviation of each part's brightness."""
    shade: float
    map: PartMap
    noise: np.ndarray
    border: Border | None = None
    shift: float = 0.0
    """The default of the Time Shift socket."""
    appearances: dict[int, Appearance] = field(default_factory=dict)
    """Those of the parts that answer to light. With any, the parts are mixed in linear light."""

    @property
    def pieces(self) -> list[TiledTexture]:
        """The parts and then the border's strip, as the mix plays them."""
        parts = [replace(part, noise=self.noise, shift=self.shift) for part in self.parts]
        return parts + ([replace(self.border.strip, noise=self.noise)] if self.border else [])

    @property
    def loops(self) -> bool:
        return all(part.loops for part in self.parts)

    @property
    def has_loop_control(self) -> bool:
        return any(part.has_loop_control for part in self.parts)

    @property
    def closes_itself(self) -> bool:
        return not self.loops

    @property
    def depth(self) -> float | None:
        """The greatest of its parts', in texels; None if none has a height."""
        return max((own.depth for own in self.appearances.values() if own.depth), default=None)

    @property
    def first_appearance(self) -> Appearance | None:
        return self.appearances[min(self.appearances)] if self.appearances else None

    @property
    def has_painted_map(self) -> bool:
        return not self.map.span

    def tiled_parts(self) -> list[TiledPart]:
        return [(part.tiling, part.atlas) for part in self.parts]

    def with_tilings(self, tilings: Sequence[Tiling]) -> Self:
        return replace(
            self, parts=[part.with_tilings([own]) for part, own in zip(self.parts, tilings, strict=True)]
        )

    def with_parts(self, change: Callable[[Tiling, Atlas], TiledPart]) -> Self:
        border = self.border and replace(self.border, strip=self.border.strip.with_parts(change))
        return replace(self, parts=[part.with_parts(change) for part in self.parts], border=border)

    def arranged(
        self, part: int, time: float, seed: int, loop: float | None
    ) -> tuple[tuple[float, float], int]:
        return self.parts[part].arranged(0, time * self.parts[part].fps / self.fps, seed, loop)

    def warped(self, part: int, texel: tuple[float, float], time: float, loop: float | None) -> np.ndarray:
        return self.pieces[part].warped(0, texel, time * self.parts[part].fps / self.fps, loop)

    @property
    def channels(self) -> tuple[str, ...]:
        # With a multi-light part, Height is that part's own output.
        return () if self.appearances else super().channels

    def mean(self, part: int) -> np.ndarray:
        """A part's mean RGB, with its tone matched."""
        gain, offset = self.tones[part]
        return (np.multiply(self._own_mean(part), gain) + offset).astype(np.float32)

    def _own_mean(self, part: int) -> tuple[float, ...]:
        return (
            self.appearances[part].soft_mean if part in self.appearances else self.parts[part].tiling.mean[:3]
        )

    def tint(self, part: int) -> np.ndarray:
        """The factor on a multi-light part's light that matches its colour. Its contrast is the lamps'."""
        own = np.array(self._own_mean(part), np.float32)
        return (to_linear(self.mean(part).clip(0)) + 1e-4) / (to_linear(own) + 1e-4)

    def part_time(self, part: TiledTexture, time: float) -> float:
        """A time of the mix, in a part's own frames."""
        return time if part.fps == self.fps else loop_frames(time / self.fps, part.fps)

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
        reach = (
            noises.sample(self.border_field(), x, y, wrap) if self.border else np.zeros((1, 1, 3), np.float32)
        )
        # Under border footage the parts must meet just where it shows them meeting.
        scores += WANDER * (1 - reach[..., 1:2]) * noise
        scores = np.ascontiguousarray(np.moveaxis(scores, 2, 0)[: len(self.parts)])
        shown = [part for part, score in enumerate(scores) if (score > scores.max(0) - 30).any()]
        pieces = self.pieces
        # A multi-light part meets the others by its soft picture, so that the seam stays put as lamps move.
        guides = pieces.copy()
        lights = {}
        for part, appearance in self.appearances.items():
            guides[part] = soft_surface(appearance, pieces[part])
            lights[part] = lit_painter(appearance, pieces[part], size, self._aimed(settings))
        painters = {part: guides[part].painter(size, settings) for part in shown}
        depth = max((piece.atlas.page(0).dtype for piece in pieces), key=lambda dtype: dtype.itemsize)
        if self.border:
            along = size[1] if self.border.upright else size[0]
            painters[-1] = pieces[-1].painter((along, pieces[-1].tiling.lattice.cell[1]), settings)

        def drawn(part: int, time: float) -> np.ndarray:
            picture = to_float(painters[part](self.part_time(pieces[part], time)))
            if part >= 0 and self.tones[part] != UNTONED:
                gain, offset = np.array(self.tones[part], np.float32)
                picture[..., :3] = np.maximum(picture[..., :3] * gain + offset, 0)
            opaque = self.alpha and picture.shape[2] == 3
            return np.dstack([picture, np.ones_like(picture[..., :1])]) if opaque else picture

        def linear(part: int, picture: np.ndarray, time: float) -> np.ndarray:
            own = to_float(lights[part](self.part_time(pieces[part], time))) if part in lights else picture
            return np.dstack(
                [to_linear(own[..., :3]) * (self.tint(part) if part in lights else 1), picture[..., 3:]]
            )

        def paint(time: float) -> np.ndarray:
            pictures = [drawn(part, time) for part in shown]
            lit = np.stack([scores[k] + self._brightness(k, p) for k, p in zip(shown, pictures, strict=True)])
            weights = np.maximum(lit - lit.max(0) + np.float32(FEATHER), 0)
            weights /= weights.sum(0)
            if lights:
                pictures = [linear(k, p, time) for k, p in zip(shown, pictures, strict=True)]
            mixed = reduce(np.add, (p * w[..., None] for p, w in zip(pictures, weights, strict=True)))
            if len(shown) > 1:
                second, best = np.sort(lit, 0)[-2:]
                shade = 1 - self.shade * np.square(np.maximum(1 - (best - second) / SHADE_REACH, 0))
                mixed[..., :3] *= (shade**SHADE_POWER if lights else shade)[..., None]
            if lights:
                mixed[..., :3] = to_srgb(mixed[..., :3])
            if self.border:
                mixed = self._bordered(mixed, drawn(-1, time), reach, noise[..., 3], extent)
            return from_float(mixed, depth)

        return paint

    def _aimed(self, settings: SynthesisSettings) -> SynthesisSettings:
        """The settings with one light and one view for all parts: by default the first one's primary."""
        first = self.appearances[min(self.appearances)]
        a, b, c, d = first.angles[first.primary].tolist()
        return replace(settings, light=settings.light or (a, b), view=settings.view or (c, d))

    def brightness_weight(self, part: int) -> float:
        """Points of score for a unit of brightness."""
        return float(np.interp(self.parts[part].tiling.still, (0.1, 0.7), BRIGHTNESS)) / self.spreads[part]

    def _brightness(self, part: int, picture: np.ndarray) -> np.ndarray:
        mean = grey(self.mean(part))
        return (grey(picture) - mean) * np.float32(self.brightness_weight(part))

    def _bordered(
        self,
        mixed: np.ndarray,
        strip: np.ndarray,
        field: np.ndarray,
        noise: np.ndarray,
        extent: tuple[float, float],
    ) -> np.ndarray:
        assert self.border
        upright, reach = self.border.upright, len(strip) / 2
        offset = field[..., 0] * np.float32(extent[0 if upright else 1])
        along = np.indices(offset.shape, np.float32)[0 if upright else 1]
        footage = cv2.remap(
            strip,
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
        border = self.border and {
            **vars(self.border),
            "strip": _write_part(self.border.strip, folder, "_border"),
        }
        parts = [_write_part(part, folder, f"_{n}") for n, part in enumerate(self.parts, 1)]
        for part, appearance in self.appearances.items():
            parts[part] |= appearance.write(folder, f"_{part + 1}")
        return {
            "parts": parts,
            "names": self.names,
            "tones": self.tones,
            "shift": self.shift,
            "spreads": self.spreads,
            "shade": self.shade,
            "map": "map.png",
            "span": self.map.span,
            "border": border,
        }

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "MixTexture":
        textures, strip = _read_parts(folder, record, shared)
        parts = whole(len(textures), "the number of parts", 2, MOST_PARTS)
        tones = record.get("tones") or [UNTONED] * parts
        levels = stored_image(folder, record["map"], planes=1)
        span = None if record["span"] is None else real(record["span"], "span", 1e-3)
        border = strip and Border(
            strip,
            whole(record["border"]["before"], "before", 0, parts - 1),
            whole(record["border"]["after"], "after", 0, parts - 1),
            bool(record["border"]["upright"]),
        )
        appearances = {
            part: replace(Appearance.read(folder, entry, textures[part].atlas.layout), by_view=True)
            for part, entry in enumerate(record.get("parts", ()))
            if "directions" in entry
        }
        if appearances and border:
            raise Damage("border footage has one fixed light, and a part has many")
        return cls(
            appearances=appearances,
            spreads=[real(record["spreads"][part], "a spread", 1e-6) for part in range(parts)],
            shade=real(record["shade"], "shade", 0, 1),
            map=replace(PartMap.painted(levels[..., [0, 0, 0]], parts), span=span),
            noise=noises.read_noise(folder),
            border=border or None,
            parts=textures,
            names=[str(record["names"][part]) for part in range(parts)],
            tones=[(_colour(tones[part][0]), _colour(tones[part][1])) for part in range(parts)],
            shift=real(record["shift"], "shift", 0, MOST_SHIFT),
            **shared,
        )

    def describe(self) -> dict[str, Any]:
        atlases = {id(piece.atlas): piece.atlas for piece in self.pieces}
        return describe_tiling(self.parts[0].tiling, self.parts[0].atlas) | {
            "patches": sum(part.tiling.patches for part in self.parts),
            "parts": self.names,
            **({"depth": self.depth} if self.appearances else {}),
            "memory": sum(atlas.memory for atlas in atlases.values()),
        }


def _colour(values: list[Any] | tuple[float, ...]) -> tuple[float, ...]:
    return tuple(real(values[channel], "a tone", -100, 100) for channel in range(3))


def _write_part(part: TiledTexture, folder: Path, suffix: str) -> dict[str, Any]:
    return part.header() | part.write(folder, suffix)


def _read_parts(
    folder: Path, record: dict[str, Any], shared: dict[str, Any]
) -> tuple[list[TiledTexture], TiledTexture | None]:
    """The parts, and the border's strip."""
    border = record["border"]
    if "parts" in record:
        entries = record["parts"][: MOST_PARTS + 1] + ([border["strip"]] if border else [])
        pieces = [TiledTexture.read(folder, entry, **read_header(entry)) for entry in entries]
    else:
        # In format 1, all lie in one atlas, with the mix's own rate and length.
        atlas = Atlas.read(folder, record["atlas"], shared["alpha"])
        entries = record["tilings"][: MOST_PARTS + 1] + ([border["tiling"]] if border else [])
        tilings = [Tiling.read(folder, entry, atlas.layout.page) for entry in entries]
        if any(tiling.phases != atlas.layout.phases for tiling in tilings):
            raise Damage("the tilings disagree with the atlas")
        own = {name: shared[name] for name in ("size", "frames", "fps", "alpha")}
        pieces = [
            TiledTexture(**own, kind=TILED, atlas=atlas, tiling=t, axes=t.lattice.axes) for t in tilings
        ]
    return (pieces[:-1], pieces[-1]) if border else (pieces, None)
