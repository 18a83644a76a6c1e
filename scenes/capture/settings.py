"""The options of a capture. Nothing here needs Blender."""

from dataclasses import dataclass
from pathlib import Path

from ...core.base.options import Settings, option
from ...core.kinds.dbtf.shoot import STILL

LONGER_SIDE = 256
# An animated collection is captured for at most this long, unless the frames are given.
LONGEST_SECONDS = 3.0


@dataclass(frozen=True)
class CaptureSettings(Settings):
    size: tuple[int, int] | None = option(
        None,
        f"The size of the renders in pixels. By default the longer side has {LONGER_SIDE}",
        kind=int,
        form="WxH",
        low=16,
        high=4096,
    )
    quality: str = option(
        "normal", "How many lights and views are rendered, and how cleanly", choices=tuple(STILL)
    )
    patch: tuple[float, float, float, float] | None = option(
        None,
        "The part of the plane z = 0 to capture, from its least x and y. By default, the collection's bounds",
        kind=float,
        form="X,Y,W,H",
    )
    frames: tuple[int, int] | None = option(
        None,
        "The first and the last frame. By default the current one, or if the collection moves, "
        f"the scene's first {LONGEST_SECONDS:g} seconds",
        kind=int,
        form="A:B",
        low=0,
        high=100_000,
    )
    renders: Path | None = option(
        None,
        "A folder in which to keep the renders. By default they lie beside the texture until it is written",
        kind=Path,
    )
