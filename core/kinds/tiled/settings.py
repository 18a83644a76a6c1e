"""The options of the tiling analysis."""

from dataclasses import dataclass

from ...base.options import Settings, option

MOST_PATCHES = 32


@dataclass(frozen=True)
class ToroidSettings(Settings):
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
        "How frames are stored. A flipbook packs into a .blend and obeys Speed, and large clips are scaled "
        "down to fit it; auto keeps their size and stores them as an image sequence",
        choices=("auto", "flipbook", "sequence"),
    )
