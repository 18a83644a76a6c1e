"""What is known of water that was taken apart, beside the planes of its channels."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from .record import real

SLOPES = ("across", "along")
"""The planes of the rise to the right, and down the picture."""
PLANES = (*SLOPES, "foam", "height")
"""All but foam lie about a half."""
# A plane's range is this many standard deviations: of the height, or of the slope down the picture.
SPREAD = 7.0
# No footage tells how steep its waves are. This deviation is that of a moderate breeze (Cox and Munk 1954).
STEEPNESS = 0.14


@dataclass(frozen=True)
class Water:
    """With c as the filmed colour and s as the plane `along` less a half, the water's own colour is `colour`,
    faded by `kept` to the lesser of c - s `sheen` and `ceiling`. All are on the sRGB curve."""

    colour: tuple[float, ...]
    sheen: tuple[float, ...]
    ceiling: tuple[float, ...]
    kept: float
    """0 for deep water, and 1 where the picture is really colour, as a bed or a shore is."""
    squeeze: float
    """How many times shorter it looks down the picture than it is."""
    rise: float
    """The range of the height in texels, if the slope had a deviation of 1."""

    @classmethod
    def read(cls, record: dict[str, Any]) -> "Water":
        colour, sheen, ceiling = (
            tuple(real(record[name][n], f"the water's {name}", -1e5, 1e5) for n in range(3))
            for name in ("colour", "sheen", "ceiling")
        )
        ranges = {"kept": (0, 1), "squeeze": (1, 100), "rise": (0, 1e6)}
        return cls(colour, sheen, ceiling, *(real(record[n], f"the water's {n}", *ranges[n]) for n in ranges))

    def rounded(self) -> "Water":
        values = (np.round(np.array(value, float), 4).tolist() for value in astuple(self))
        return Water(*(tuple(value) if isinstance(value, list) else value for value in values))  # type: ignore[arg-type]

    def described(self, unit: int, foam: float) -> dict[str, Any]:
        """What `dynatile info` says of water with so much foam, whose Vector has so many texels to a unit."""
        sizes = {"squeeze": self.squeeze, "height": round(STEEPNESS * self.rise / unit, 5)}
        return {"colour": self.colour, "kept": self.kept, "foam": round(min(foam, 0.99), 3)} | sizes
