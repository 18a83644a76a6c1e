"""The atlas: the looped frames of a texture, packed into one flipbook image or a short image sequence.

A page is one frame. The loop is divided into `phases` equal spans, and the image is that many blocks,
one above the other, each a grid of one span's pages. So moving down by one block moves on by one span,
and the image's own vertical wrap closes the loop. As a sequence, file n holds step n of every span.
A texture may hold several `banks`: other loops of the same size, which follow one another in each block.
A loop of one phase may be followed by `spare` pages, which are numbered as the start of a further bank.
Channels lie in a second atlas of the same layout, one in each of its planes.
"""

import shutil
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.limits import MOST_FRAMES, need_memory
from ..base.message import control
from ..base.parallel import lock, parallel_map
from ..base.report import track
from ..files.unique import name_by_contents
from ..image.colour import from_float, to_depth, to_float
from ..media import write_raw
from ..media.clip import Clip
from .channels import CHANNELS, MOST_CHANNELS
from .record import Damage, pair, real, whole
from .stored_image import stored_image, stored_path
from .water import PLANES

# A flipbook costs Cycles about 20 ms a megapixel on every frame, and must fit in video memory.
FLIPBOOK_PIXELS = 64 * 2**20
# The largest image side that every graphics card of Blender's takes.
LARGEST_SIDE = 16384
# Pages whose own edge is shown are padded by this many pixels, or EEVEE's mip maps mix in the next page.
GUTTER = 4
# Enough for two decks, each with two frames of four layers in four phases, to find what they drew last.
KEPT_PAGES = 40
# What is usual in a loop is judged by this many of its pages.
SAMPLED_PAGES = 8
# What a cubic lookup gives at the middle of a pixel.
SPLINE = np.array([1, 4, 1], np.float32) / 6


def gutter_for(axes: Axes) -> int:
    """The padding of a page. One that tiles both ways never shows its own edge, and needs none."""
    return 0 if axes == Axes.XYT else GUTTER


