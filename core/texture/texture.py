"""The Texture: the stored result of an analysis, from which any frame of any size can be drawn."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.limits import MOST_FRAMES, MOST_SECONDS, MOST_SIDE, check_size, need_memory
from ..base.message import control, flag
from ..base.options import Settings, option
from ..base.parallel import workers
from ..base.report import warn
from ..image.colour import white
from ..media.clip import Clip
from .channels import CHANNELS
from .closing import OVERLAP_SECONDS, Loop, close_loop

Size = tuple[int, int]
Painter = Callable[[Any], np.ndarray]
"""Draws the frame at a time, counted in the texture's own frames from 0. Safe to call from any thread.
Only tiled textures and their mixes take a time between two frames."""

# By default a tiling axis is drawn at twice the source's size, but not grown beyond this many pixels.
DEFAULT_SIDE = 1920


@dataclass(frozen=True)
class SynthesisSettings(Settings):
    size: Size | None = option(
        None, "Size in pixels, at the source's pixel scale", kind=int, form="WxH", low=1, high=MOST_SIDE
    )
    frames: int | None = option(
        None, "How many frames; by default, one loop that closes", kind=int, low=1, high=MOST_FRAMES
    )
    seed: int = option(0, "The material's Seed: another arrangement of the patches", low=0, high=10**6)
    light: tuple[float, float] | None = option(
        None, "Direction to the light in degrees, for a multi-light texture", kind=float, form="THETA,PHI"
    )
    view: tuple[float, float] | None = option(
        None, "Direction to the camera in degrees, for a multi-light texture", kind=float, form="THETA,PHI"
    )
    state: str | None = option(None, "Hold this state, for a texture of states", kind=str)
    loop: float | None = option(
        None, "The material's Loop: close after this many seconds", kind=float, low=0, high=MOST_SECONDS
    )
    channel: str | None = option(
        None, "Draw this channel in grey, in place of the colour", kind=str, choices=tuple(CHANNELS)
    )


@dataclass(kw_only=True, eq=False)
class Texture(ABC):
    """What all kinds of texture share. `kinds.table` lists them, and `shaders.kinds` draws each."""

    kind: str
    size: Size
    """The (width, height) of the footage that was analysed."""
    frames: int
    """The length of one loop."""
    fps: float
    axes: Axes
    alpha: bool
    about: dict[str, Any] = field(default_factory=dict)
    """Where it came from: source, settings, crop, corners, trim, notes and warnings. Plain JSON."""
    preview: np.ndarray | None = None
    """A picture to store as preview.png. It is not loaded back."""
    folder: Path | None = None
    """Where it is stored, once it is."""
    format_version: int | None = None
    """That of the folder."""

    @property
    def name(self) -> str:
        return self.folder.name if self.folder else "texture"

    @property
    def unit(self) -> int:
        """Texels in one UV unit at Scale 1. An axis that does not tile then fits in the UV square."""
        width, height = self.size
        return {"xt": height, "t": max(width, height)}.get(self.axes, width)

    @property
    def loops(self) -> bool:
        """Whether the material shows the same picture again after `frames`."""
        return True

    @property
    def has_loop_control(self) -> bool:
        """Whether the material has the Loop socket."""
        return False

    @property
    def closes_itself(self) -> bool:
        """Whether its default clip is closed by that socket."""
        return False

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the maps that it holds beside its colour."""
        return ()

    @property
    def first_appearance(self) -> Any:
        """The `Appearance` by which it, or its first such part, answers to light; None if its light is
        fixed."""
        return None

    @property
    def has_painted_map(self) -> bool:
        """Whether it has a map of parts that must be laid over the surface."""
        return False

    def carrying(self, channel: str) -> "Texture":
        """The same texture with one of its channels in place of its alpha, which is drawn just as that is."""
        raise NotImplementedError

    def completed(self, settings: SynthesisSettings) -> SynthesisSettings:
        """The settings, with the length and the loop that each implies of the other."""
        if settings.loop and not self.has_loop_control:
            raise DynatileError(
                f"{self.name}: has no Loop control, which only tiled flipbooks and their mixes have. Leave "
                f"out {flag('loop')}; with no {control('frames')}, the clip closes by itself."
            )
        if settings.channel and settings.channel not in self.channels:
            raise DynatileError(
                f"{self.name}: holds no {settings.channel}. Analyse its footage as a tiled texture, with "
                f"{flag('channels')} {settings.channel}."
            )
        if settings.frames or not (settings.loop or self.closes_itself):
            return settings
        frames = max(1, round(settings.loop * self.fps)) if settings.loop else self.frames
        return replace(settings, frames=frames, loop=frames / self.fps)

    def sockets(self, size: Size, settings: SynthesisSettings) -> dict[str, Any]:
        """The values of the node group's inputs at which it shows what `painter` draws."""
        return {"Seed": settings.seed} | ({"Loop": settings.loop} if settings.loop else {})

    @abstractmethod
    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        """The NumPy twin of the material, for a picture of `size`.

        The picture's top left corner is at UV (0, height / unit), with the height of `self.size`.
        """

    @abstractmethod
    def write(self, folder: Path) -> dict[str, Any]:
        """Write the images into `folder`; return this kind's own entries for texture.json."""

    @classmethod
    @abstractmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "Texture":
        """Undo `write`. `shared` holds the fields above. Raise Damage where parts disagree."""

    def header(self) -> dict[str, Any]:
        """The entries of texture.json that every kind has. `record.read_header` reads them."""
        return {name: getattr(self, name) for name in ("kind", "size", "frames", "fps", "axes", "alpha")}

    def describe(self) -> dict[str, Any]:
        """This kind's own entries for `dynatile info`."""
        return {}

    def picture_size(self, settings: SynthesisSettings) -> Size:
        """The size asked for, or else the default."""
        width, height = (
            max(side, min(2 * side, DEFAULT_SIDE)) if axis in self.axes else side
            for axis, side in zip("xy", self.size, strict=True)
        )
        return settings.size or (width, height)

    def synthesize(self, settings: SynthesisSettings | None = None) -> Clip:
        """The texture as a clip, drawn as it is read."""
        settings = self.completed(settings or SynthesisSettings())
        if settings.channel:
            return carried_channel(self.carrying(settings.channel).drawn(settings, planes=3))
        return self.drawn(settings)

    def drawn(self, settings: SynthesisSettings, planes: int = 4) -> Clip:
        """What `painter` draws under completed settings. A closing cut is chosen by the first `planes`."""
        size = self.picture_size(settings)
        check_size(control("size"), *size)
        need_memory(
            size[0] * size[1] * 24 * workers(), f"{self.name}: this size", f"Use a smaller {control('size')}."
        )
        for axis, side, most in zip("xy", size, self.size, strict=True):
            if axis not in self.axes and side > most:
                warn(f"{self.name} does not repeat along {axis}: beyond {most} pixels its edge goes on.")
        paint = self.painter(size, settings)
        if settings.frames or self.loops:
            return Clip.from_function(paint, settings.frames or self.frames, self.fps, self.name)
        # What never comes back is closed with a cut of its own, in the clip's last frames.
        overlap = min(self.frames // 2, round(OVERLAP_SECONDS * self.fps))
        longer = Clip.from_function(lambda t: paint(t - overlap), self.frames + overlap, self.fps, self.name)
        return close_loop(longer, Loop(0, self.frames, overlap), self.axes == Axes.XYT, planes)


def carried_channel(clip: Clip) -> Clip:
    """The channel that a clip carries in place of its alpha, in grey."""
    return clip.map(
        lambda _, frame: frame[..., 3:].repeat(3, 2).clip(0, white(frame.dtype)).astype(frame.dtype)
    )
