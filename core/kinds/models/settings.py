"""The options of the compact models, and of motion transfer."""

from dataclasses import dataclass
from pathlib import Path

from ...base.kinds import TILED
from ...base.limits import MOST_FRAMES
from ...base.message import control, fix
from ...base.options import Settings, option
from ...base.report import note

MODELS = ("mixing", "lds", "marma")
MOST_SPEED, MOST_INTENSITY = 16, 4
_USED_BY = {
    **dict.fromkeys(("components", "colour", "speed", "intensity"), MODELS),
    "merge": ("mixing",),
    "pyramid": ("marma",),
}


@dataclass(frozen=True)
class ModelSettings(Settings):
    model: str = option(
        TILED,
        "tiled tiles and loops the footage itself. The others keep the whole frame and do not loop: "
        "mixing reorders the clip, lds invents new motion, and marma does so for each size of detail",
        choices=(TILED, *MODELS),
        names={TILED: "tiled"},
    )
    components: int | None = option(
        None, "How many basis images to keep (marma: for each band). More are sharper", kind=int, low=1
    )
    merge: float | None = option(
        None,
        "mixing: merge frames that are within this share of the mean distance; 1 is the paper's threshold, "
        "and jerky. By default only the best matches are joined, smoothly",
        kind=float,
        low=0,
        high=1,
    )
    colour: str = option(
        "laplacian",
        "How a model stores colour: in full, or with chroma made as small as the clip allows, by a Laplacian "
        "pyramid or by radial basis functions",
        choices=("rgb", "laplacian", "rbf"),
    )
    pyramid: str = option(
        "laplacian", "marma: how frames are split into bands", choices=("laplacian", "haar", "steerable")
    )
    speed: float = option(1.0, "A model's speed; below 0 it runs backwards", low=-MOST_SPEED, high=MOST_SPEED)
    intensity: float = option(
        1.0, "How far a model's frames stray from their mean", low=0, high=MOST_INTENSITY
    )

    def applies(self, name: str) -> bool:
        """Whether the chosen model uses this option."""
        return self.model in _USED_BY.get(name, (self.model,))

    def note_unused(self) -> None:
        """Say which of the given options the chosen model ignores."""
        for name, declared in self.options().items():
            if not self.applies(name) and getattr(self, name) != declared.default:
                first, *others = _USED_BY[name]
                users = [fix("model", first), *(fix("model", other, bare=True) for other in others)]
                note(f"{control(name)} is ignored: it is for {' or '.join(users)}.")


@dataclass(frozen=True)
class TransferSettings(Settings):
    frames: int | None = option(
        None, "The length of the loop; the clip's own by default", kind=int, low=2, high=MOST_FRAMES // 10
    )
    strength: float = option(1.0, "Scales the motion; 1 is the clip's, relative to its frame", low=0, high=16)
    seed: int = option(0, "Picks one of many equally good results", low=0, high=2**31 - 1)
    shading: float = option(
        1.0, "Scales the light and shade that are taken from the clip; 0 only warps the still", low=0, high=4
    )
    mask: Path | None = option(None, "An image that is white on what moves; the rest stays still", kind=Path)
