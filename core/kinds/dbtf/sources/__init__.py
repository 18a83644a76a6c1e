"""The forms in which a multi-light set arrives, each read as clips and their angles."""

from dataclasses import dataclass

import numpy as np

from ....media.clip import Clip
from ..parallax import Heights


@dataclass(frozen=True, eq=False)
class OpenSet:
    clips: list[Clip]
    angles: np.ndarray
    form: str
    heights: Heights | None = None
