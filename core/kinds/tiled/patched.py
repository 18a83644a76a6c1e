"""What all the kinds that are laid out in patches can do."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...texture.atlas import Atlas, carrying
from ...texture.channels import CHANNELS
from ...texture.texture import Texture
from ...tiling.tiling import Tiling

TiledPart = tuple[Tiling, Atlas]


@dataclass(kw_only=True, eq=False)
class PatchedTexture(Texture):
    @abstractmethod
    def tiled_parts(self) -> list[TiledPart]:
        """Each tiling that can be edited, with the atlas that holds its patches."""

    @abstractmethod
    def with_tilings(self, tilings: Sequence[Tiling]) -> Self:
        """The texture with these in place of those of `tiled_parts`."""

    @abstractmethod
    def with_parts(self, change: Callable[[Tiling, Atlas], TiledPart]) -> Self:
        """The texture with all that it draws changed in one way."""

    def arranged(
        self, part: int, time: float, seed: int, loop: float | None
    ) -> tuple[tuple[float, float], int]:
        """The pixel of a part's lattice that is at the top left at a time, and the seed that is in force."""
        return (0.0, 0.0), seed

    def warped(self, part: int, texel: tuple[float, float], time: float, loop: float | None) -> np.ndarray:
        """How far from a texel, as (x, y), lies the one that it shows."""
        return np.zeros(2)

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(name for name in CHANNELS if any(name in a.channel_names for _, a in self.tiled_parts()))

    def carrying(self, channel: str) -> Self:
        def change(tiling: Tiling, atlas: Atlas) -> TiledPart:
            return replace(tiling, mean=(*tiling.mean, atlas.channel_mean(channel))), carrying(atlas, channel)

        return replace(self.with_parts(change), alpha=True)
