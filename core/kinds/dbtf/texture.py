"""A multi-light texture: a tiled surface, and how the banks of its atlas answer to light and view."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...base.errors import DynatileError
from ...media import write_image
from ...texture.atlas import Atlas
from ...texture.record import Damage
from ...texture.texture import Painter, Size, SynthesisSettings
from ...tiling.tiling import Tiling
from ..edits.timed import TimedTexture
from ..tiled.patched import PatchedTexture, TiledPart
from ..tiled.texture import TiledTexture
from .appearance import Appearance
from .painting import Surface, lit_painter
from .plot import hemispheres

PLOT = "directions.png"


@dataclass(kw_only=True, eq=False)
class DbtfTexture(PatchedTexture):
    surface: Surface
    """Its own painter shows bank 0."""
    appearance: Appearance

    @classmethod
    def of(cls, surface: Surface, appearance: Appearance) -> "DbtfTexture":
        header = surface.header()
        header["kind"] = "dbtf"
        return cls(**header, surface=surface, appearance=appearance)

    @property
    def tiled(self) -> TiledTexture:
        """The surface, for combining with others."""
        if isinstance(self.surface, TimedTexture):
            raise DynatileError(
                f"{self.name}: has {'jumps' if self.surface.jumps else 'states'}, so it cannot be combined. "
                "Give the texture that `dynatile dbtf` made."
            )
        return self.surface

    @property
    def loops(self) -> bool:
        return self.surface.loops

    @property
    def has_loop_control(self) -> bool:
        # A second deck doubles what EEVEE compiles, which a plain loop is spared.
        return self.surface.closes_itself

    @property
    def closes_itself(self) -> bool:
        return self.surface.closes_itself

    @property
    def first_appearance(self) -> Appearance:
        return self.appearance

    def tiled_parts(self) -> list[TiledPart]:
        return self.surface.tiled_parts()

    def with_tilings(self, tilings: Sequence[Tiling]) -> Self:
        return replace(self, surface=self.surface.with_tilings(tilings))

    def with_parts(self, change: Callable[[Tiling, Atlas], TiledPart]) -> Self:
        return replace(self, surface=self.surface.with_parts(change))

    def arranged(
        self, part: int, time: float, seed: int, loop: float | None
    ) -> tuple[tuple[float, float], int]:
        return self.surface.arranged(part, time, seed, loop)

    def sockets(self, size: Size, settings: SynthesisSettings) -> dict[str, Any]:
        return self.surface.sockets(size, settings)

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        return lit_painter(self.appearance, self.surface, size, settings)

    def write(self, folder: Path) -> dict[str, Any]:
        write_image(folder / PLOT, hemispheres(self.appearance.angles, self.appearance.primary))
        return self.surface.write(folder) | self.appearance.write(folder)

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "DbtfTexture":
        reader = TimedTexture if "timeline" in record else TiledTexture
        surface = reader.read(folder, {"travel": [0, 0], "shift": 0} | record, **shared)
        surface.folder = folder
        appearance = Appearance.read(folder, record, surface.atlas.layout)
        if appearance.by_cell and not surface.loops:
            raise Damage("cells that select their own samples need a plain loop")
        return cls(surface=surface, appearance=appearance, **shared)

    def describe(self) -> dict[str, Any]:
        return self.surface.describe() | self.appearance.describe()