@dataclass(frozen=True)
class Layout:
    page: tuple[int, int]
    """(width, height) in pixels."""
    frames: int
    phases: int = 1
    banks: int = 1
    gutter: int = 0
    sequence: bool = False
    spare: int = 0

    @property
    def span(self) -> int:
        """Frames from one phase to the next."""
        return self.frames // self.phases

    @property
    def files(self) -> int:
        return self.span if self.sequence else 1

    @property
    def steps(self) -> int:
        """How many frames of each span one file holds."""
        return self.span // self.files

    @property
    def pitch(self) -> tuple[int, int]:
        return self.page[0] + 2 * self.gutter, self.page[1] + 2 * self.gutter

    @cached_property
    def grid(self) -> tuple[int, int]:
        """(columns, rows) of a block: the grid that fits, wastes little and is near square."""
        slots = self.steps * self.banks + self.spare

        def cost(columns: int) -> tuple[int, float]:
            rows = -(-slots // columns)
            side = max(columns * self.pitch[0], rows * self.pitch[1] * self.phases)
            return max(side, LARGEST_SIDE), columns * rows * side**0.1

        columns = min(range(1, min(slots, LARGEST_SIDE) + 1), key=cost)
        return columns, -(-slots // columns)

    @property
    def size(self) -> tuple[int, int]:
        """(width, height) of each file."""
        return self.grid[0] * self.pitch[0], self.grid[1] * self.pitch[1] * self.phases

    @property
    def fits(self) -> bool:
        """Whether each file is within the flipbook budget."""
        return max(self.size) <= LARGEST_SIDE and self.size[0] * self.size[1] <= FLIPBOOK_PIXELS

    def locate(self, frame: int, bank: int = 0) -> tuple[int, int, int]:
        """(file, x, y) of the top left of a page. Frames wrap."""
        phase, step = divmod(frame % self.frames, self.span)
        row, column = divmod(bank * self.steps + step % self.steps, self.grid[0])
        x, y = column * self.pitch[0], (phase * self.grid[1] + row) * self.pitch[1]
        return step // self.steps, x + self.gutter, y + self.gutter


@dataclass(frozen=True)
class Sampling:
    """How densely pages hold the footage. Pages and their pixels count what is stored; frames and texels,
    what
    was filmed."""

    density: tuple[float, float] = (1.0, 1.0)
    """Pixels of a page for each texel, as (x, y)."""
    stride: int = 1
    """Frames from one page to the next."""

    @classmethod
    def read(cls, record: dict[str, Any]) -> "Sampling":
        x, y = (real(value, "density", 1e-3, 1) for value in record.get("density", (1, 1)))
        return cls((x, y), whole(record.get("stride", 1), "stride", 1, 1000))


@dataclass(frozen=True, eq=False)
class Channels:
    names: tuple[str, ...]
    """One for each plane. A fourth is read through a cubic spline, which leaves no steps of a level."""
    means: tuple[float, ...]
    atlas: "Atlas"


class Atlas:
    """Pages in a layout. Stored files are decoded when first used."""

    def __init__(self, layout: Layout, images: dict[int, np.ndarray], paths: list[Path] | None = None):
        self.layout = layout
        self.sampling = Sampling()
        self.channels: Channels | None = None
        self.paths = paths or []
        self._images = images
        self._planes = 3  # that the files were written with
        self._locks = [lock() for _ in range(layout.files)]

    @classmethod
    def pack(cls, layout: Layout, banks: Iterable[Clip], stage: str = "Looping") -> "Atlas":
        """Read one clip of `layout.frames` pages for each bank. Floats are kept as half floats."""
        images: dict[int, np.ndarray] = {}
        for bank, clip in enumerate(banks):
            if not images:
                depth = np.dtype(np.float16) if clip.dtype.kind == "f" else clip.dtype
                shape = (*layout.size[::-1], clip.channels)
                needed = 1.5 * layout.files * np.prod(shape, dtype=float) * depth.itemsize
                need_memory(
                    needed,
                    f"{clip.name}: the texture",
                    f"Use a smaller {control('scale')} or a shorter {control('trim')}.",
                )
                images = {file: np.zeros(shape, depth) for file in range(layout.files)}
            atlas = cls(layout, images)
            pages = ((page, frame, bank) for frame, page in enumerate(clip))
            deque(track(parallel_map(lambda page: atlas.put(*page), pages), stage, len(clip)), 0)  # noqa: B023
        return atlas

    def put(self, page: np.ndarray, frame: int, bank: int = 0) -> None:
        """Store one page, with its gutter."""
        (width, height), margin = self.layout.pitch, self.layout.gutter
        file, x, y = self.layout.locate(frame, bank)
        padded = np.pad(page, ((margin,), (margin,), (0,)), "edge") if margin else page
        self._images[file][y - margin : y - margin + height, x - margin : x - margin + width] = padded

    def sampled(self, sampling: Sampling) -> "Atlas":
        """The same pages, taken to hold the footage at another density and stride."""
        atlas = copy(self)
        atlas.sampling = sampling
        return atlas

    @property
    def channel_names(self) -> tuple[str, ...]:
        return self.channels.names if self.channels else ()

    def with_channels(self, names: Sequence[str]) -> "Atlas":
        """The same pages, and these channels as estimated from them. Only bank 0 and its spares have any."""
        if not names:
            return self
        layout, first = self.layout, self.page(0)
        some = range(0, layout.frames, -(-layout.frames // SAMPLED_PAGES))
        colours = np.concatenate([to_float(self.page(frame)[::4, ::4, :3]).reshape(-1, 3) for frame in some])

        def planes(number: int) -> np.ndarray:
            page = to_float(self.page(number % layout.frames, number // layout.frames)[..., :3])
            found = np.zeros_like(page)
            for plane, name in enumerate(names):
                found[..., plane] = CHANNELS[name].estimate(page, colours)
            return from_float(found, first.dtype)

        return self.with_planes(names, planes, "Estimating channels")

    def with_planes(self, names: Sequence[str], planes: Callable[[int], np.ndarray], stage: str) -> "Atlas":
        """The same pages, with the channels that `planes` gives for each, and then for each spare."""
        layout = self.layout
        some = range(0, layout.frames, -(-layout.frames // SAMPLED_PAGES))
        stored = Atlas.pack(layout, [Clip.from_function(planes, layout.frames)], stage)
        for frame in range(layout.spare):
            stored.put(planes(layout.frames + frame), frame, 1)
        means = np.mean([to_float(stored.page(frame)).mean((0, 1)) for frame in some], 0, float)
        atlas = copy(self)
        atlas.channels = Channels(tuple(names), tuple(means.round(6).tolist()), stored)
        return atlas

    def channel_mean(self, name: str) -> float:
        if self.channels and name in self.channels.names:
            return self.channels.means[self.channels.names.index(name)]
        return CHANNELS[name].absent

    @property
    def frames(self) -> int:
        """The length of the loop, in the footage's frames."""
        return self.layout.frames * self.sampling.stride

    def image(self, file: int) -> np.ndarray:
        with self._locks[file]:
            if file not in self._images:
                path = self.paths[file]
                self._images[file] = stored_image(
                    path.parent, path.name, self.layout.size, planes=self._planes
                )
        return self._images[file]

    def page(self, frame: int, bank: int = 0) -> np.ndarray:
        """One page, at a Clip's depth. Do not change it."""
        file, x, y = self.layout.locate(frame, bank)
        page = self.image(file)[y : y + self.layout.page[1], x : x + self.layout.page[0]]
        return page.astype(np.float32) if page.dtype == np.float16 else page

    def clip(self, fps: float, bank: int = 0) -> Clip:
        """The pages of one bank, as they are stored. `fps` is the rate of the footage."""
        return Clip.from_function(
            lambda frame: self.page(frame, bank), self.layout.frames, fps / self.sampling.stride
        )

    def write(self, folder: Path, stem: str = "atlas") -> dict[str, Any]:
        """Write the files; return the entry for texture.json."""
        suffix = self.paths[0].suffix if self.paths else ".exr" if self.image(0).dtype.kind == "f" else ".png"
        count = self.layout.files
        names = (
            [f"{stem}_{n + 1:04}{suffix}" for n in range(count)] if self.layout.sequence else [stem + suffix]
        )

        def store(file: int) -> None:
            if self.paths:
                shutil.copyfile(self.paths[file], folder / names[file])
            else:
                write_raw(folder / names[file], self.image(file))

        list(track(parallel_map(store, range(count)), "Writing", count))
        names = name_by_contents(folder, stem, names)
        record = {**asdict(self.layout), **asdict(self.sampling), "grid": self.layout.grid, "files": names}
        if own := self.channels:
            files = own.atlas.write(folder, stem.replace("atlas", "channels"))["files"]
            record["channels"] = {"names": own.names, "means": own.means, "files": files}
        return record

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], alpha: bool) -> "Atlas":
        """Undo `write`, for pages with or without a fourth plane."""
        counts = {name: whole(record[name], name, 1, MOST_FRAMES) for name in ("frames", "phases", "banks")}
        layout = Layout(
            pair(record["page"], "page", 1),
            gutter=whole(record["gutter"], "gutter"),
            sequence=bool(record["sequence"]),
            spare=whole(record.get("spare", 0), "spare", 0, counts["frames"] * (counts["phases"] == 1)),
            **counts,
        )
        # The stored grid rules, so that a better choice of grid never changes how old folders read.
        columns, rows = layout.__dict__["grid"] = pair(record["grid"], "grid", 1, MOST_FRAMES)
        if layout.frames % layout.phases or len(record["files"]) != layout.files:
            raise Damage("the atlas's frames, phases and files disagree")
        if columns * rows < layout.steps * layout.banks + layout.spare:
            raise Damage("the atlas's grid is too small")
        paths = [stored_path(folder, name, layout.size) for name in record["files"]]
        atlas = cls(layout, {}, paths).sampled(Sampling.read(record))
        atlas._planes = 3 + alpha
        if entry := record.get("channels"):
            names = tuple(entry["names"])
            if names != PLANES and not (set(names) <= set(CHANNELS) and 0 < len(names) <= MOST_CHANNELS):
                raise Damage("it names a channel that this Dynatile does not know")
            means = tuple(
                real(entry["means"][n], "a channel's mean", 0, 1) for n in range(max(3, len(names)))
            )
            stored = cls.read(folder, record | {"files": entry["files"], "channels": None}, len(names) > 3)
            atlas.channels = Channels(names, means, stored)
        return atlas

    @property
    def memory(self) -> int:
        """About how many bytes Blender holds for one file, and its channels': 4 a pixel at 8 bits, else
        16."""
        with self.paths[0].open("rb") as file:
            eight_bits = self.paths[0].suffix == ".png" and file.read(25)[24] == 8
        own = self.layout.size[0] * self.layout.size[1] * (4 if eight_bits else 16)
        return own + (self.channels.atlas.memory if self.channels else 0)


class DerivedAtlas(Atlas):
    """An atlas whose pages are worked out from those of another, as `pages(frame, bank)`."""

    def __init__(self, atlas: Atlas, pages: Callable[[int, int], np.ndarray]) -> None:
        super().__init__(atlas.layout, {})
        self.sampling, self._pages = atlas.sampling, lru_cache(KEPT_PAGES)(pages)

    def page(self, frame: int, bank: int = 0) -> np.ndarray:
        return self._pages(frame % self.layout.frames, bank)


def carrying(atlas: Atlas, name: str) -> Atlas:
    """The atlas with a channel in place of its alpha. A fourth plane takes 16 bits or more."""

    def page(frame: int, bank: int) -> np.ndarray:
        colour, own = atlas.page(frame, bank)[..., :3], atlas.channels
        smooth = name in atlas.channel_names[3:]
        depth = np.uint16 if smooth and colour.dtype == np.uint8 else colour.dtype
        plane: np.ndarray = np.full(colour.shape[:2], atlas.channel_mean(name), np.float32)
        if own and name in own.names:
            plane = to_float(own.atlas.page(frame, bank)[..., own.names.index(name)])
        if smooth:
            plane = cv2.sepFilter2D(plane, -1, SPLINE, SPLINE, borderType=cv2.BORDER_REPLICATE)
        return np.dstack([to_depth(colour, depth), from_float(plane, depth)])

    return DerivedAtlas(atlas, page)
