"""Bring several loops on to one lattice, one rate and one length, in one atlas (thesis 4.2)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import MOST_SHIFT
from ...base.message import control
from ...image.blend import blend
from ...image.colour import grey, to_depth, white
from ...image.cut import CUT_PIXELS
from ...image.flow import fit_size, flow, shrink, warp
from ...media.clip import Clip
from ...texture.atlas import FLIPBOOK_PIXELS, Atlas, Layout
from ...texture.closing import OVERLAP_SECONDS, Loop, close_loop
from ...texture.record import Damage, real
from ...texture.texture import SynthesisSettings, Texture
from ...tiling.lattice import Lattice
from ...tiling.tiling import Tiling, find_tiling
from ..tiled.patched import PatchedTexture, TiledPart
from ..tiled.texture import TiledTexture, describe_tiling, footage_lattice

# A loop may play this much faster or slower, where that spares it a second cut.
SPEED_TOLERANCE = 0.04
# Loops are shortened to this, and no further, to fit a flipbook.
SHORTEST_SECONDS = 1.5
# The loop that a travelling texture asks for, and more frames than any loop takes of it.
PASSING_SECONDS = 4.0
PASSING_FRAMES = 4096


@dataclass(frozen=True)
class Part:
    """One source: a loop of pages, or with `once` a run that does not loop, or an `endless` one."""

    name: str
    clip: Clip
    lattice: Lattice
    once: bool = False
    endless: bool = False

    @classmethod
    def of(cls, texture: Texture) -> "Part":
        """The part that a tiled texture gives."""
        if not isinstance(texture, TiledTexture):
            raise DynatileError(
                f"{texture.name}: a {texture.kind} texture cannot be combined with others. "
                "Give textures that `dynatile analyze` tiled."
            )
        lattice = footage_lattice(texture.tiling, texture.atlas)
        if not any(texture.travel):
            return cls(texture.name, texture.footage(), lattice)
        # A travelling texture's own pages stand still, so it is filmed again as it passes.
        passing = texture.synthesize(SynthesisSettings(size=texture.size, frames=PASSING_FRAMES))
        return cls(texture.name, passing, lattice, endless=True)

    def film(self) -> Clip:
        """Its footage, to analyse again."""
        return self.clip.trim(0, round(self.seconds * self.clip.fps))

    @property
    def seconds(self) -> float:
        return PASSING_SECONDS if self.endless else len(self.clip) / self.clip.fps


@dataclass(kw_only=True, eq=False)
class StackTexture(PatchedTexture):
    """Several tilings of one shape, whose patches lie in the same pages."""

    atlas: Atlas
    tilings: list[Tiling]
    names: list[str]
    shift: float = 0.0
    """The default of the Time Shift socket."""

    def tiled_parts(self) -> list[TiledPart]:
        return [(tiling, self.atlas) for tiling in self.tilings]

    def with_tilings(self, tilings: Sequence[Tiling]) -> Self:
        return replace(self, tilings=list(tilings))

    def with_parts(self, change: Callable[[Tiling, Atlas], TiledPart]) -> Self:
        parts = [change(*part) for part in self.tiled_parts()]
        return replace(self, tilings=[tiling for tiling, _ in parts], atlas=parts[0][1])

    def write(self, folder: Path) -> dict[str, Any]:
        tilings = [tiling.write(folder, f"_{n + 1}") for n, tiling in enumerate(self.tilings)]
        return {
            "atlas": self.atlas.write(folder),
            "tilings": tilings,
            "names": self.names,
            "shift": self.shift,
        }

    @staticmethod
    def read_stack(folder: Path, record: dict[str, Any]) -> dict[str, Any]:
        """The fields that `write` stored."""
        atlas = Atlas.read(folder, record["atlas"], bool(record["alpha"]))
        tilings = [Tiling.read(folder, entry, atlas.layout.page) for entry in record["tilings"]]
        shapes = {
            (t.lattice, t.patches, t.phases, t.arrangement.shape, t.seams.table.shape[4]) for t in tilings
        }
        if (
            len(shapes) != 1
            or tilings[0].phases != atlas.layout.phases
            or len(record["names"]) != len(tilings)
        ):
            raise Damage("the tilings disagree in shape")
        shift = real(record["shift"], "shift", 0, MOST_SHIFT)
        return {
            "atlas": atlas,
            "tilings": tilings,
            "names": [str(name) for name in record["names"]],
            "shift": shift,
        }

    def describe(self) -> dict[str, Any]:
        patches = sum(tiling.patches for tiling in self.tilings)
        return describe_tiling(self.tilings[0], self.atlas) | {"patches": patches, "parts": self.names}


def shared_lattice(parts: Sequence[Part]) -> Lattice:
    """The first part's lattice, made smaller where another part's pages need it."""
    first = parts[0]
    cell, overlap = list(first.lattice.cell), list(first.lattice.overlap)
    for part in parts[1:]:
        if part.lattice.axes != first.lattice.axes:
            raise DynatileError(
                f"{part.name} (axes {part.lattice.axes}) and {first.name} (axes {first.lattice.axes}) "
                f"cannot share a lattice. Analyse both with the same {control('axes')}."
            )
        for axis, side in enumerate((part.clip.width, part.clip.height)):
            if not overlap[axis] and side != cell[axis]:
                raise DynatileError(
                    f"{part.name} and {first.name} do not repeat along {'xy'[axis]} and differ in size "
                    f"there ({side} and {cell[axis]} pixels). Analyse both with the same {control('crop')} "
                    "size."
                )
            room = min(1.4 * part.lattice.patch[axis], 0.85 * side) / (cell[axis] + overlap[axis])
            if overlap[axis] and room < 1:
                cell[axis] = max(3, int(cell[axis] * room))
                overlap[axis] = min(max(2, 2 * int(overlap[axis] * room / 2)), 2 * ((cell[axis] - 1) // 2))
    return Lattice((cell[0], cell[1]), (overlap[0], overlap[1]))


def variety(parts: int, axes: Axes) -> tuple[int, int]:
    """(patches, phases) for each part, such that the seams of all fit in one image."""
    return (1, 1) if axes == Axes.T else (12, 4) if parts <= 4 else (8, 3)


def common_length(parts: Sequence[Part], fps: float, phases: int, extra_pixels: int = 0) -> int:
    """The frames of the shared loop: the first moving part's, or fewer to fit a flipbook."""
    lengths = [part.seconds * fps for part in parts if len(part.clip) > 1]
    if not lengths:
        return 1
    pixels = extra_pixels + sum(part.clip.width * part.clip.height for part in parts)
    room = 0.7 * FLIPBOOK_PIXELS / pixels
    wanted = min(lengths[0], room) if room >= SHORTEST_SECONDS * fps else lengths[0]
    runs = [part.seconds * fps for part in parts if part.once]
    return phases * int(np.ceil(max(wanted, *runs, 1) / phases - 1e-6))


