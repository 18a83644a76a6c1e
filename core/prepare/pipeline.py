"""From a clip as read to the clip that is analysed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..clip import Clip
from ..errors import DynatileError
from ..parallel import parallel_map
from .geometry import Box, Window, crop_window, cut, quad_window
from .settings import PrepareSettings


@dataclass(frozen=True)
class Prepared:
    """A clip ready for analysis, and where in the source it came from."""

    clip: Clip
    crop: Box
    corners: np.ndarray
    trim: tuple[int, int]
    axes: str


def _range(clip: Clip, settings: PrepareSettings) -> tuple[int, int]:
    start, stop = settings.trim or (0, len(clip))
    if start >= min(stop, len(clip)):
        raise DynatileError(f"{clip.name}: --trim leaves no frames. Give A:B within 0:{len(clip)}.")
    return start, min(stop, len(clip))


def _window(clip: Clip, settings: PrepareSettings) -> Window:
    if settings.quad:
        return quad_window(clip, settings.quad)
    return crop_window(clip, settings.crop or (0, 0, clip.width, clip.height))


def prepare(clip: Clip, settings: PrepareSettings) -> Clip:
    """Apply only what the settings ask."""
    source, window = clip.trim(*_range(clip, settings)), _window(clip, settings)
    width, height = window.scaled_size(settings.scale)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(lambda frame: cut(frame, window, settings.scale), source.read(start, stop))

    return replace(source, read=read, width=width, height=height)


def prepare_for_analysis(
    clip: Clip, settings: PrepareSettings, axes: str | None, avoid: Clip | None = None
) -> Prepared:
    """Apply the settings and choose what they leave open."""
    window = _window(clip, settings)
    return Prepared(
        prepare(clip, settings), window.box, window.corners, _range(clip, settings), axes or "xyt"
    )
