"""What the user can ask of preparation."""

from dataclasses import dataclass, field
from typing import Any

from ..base.errors import DynatileError
from ..base.message import control
from ..base.options import Option, Settings, option

# Stands for an omitted end of `--trim`; it fits a Blender integer property.
END = 2**31 - 1
CORRECTIONS = (
    *("stabilize", "even_exposure", "find_region", "longest_shot", "cut_fades", "remove_watermark"),
    *("cut_reversal", "one_speed", "unpack_matte", "key_screen", "cut_wings", "remove_bands"),
)
"""The options that are on, off, or left to the analysis."""


class _FrameRange(Option):
    """A:B, where either end may be left out."""

    def parse(self, name: str, text: str) -> tuple[int, ...]:
        start, colon, stop = (part.strip() for part in text.partition(":"))
        if not colon:
            return super().parse(name, text)
        try:
            return int(start or 0), int(stop or END)
        except ValueError:
            raise self._refusal(name, text) from None

    def accepted(self, name: str, value: Any) -> Any:
        if isinstance(value, tuple | list) and len(value) == self.parts:
            value = [open_end if end is None else end for end, open_end in zip(value, (0, END), strict=True)]
        return super().accepted(name, value)

    def spell(self, value: tuple[int, ...]) -> str:
        return ":".join("" if part == END else str(part) for part in value)


_TRIM = _FrameRange(
    None,
    "Use frames A up to, but not including, B, counted from 0; either may be left out",
    int,
    0,
    form="A:B",
)


@dataclass(frozen=True)
class PrepareSettings(Settings):
    """The part of a clip to use, and how to correct it."""

    crop: tuple[int, int, int, int] | None = option(
        None, "Use this rectangle, in source pixels from the top left", kind=int, form="X,Y,W,H", low=0
    )
    scale: float = option(1.0, "Resize by this factor, after cropping", low=0.001, high=8)
    trim: tuple[int, int] | None = field(default=None, metadata={"option": _TRIM})
    quad: tuple[float, ...] | None = option(
        None,
        "Remove perspective: the corners of a rectangle on the surface, clockwise from the top left",
        kind=float,
        form="X1,Y1,X2,Y2,X3,Y3,X4,Y4",
    )
    stabilize: bool | None = option(None, "Remove camera shake (analysis does so where needed)", kind=bool)
    even_exposure: bool | None = option(
        None, "Remove drift of exposure and colour (analysis does so where needed)", kind=bool
    )
    find_region: bool | None = option(
        None, "Keep only the material that was filmed (analysis does so with no crop)", kind=bool
    )
    longest_shot: bool | None = option(
        None, "Split at scene cuts and keep the longest shot (analysis does so)", kind=bool
    )
    cut_fades: bool | None = option(None, "Leave out a fade at either end (analysis does so)", kind=bool)
    remove_watermark: bool | None = option(
        None, "Take out a pale, see-through mark that is fixed in the frame (analysis does so)", kind=bool
    )
    cut_reversal: bool | None = option(
        None, "Leave out a part that repeats the clip backwards (analysis does so)", kind=bool
    )
    one_speed: bool | None = option(
        None,
        "Keep the longest stretch of one speed, if a part is in slow motion (analysis does so)",
        kind=bool,
    )
    unpack_matte: bool | None = option(
        None, "Take a grey half of the frame as the other half's alpha (analysis does so)", kind=bool
    )
    key_screen: bool | None = option(
        None, "Make a green or blue screen transparent (analysis does so)", kind=bool
    )
    cut_wings: bool | None = option(
        None, "Leave out blurred copies on either side of the picture (analysis does so)", kind=bool
    )
    remove_bands: bool | None = option(
        None, "Take out dark bands that roll through, as under mains light (analysis does so)", kind=bool
    )
    upright: bool = option(
        False, "Things in the quad stand up, as flowers do: even out their scale, and keep their proportions"
    )

    @property
    def corrects(self) -> bool:
        """Whether any correction is asked for, each of which has to look at the clip first."""
        return any(getattr(self, name) for name in CORRECTIONS)

    @property
    def gives_region(self) -> bool:
        """Whether the user has said which part of the frame is the texture."""
        return bool(self.crop or self.quad or self.find_region is False)

    def __post_init__(self) -> None:
        super().__post_init__()
        choices = {
            control("crop"): self.crop,
            control("quad"): self.quad,
            control("find_region"): self.find_region,
        }
        given = [name for name, value in choices.items() if value]
        if len(given) > 1:
            raise DynatileError(f"{' and '.join(given)} each choose the region. Give only one of them.")
