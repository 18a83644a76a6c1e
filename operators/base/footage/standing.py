"""What the operators share that stand fire, smoke or weather in the scene."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy

from ....core.base.errors import DynatileError
from ....core.base.message import fix
from ....shaders.upkeep.record import texture_folder

if TYPE_CHECKING:
    from ....core.kinds.tiled.texture import TiledTexture


def stored_flipbook(tree: bpy.types.NodeTree) -> TiledTexture:
    """The texture of a group, which must be one whose layers can each play from another moment."""
    from ....core.kinds.store import load_texture
    from ....core.kinds.tiled.texture import TiledTexture

    if not (folder := texture_folder(tree)):
        raise DynatileError(f"{tree.name}: its texture folder is missing. Analyse the clip again.")
    texture = load_texture(folder)
    if not isinstance(texture, TiledTexture) or texture.atlas.layout.sequence:
        raise DynatileError(
            f"{tree.name}: only a tiled flipbook can stand in the scene. Give the clip itself, or analyse it "
            f"with {fix('layout', 'flipbook')}."
        )
    return texture
