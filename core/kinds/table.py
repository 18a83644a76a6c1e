"""The one table of the kinds of texture: what reads each from its folder, and what draws it in nodes."""

from dataclasses import dataclass

from ..base.kinds import TILED
from ..texture.texture import Texture
from .dbtf.texture import DbtfTexture
from .edits.mix import MixTexture
from .edits.timed import TimedTexture
from .models.texture import ModelTexture
from .tiled.texture import TiledTexture


@dataclass(frozen=True)
class Kind:
    reader: type[Texture]
    shader: str
    """Its builder in `shaders.kinds.table`. It goes by name because `core` never imports bpy."""


KINDS = {
    TILED: Kind(TiledTexture, shader="tiled"),
    "dbtf": Kind(DbtfTexture, shader="dbtf"),
    "mix": Kind(MixTexture, shader="mix"),
    "jumps": Kind(TimedTexture, shader="timed"),
    "states": Kind(TimedTexture, shader="timed"),
    "mixing": Kind(ModelTexture, shader="models"),
    "lds": Kind(ModelTexture, shader="models"),
    "marma": Kind(ModelTexture, shader="models"),
}
"""By the `kind` in texture.json."""
