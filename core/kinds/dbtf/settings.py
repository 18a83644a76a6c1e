"""The options of importing a multi-light set."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...base.options import Settings, option
from ...prepare.settings import PrepareSettings
from ..tiled.settings import TiledSettings

MOST_COMPONENTS = 48


def _shared(settings: type[Settings], name: str, **changes: Any) -> Any:
    declared = replace(settings.options()[name], **changes)
    return field(default=declared.default, metadata={"option": declared})


@dataclass(frozen=True)
class DbtfSettings(Settings):
    axes: str | None = _shared(
        TiledSettings,
        "axes",
        help="The directions that repeat; t keeps the whole frame. By default t for an .lp file, else xyt",
    )
    alignment: str = option(
        "auto",
        "Aligned samples show the same moments, and are interpolated. Takes were shot one after another, "
        "and each cell shows one of them",
        choices=("auto", "aligned", "takes"),
    )
    tile: str = option(
        "compromise",
        "Find the patches, seams and loop over all the samples, or in the primary one alone",
        choices=("compromise", "primary"),
    )
    primary: tuple[float, float] = option(
        (45.0, 0.0),
        "The primary sample is the most head-on view under the light nearest to this, in degrees",
        kind=float,
        form="THETA,PHI",
        low=-360,
        high=360,
    )
    components: int | None = option(
        None,
        "Factorise an aligned set into at most this many basis images for each view. Fewer render faster",
        kind=int,
        low=1,
        high=MOST_COMPONENTS,
    )
    phi_zero: float = option(
        0.0, "Where the set's azimuth 0 points, in degrees from image right towards up", low=-360, high=360
    )
    clockwise: bool = option(False, "The set's azimuth turns clockwise in the image")
    xyz: bool | None = option(None, "EXR files hold CIE XYZ, as is assumed of UTIA's names", kind=bool)
    depth: Path | None = option(
        None,
        "A picture or clip of the height, as large as the samples, with white highest. "
        "By default it is estimated from the lights",
        kind=Path,
    )
    crop: tuple[int, int, int, int] | None = _shared(PrepareSettings, "crop")
    scale: float = _shared(PrepareSettings, "scale")
    trim: tuple[int, int] | None = _shared(PrepareSettings, "trim")
    patches: int | None = _shared(TiledSettings, "patches")
    seed: int = _shared(TiledSettings, "seed")