def retimed(clip: Clip, step: float, length: int, wrap: bool = True) -> Clip:
    """`length` frames, `step` of the clip's frames apart. Those between two are morphed along their flow."""
    frames = list(clip.trim(0, int(length * step) + 2))
    size = fit_size(clip.width, clip.height, 4 * CUT_PIXELS)

    def draw(time: int) -> np.ndarray:
        whole, share = divmod(round(time * step, 3), 1)
        a, b = (
            frames[t % len(frames) if wrap else min(t, len(frames) - 1)] for t in (int(whole), int(whole) + 1)
        )
        if not 0.05 < share < 0.95 or len(frames) == 1:
            return b if share > 0.5 else a
        motion = flow(shrink(a, size), shrink(b, size)) * np.divide(a.shape[1::-1], size, dtype=np.float32)
        motion = cv2.resize(motion, a.shape[1::-1])
        first, second = (
            warp(a, motion * -share, cv2.INTER_CUBIC),
            warp(b, motion * (1 - share), cv2.INTER_CUBIC),
        )
        return np.maximum(blend(first, second, np.full(a.shape[:2], share, np.float32)), 0)

    return Clip.from_function(draw, length, name=clip.name)


def relooped(part: Part, fps: float, length: int) -> Clip:
    """The part at its real speed, as a loop of `length` frames at `fps`. A one-way run holds its end."""
    step = part.clip.fps / fps
    if part.once or len(part.clip) == 1:
        return retimed(part.clip, step, length, wrap=False)
    turns = length * step / len(part.clip)
    if not part.endless and abs(round(turns) / turns - 1) <= SPEED_TOLERANCE:
        return retimed(part.clip, step * round(turns) / turns, length)
    overlap = max(1, min(round(OVERLAP_SECONDS * fps), length // 3))
    return close_loop(
        retimed(part.clip, step, length + overlap), Loop(0, length, overlap), part.lattice.axes == Axes.XYT
    )


def pack_sheets(sheets: Sequence[Clip], phases: int, gutter: int) -> tuple[Atlas, list[tuple[slice, slice]]]:
    """One atlas whose pages hold a frame of every sheet, and the rows and columns of each in a page."""
    channels = max(sheet.channels for sheet in sheets)
    depth = max((sheet.dtype for sheet in sheets), key=lambda dtype: dtype.itemsize)
    width, x, y, bottom, places = max(sheet.width for sheet in sheets), 0, 0, 0, []
    for sheet in sheets:
        if x + sheet.width > width:
            x, y = 0, bottom + gutter
        places.append((slice(y, y + sheet.height), slice(x, x + sheet.width)))
        x, bottom = x + sheet.width + gutter, max(bottom, y + sheet.height)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        for frames in zip(*(sheet.read(start, stop) for sheet in sheets), strict=True):
            page = np.zeros((bottom, width, channels), depth)
            page[..., 3:] = white(depth)
            for frame, place in zip(frames, places, strict=True):
                page[place][..., : frame.shape[2]] = to_depth(frame, depth)
            yield page

    pages = replace(sheets[0], read=read, width=width, height=bottom, channels=channels, dtype=depth)
    layout = Layout((width, bottom), len(pages), phases, gutter=gutter)
    return Atlas.pack(layout if layout.fits else replace(layout, sequence=True), [pages]), places


def tile_sheet(
    atlas: Atlas,
    place: tuple[slice, slice],
    lattice: Lattice,
    patches: int,
    seed: int,
    usable: np.ndarray | None = None,
) -> Tiling:
    """The tiling of the sheet at `place`, with origins in the whole page."""
    layout = atlas.layout
    tiling = find_tiling(
        lambda t: atlas.page(t)[place], layout.frames, lattice, patches, layout.phases, seed, usable
    )
    return replace(tiling, origins=tiling.origins + np.array([place[1].start, place[0].start]))


def some_frames(clip: Clip, count: int) -> np.ndarray:
    """About `count` frames from all through a clip."""
    return np.stack([clip.frame(t) for t in range(0, len(clip), -(-len(clip) // count))])


def tone_of(clip: Clip) -> tuple[np.ndarray, float]:
    """A loop's mean RGB, and the standard deviation of its brightness."""
    some = some_frames(clip, 6)[:, ::2, ::2, :3]
    return some.mean((0, 1, 2), dtype=np.float64) / white(some.dtype), float(grey(some).std()) + 1e-3
