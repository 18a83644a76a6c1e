"""What the user can ask of inpainting, on its own and as a step of analysis."""

from dataclasses import dataclass
from pathlib import Path

from ..base.errors import DynatileError
from ..base.message import control, fix
from ..base.options import Settings, option


@dataclass(frozen=True)
class InpaintSettings(Settings):
    """What to remove, and what to fill it from."""

    mask: Path | None = option(
        None, "An image, sequence or video that is white on what to remove (default: find it)", kind=Path
    )
    source_mask: Path | None = option(None, "A mask that is white where material may be taken", kind=Path)
    seed: int = option(0, "Picks one of many equally good results", low=0)


@dataclass(frozen=True)
class FillSettings(Settings):
    """How a hole in one picture is filled."""

    fill: str = option(
        "patchmatch",
        "How a hole in a single picture is filled: patchmatch suits most, criminisi is the quickest, csh "
        "searches by hashing, and melding turns and scales its patches, for curves and perspective",
        choices=("patchmatch", "criminisi", "csh", "melding"),
    )


@dataclass(frozen=True)
class ObjectSettings(Settings):
    """What analysis does about an object in the footage."""

    mask: Path | None = option(
        None, "Remove what is white in this image, sequence or video before analysis", kind=Path
    )
    remove_objects: bool = option(False, "Find what moves unlike the rest, and remove it before analysis")
    source_mask: Path | None = option(
        None, "Fill what is removed only from the white of this mask", kind=Path
    )
    avoid: Path | None = option(None, "Take no patch from the white of this mask", kind=Path)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.source_mask and not (self.mask or self.remove_objects):
            raise DynatileError(
                f"{control('source_mask')} has nothing to fill. Add {control('mask')} or "
                f"{fix('remove_objects', True)}."
            )
