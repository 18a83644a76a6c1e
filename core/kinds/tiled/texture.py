"""A tiled texture: one loop of pages and the tiling that spreads it over any surface."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...texture.atlas import Atlas
from ...texture.record import pair, real
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ...tiling.compose import cell_pictures, compose
from ...tiling.shift import MOST_SHIFT, shifted_pictures
from ...tiling.tiling import Tiling
from ...tiling.travel import offset


def draw_tiling(
    tiling: Tiling, atlas: Atlas, time: int, size: Size, seed: int, shift: float = 0, corner: Size = (0, 0)
) -> np.ndarray:
    """One frame of a tiling: the twin of `shaders.tiling.TilingNodes.draw`."""
    frames = atlas.layout.frames
    if shift:
        pictures = shifted_pictures(tiling, atlas.page, frames, time, shift, seed)
    else:
        pictures = cell_pictures(tiling, atlas.page, frames, time)
    return compose(tiling, pictures, time % frames / frames, size, corner, seed)


def describe_tiling(tiling: Tiling, atlas: Atlas) -> dict[str, Any]:
    """What `dynatile info` says of a tiling."""
    return {
        "patches": tiling.patches,
        "phases": tiling.phases,
        "cell": tiling.lattice.cell,
        "overlap": tiling.lattice.overlap,
        "layout": "sequence" if atlas.layout.sequence else "flipbook",
        "memory": atlas.memory,
    }


@dataclass(kw_only=True, eq=False)
class ToroidTexture(Texture):
    atlas: Atlas
    tiling: Tiling
    travel: tuple[int, int] = (0, 0)
    """How many pixels the lattice moves from one phase to the next."""
    shift: float = 0.0
    """The default of the Time Shift socket."""

    @property
    def loops(self) -> bool:
        return not any(self.travel)

    def corner(self, time: int) -> tuple[int, int]:
        """The texel of the moving lattice that is at the picture's top left."""
        x, y = offset(self.travel, self.atlas.layout.span, time)
        return -x, -y

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        return lambda t: draw_tiling(
            self.tiling, self.atlas, t, size, settings.seed, self.shift, self.corner(t)
        )

    def write(self, folder: Path) -> dict[str, Any]:
        parts = {"atlas": self.atlas.write(folder), "tiling": self.tiling.write(folder)}
        return parts | {"travel": self.travel, "shift": self.shift}

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "ToroidTexture":
        atlas = Atlas.read(folder, record["atlas"])
        tiling = Tiling.read(folder, record["tiling"], atlas.layout.page)
        stored = (atlas.layout.frames, atlas.layout.phases, tiling.lattice.axes)
        if stored != (shared["frames"], tiling.phases, shared["axes"]):
            raise ValueError("the atlas and the tiling disagree on frames, phases or axes")
        travel, shift = (
            pair(record["travel"], "travel", -(2**20), 2**20),
            real(record["shift"], "shift", 0, MOST_SHIFT),
        )
        return cls(atlas=atlas, tiling=tiling, travel=travel, shift=shift, **shared)

    def describe(self) -> dict[str, Any]:
        speed = [round(pixels / self.atlas.layout.span, 3) for pixels in self.travel]
        return describe_tiling(self.tiling, self.atlas) | {"travel": speed}
