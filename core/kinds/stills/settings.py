"""What the user can ask of an animated still: of the whole picture, and of each layer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.limits import MOST_SIDE
from ...base.options import Settings, option
from ...inpaint.settings import FillSettings

MOTIONS = {
    "sway": ("strength", "root", "tip", "frequency", "damping"),
    "ripple": ("strength", "horizon", "swell"),
    "heave": ("strength", "root"),
    "drift": ("strength",),
    "still": (),
    "texture": ("source", "horizon", "tint"),
    "transfer": ("source", "strength"),
}
"""Each motion, and the options of a layer that it heeds besides `depth`."""
_PLACE: dict[str, Any] = {"kind": float, "low": -MOST_SIDE, "high": MOST_SIDE}


@dataclass(frozen=True)
class StillSettings(FillSettings):
    """The keys at the top of a layers file, and the flags that override them."""

    wind: float = option(5.0, "The wind's speed in metres a second. It drives every motion", low=0, high=30)
    direction: float = option(
        0.0, "Where the wind blows to, in degrees: 0 is right, 90 away, 180 left", low=-360, high=360
    )
    weather: str = option("none", "What falls in front of the picture", choices=("none", "rain", "snow"))
    amount: float = option(1.0, "How thickly the rain or snow falls", low=0, high=10)
    frames: int | None = option(
        None, "The loop's length; by default up to 4 seconds, as fits a flipbook", kind=int, low=3, high=10000
    )
    fps: float = option(25.0, "Frames a second", low=1, high=240)
    layout: str = option(
        "auto",
        "How frames are stored. A flipbook packs into a .blend, and large pictures are scaled down to fit "
        "it; auto keeps their size and stores them as an image sequence",
        choices=("auto", "flipbook", "sequence"),
    )
    seed: int = option(0, "Picks one of many equally good results", low=0, high=10**6)


@dataclass(frozen=True)
class LayerSettings(Settings):
    """The keys of a [[layer]], besides its mask and name. Places are in pixels from the top left."""

    motion: str = option("sway", "How the layer moves", choices=tuple(MOTIONS))
    strength: float = option(1.0, "Multiplies the layer's motion", low=0, high=5)
    root: tuple[float, float] | None = option(
        None, "Where a plant is held, or a boat rolls about, in pixels", form="X,Y", **_PLACE
    )
    tip: tuple[float, float] | None = option(None, "A plant's free end, in pixels", form="X,Y", **_PLACE)
    horizon: float | None = option(None, "The horizon's row, in pixels from the top", **_PLACE)
    swell: float | None = option(
        None, "0 for calm water that mirrors, to 1 for a rough sea", kind=float, low=0, high=1
    )
    frequency: float | None = option(None, "Swings a second", kind=float, low=0.05, high=10)
    damping: float = option(0.15, "The share of critical damping; less swings more evenly", low=0.01, high=1)
    source: Path | None = option(
        None, "The texture folder to show, or the clip to take motion from", kind=Path
    )
    tint: float = option(0.7, "How far the texture takes on the picture's own colours", low=0, high=1)
    depth: float | None = option(
        None, "Greater is further away. Stills are at 0, objects 1 to 2, surfaces 3, sky 4", kind=float
    )
