"""A multi-light texture: a tiled surface, and how the banks of its atlas answer to light and view."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...base.errors import DynatileError
from ...media import write_image
from ...texture.texture import Painter, Size, SynthesisSettings, Texture
from ..edits.timed import TimedTexture
from ..tiled.texture import ToroidTexture
from .appearance import Appearance
from .painting import Surface, lit_painter
from .plot import hemispheres

PLOT = "directions.png"


@dataclass(kw_only=True, eq=False)
class DbtfTexture(Texture):
    surface: Surface
    """Its own painter shows bank 0."""
    appearance: Appearance

    @classmethod
    def of(cls, surface: Surface, appearance: Appearance) -> "DbtfTexture":
        header = surface.header()
        header["kind"] = "dbtf"
        return cls(**header, surface=surface, appearance=appearance)

    @property
    def toroid(self) -> ToroidTexture:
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

    def sockets(self, size: Size, settings: SynthesisSettings) -> dict[str, Any]:
        return self.surface.sockets(size, settings)

    def painter(self, size: Size, settings: SynthesisSettings) -> Painter:
        return lit_painter(self.appearance, self.surface, size, settings)

    def write(self, folder: Path) -> dict[str, Any]:
        write_image(folder / PLOT, hemispheres(self.appearance.angles, self.appearance.primary))
        return self.surface.write(folder) | self.appearance.write(folder)

    @classmethod
    def read(cls, folder: Path, record: dict[str, Any], **shared: Any) -> "DbtfTexture":
        reader = TimedTexture if "timeline" in record else ToroidTexture
        surface = reader.read(folder, {"travel": [0, 0], "shift": 0} | record, **shared)
        surface.folder = folder
        appearance = Appearance.read(folder, record, surface.atlas.layout)
        if appearance.by_cell and not surface.loops:
            raise ValueError("cells that select their own samples need a plain loop")
        return cls(surface=surface, appearance=appearance, **shared)

    def describe(self) -> dict[str, Any]:
        return self.surface.describe() | self.appearance.describe()
