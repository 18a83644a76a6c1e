"""How the user can point at what they want."""

from dataclasses import dataclass
from pathlib import Path

from ..base.errors import DynatileError
from ..base.message import control
from ..base.options import Settings, option
from ..base.subject import Subject


@dataclass(frozen=True)
class MaterialSettings(Settings):
    """Which of a clip's materials to take, and what it is."""

    subject: str | None = option(
        None,
        "What the footage shows, which guides the analysis and chooses the preset. Recognised by default",
        kind=str,
        choices=tuple(subject.value for subject in Subject),
    )
    material: int | None = option(
        None,
        "Take this one of the materials that were found. They are counted from 1, the best",
        kind=int,
        low=1,
    )
    at: tuple[int, int] | None = option(
        None, "Take the material under this pixel, counted from the top left", kind=int, form="X,Y", low=0
    )
    within: Path | None = option(None, "Take patches only from the white of this mask", kind=Path)

    @property
    def pointers(self) -> list[str]:
        """The names of the options that are given and choose a material."""
        return [name for name in ("material", "at", "within") if getattr(self, name) is not None]

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.pointers) > 1:
            names = " and ".join(map(control, self.pointers))
            raise DynatileError(f"{names} each choose the material. Give only one of them.")


@dataclass(frozen=True)
class BackgroundSettings(Settings):
    keep_background: bool | None = option(
        None,
        "Keep what stands still behind what moves. By default, fire, smoke, sparks, snow and rain lose it",
        kind=bool,
    )
