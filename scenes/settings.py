"""The options of a preview render. Reading them needs no Blender."""

from dataclasses import dataclass
from pathlib import Path

from ..core.base.options import Settings, option


@dataclass(frozen=True)
class RenderSettings(Settings):
    shape: str = option("plane", "What wears the material", choices=("plane", "cylinder", "sphere"))
    engine: str = option("cycles", "The render engine", choices=("cycles", "eevee"))
    flat: bool = option(False, "Unlit and head-on, one texel a pixel: the picture that synthesize computes")
    samples: int = option(12, "Samples a pixel in a lit render", low=1, high=65536)
    blend: Path | None = option(None, "Also save the scene, packed and ready to render", kind=Path)
