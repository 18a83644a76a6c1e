"""A tiled texture: one loop of pages and the tiling that spreads it over any surface."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..atlas import Atlas
from ..clip import Clip
from ..store import pair
from ..texture import Painter, Size, SynthesisSettings, Texture
from .compose import cell_pictures, compose
from .loop import Loop, close_loop
from .tiling import Tiling
from .travel import offset


@dataclass(kw_only=True, eq=False)
class ToroidTexture(Texture):
    atlas: Atlas
    tiling: Tiling
    travel: tuple[int, int] = (0, 0)
    """How many pixels the lattice moves from one phase to the next."""

    def corner(self, time: int) -> tuple[int, int]:
        """The texel of the moving lattice that is at the picture's top left."""
        x, y = offset(self.travel, self.atlas.layout.span, time)
        return -x, -y

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        def paint(time: int) -> np.ndarray:
            pictures = cell_pictures(self.tiling, self.atlas.page, self.frames, time)
            return compose(self.tiling, pictures, time / self.frames, size, self.corner(time), settings.seed)

        return paint

    def _clip(self, paint: Painter, settings: SynthesisSettings) -> Clip:
        if settings.frames or not any(self.travel):
            return super()._clip(paint, settings)
        # A moving lattice never comes back, so the default clip is closed with a cut of its own.
        overlap = self.frames // 2
        longer = Clip.from_function(lambda t: paint(t - overlap), self.frames + overlap, self.fps, self.name)
        return close_loop(longer, Loop(0, self.frames, overlap))

    def write(self, folder: Path) -> dict[str, Any]:
        return {"atlas": self.atlas.write(folder), "tiling": self.tiling.write(folder), "travel": self.travel}

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "ToroidTexture":
        atlas = Atlas.read(folder, record["atlas"])
        tiling = Tiling.read(folder, record["tiling"], atlas.layout.page)
        stored = (atlas.layout.frames, atlas.layout.phases, tiling.lattice.axes)
        if stored != (shared["frames"], tiling.phases, shared["axes"]):
            raise ValueError("the atlas and the tiling disagree on frames, phases or axes")
        return cls(
            atlas=atlas, tiling=tiling, travel=pair(record["travel"], "travel", -(2**20), 2**20), **shared
        )

    def describe(self) -> dict[str, Any]:
        layout = self.atlas.layout
        return {
            "patches": self.tiling.patches,
            "phases": self.tiling.phases,
            "cell": self.tiling.lattice.cell,
            "overlap": self.tiling.lattice.overlap,
            "travel": [round(pixels / layout.span, 3) for pixels in self.travel],
            "layout": "sequence" if layout.sequence else "flipbook",
            "memory": self.atlas.memory,
        }
