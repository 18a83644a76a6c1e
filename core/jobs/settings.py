"""The options of the jobs that have no kind of their own. Loading them loads no image library."""

from dataclasses import dataclass
from pathlib import Path

from ..base.limits import MOST_SIDE, MOST_TILE_FRAMES
from ..base.options import Settings, option
from ..inpaint.settings import ObjectSettings
from ..kinds.models.settings import ModelSettings
from ..kinds.tiled.settings import TiledSettings
from ..media.settings import ReadingSettings
from ..prepare.settings import PrepareSettings
from ..seeing.settings import BackgroundSettings, MaterialSettings

SETTINGS: tuple[type[Settings], ...] = (
    ModelSettings,
    PrepareSettings,
    MaterialSettings,
    BackgroundSettings,
    ReadingSettings,
    ObjectSettings,
    TiledSettings,
)
"""The options of an analysis. The command's flags and the add-on's properties derive from them."""


@dataclass(frozen=True)
class ExportSettings(Settings):
    size: tuple[int, int] | None = option(
        None,
        "The tile's size in pixels; about the footage's by default",
        kind=int,
        form="WxH",
        low=2,
        high=MOST_SIDE,
    )
    frames: int | None = option(
        None,
        "Spread the loop over this many frames, as to fill an 8x8 grid",
        kind=int,
        low=1,
        high=MOST_TILE_FRAMES,
    )
    power_of_two: bool = option(False, "Make the sides of the tile, and of a flipbook's sheet, powers of two")
    largest_sheet: int | None = option(
        None,
        "The longest side of a sheet of frames, which are scaled down to fit; 8192, or 4096 for a shader",
        kind=int,
        low=64,
        high=16384,
    )
    padding: int = option(0, "Pixels around each frame of a flipbook, against bleeding", low=0, high=256)
    normal: str = option(
        "none",
        "Also write a normal map, with green up (opengl) or down (directx)",
        choices=("none", "opengl", "directx"),
    )
    height: bool = option(False, "Also write a height map, in which light is high")
    roughness: bool = option(False, "Also write a roughness map, in which dark is rough")
    motion: bool = option(False, "Also write motion vectors, with which an engine can slow the frames down")
    exr: bool = option(False, "Write linear EXR pictures in place of PNG")
    travel: bool = option(True, "Let a texture that travels, such as a river, do so inside the tile")
    seed: int = option(0, "Another arrangement of the patches", low=0, high=10**6)
    preset: str = option(
        "auto",
        "The look of a shader; by default the one that suits the footage",
        choices=("auto", "surface", "water", "waterfall", "foliage", "fire", "smoke"),
    )
    flow_map: Path | None = option(
        None,
        "A picture over the UV square that steers a shader: red is right, green is up, and grey is still",
        kind=Path,
    )
    lossless: bool = option(False, "Keep the frames of a web page exact, which makes it several times larger")


SHADER_OPTIONS = ("preset", "flow_map", "lossless")
"""Those of an export that only a shader has."""
ENGINE_OPTIONS = ("largest_sheet", "seed", *SHADER_OPTIONS)
ENGINE_FORMS = ("web", "godot", "hlsl")
