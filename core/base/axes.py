"""The directions in which a texture repeats."""

from enum import StrEnum


class Axes(StrEnum):
    """Each is also the string that flags, texture.json and `info` use, so `"x" in axes` works."""

    XYT = "xyt"
    XT = "xt"
    YT = "yt"
    T = "t"

    @classmethod
    def of(cls, x: bool, y: bool) -> "Axes":
        return cls("x" * x + "y" * y + "t")

    @classmethod
    def given(cls, text: str | None) -> "Axes | None":
        """The axes that a setting names; None where it leaves them to be chosen."""
        return cls(text) if text else None

    @property
    def tiles(self) -> tuple[bool, bool]:
        """Whether it repeats along x, and along y."""
        return "x" in self, "y" in self

    @property
    def over(self) -> tuple[int, ...]:
        """The dimensions of an array [row, column, ...] along which it repeats."""
        return tuple(dimension for dimension, name in enumerate("yx") if name in self)
