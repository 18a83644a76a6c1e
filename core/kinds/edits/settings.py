"""The options of the editing commands."""

from dataclasses import dataclass
from pathlib import Path

from ...base.limits import MOST_SHIFT
from ...base.options import Settings, option


@dataclass(frozen=True)
class MapSettings(Settings):
    map: Path | None = option(
        None, "A picture whose grey levels, from black to white, pick the textures in order", kind=Path
    )
    regions: float | None = option(
        None,
        "With no map, grow random regions about this many footage widths across",
        kind=float,
        low=0.1,
        high=100,
    )
    seed: int = option(0, "Picks one of many equally good results", low=0, high=2**31 - 1)


@dataclass(frozen=True)
class MixSettings(MapSettings):
    match: str = option(
        "none",
        "Match tones to the first texture, or to the consensus of all",
        choices=("none", "primary", "consensus"),
    )
    strength: float = option(1.0, "How far tones are matched", low=0, high=1)
    shade: float | None = option(
        None,
        "How much to darken where unlike textures meet, as a bank or a shadow would",
        kind=float,
        low=0,
        high=1,
    )
    border: Path | None = option(None, "A clip that shows the border between two of the textures", kind=Path)
    border_crop: tuple[int, int, int, int] | None = option(
        None, "The part of that clip to use", kind=int, form="X,Y,W,H", low=0
    )


@dataclass(frozen=True)
class EditSettings(MapSettings):
    pin: tuple[int, int, int] | None = option(
        None, "Show this patch in this cell, counted from the top left", kind=int, form="COLUMN,ROW,PATCH"
    )
    ban: int | None = option(None, "Never show this patch; preview.png numbers them", kind=int, low=0)
    reset: bool = option(False, "Forget all pins and bans, and arrange the patches afresh from the seed")
    time_shift: float | None = option(
        None,
        "Let each cell's middle run up to this many frames early or late",
        kind=float,
        low=0,
        high=MOST_SHIFT,
    )
    jumps: int | None = option(
        None,
        "Add this many jumps in time, taken at random, so that a long shot never loops",
        kind=int,
        low=0,
        high=32,
    )
