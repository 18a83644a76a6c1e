"""The options of the tiling analysis."""

from dataclasses import dataclass

from ...base.options import Settings, option
from ...texture.channels import CHANNELS, channel_names

MOST_PATCHES = 32


@dataclass(frozen=True)
class TiledSettings(Settings):
    axes: str | None = option(
        None,
        "The directions that repeat: xt tiles sideways only, yt upwards only, and t only loops the frame. "
        "Chosen to suit the clip by default",
        kind=str,
        choices=("xyt", "xt", "yt", "t"),
    )
    patches: int | None = option(
        None,
        "How many interchangeable patches to cut. More hide repeats better and take longer",
        kind=int,
        low=1,
        high=MOST_PATCHES,
    )
    seed: int = option(0, "Picks one of many equally good results", low=0, high=2**31 - 1)
    layout: str = option(
        "auto",
        "How frames are stored. A flipbook, which auto chooses, packs into a .blend and never "
        "repeats in time. "
        "An image sequence keeps the clip's size and rate, but is a plain loop and ignores Speed",
        choices=("auto", "flipbook", "sequence"),
    )
    length: float | None = option(
        None,
        "How many seconds of footage to keep. By default 8 or more, where the clip has them",
        kind=float,
        low=0.1,
        high=60,
    )
    memory: float = option(
        256.0,
        "Megabytes for the flipbook. Footage is stored smaller or at a lower rate to fit",
        low=1,
        high=1000,
    )
    channels: str | None = option(
        None,
        f"Also store these maps, which share the flipbook's memory: any of {', '.join(CHANNELS)}, "
        "with commas between",
        kind=str,
    )
    separate_water: bool = option(
        True,
        "Take water apart into its height, its foam and its own colour, so that it can be lit anew. "
        "These share the flipbook's memory",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        channel_names(self.channels)
