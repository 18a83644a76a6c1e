"""The channels: maps beside the colour, which share its patches, seams and time. Each runs from 0 to 1."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..base.errors import DynatileError
from ..base.message import control

if TYPE_CHECKING:
    import numpy as np

# Channels that a user asks for are the planes of one RGB image.
MOST_CHANNELS = 3
# Foam begins this share of the way from the usual whiteness to white, and is whole at the second share.
FOAM = (0.25, 0.6)
# Sand is light too. A colour is less and less foam as its blue falls these shares short of its red.
SANDY = (0.1, 0.2)


@dataclass(frozen=True)
class Channel:
    description: str
    absent: float
    """Its value in a part of a mix that lacks it."""
    estimate: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """Floats [row, column], from a page of sRGB floats and some colours [colour, RGB] of the whole loop."""


def _height(page: np.ndarray, colours: np.ndarray) -> np.ndarray:
    from ..image.colour import lightness

    return lightness(page)


def _foam(page: np.ndarray, colours: np.ndarray) -> np.ndarray:
    import numpy as np

    # Only what is both light and dull in colour has much of its weakest primary. White water is mostly foam,
    # so the water's own level is taken from its darker part.
    usual = float(np.percentile(colours.min(1), 25))
    whiteness = np.minimum(np.minimum(page[..., 0], page[..., 1]), page[..., 2])
    share = ((whiteness - usual) / max(1 - usual, 0.1) - FOAM[0]) / (FOAM[1] - FOAM[0])
    warmth = 1 - page[..., 2] / np.maximum(page[..., 0], 1e-3)
    return share.clip(0, 1) * ((SANDY[1] - warmth) / (SANDY[1] - SANDY[0])).clip(0, 1)


CHANNELS = {
    "height": Channel("How high the surface stands. An estimate", 0.5, _height),
    "foam": Channel("How much white foam covers the water. An estimate", 0.0, _foam),
}
"""By name. The output socket has that name with a capital."""


def channel_names(text: str | None) -> tuple[str, ...]:
    """The channels that a user has listed, in the table's order."""
    given = {name.strip().lower() for name in (text or "").split(",")} - {""}
    if given - set(CHANNELS) or len(given) > MOST_CHANNELS:
        raise DynatileError(
            f"{control('channels')} {text} cannot be used: give one or more of {', '.join(CHANNELS)}, with "
            "commas between them."
        )
    return tuple(name for name in CHANNELS if name in given)
