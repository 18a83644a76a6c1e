"""The patches of a texture by number, and which of them a point shows."""

from collections.abc import Sequence
from itertools import accumulate

from ...base.errors import DynatileError
from ...texture.atlas import Atlas
from ...texture.texture import Texture
from ...tiling.arrangement import seed_offset
from ...tiling.playback import SEED_LEAP
from ...tiling.tiling import Tiling
from ..dbtf.texture import DbtfTexture
from ..tiled.texture import ToroidTexture
from .mix import MixTexture
from .timed import TimedTexture

Editable = ToroidTexture | MixTexture | TimedTexture


def editable(texture: Texture) -> Editable:
    """The texture, if it has patches; or a multi-light texture's surface."""
    texture = texture.surface if isinstance(texture, DbtfTexture) else texture
    if not isinstance(texture, Editable):
        raise DynatileError(
            f"{texture.name}: a {texture.kind} texture has no patches to edit. Give a tiled one."
        )
    return texture


def tiled_parts(texture: Editable) -> list[tuple[Tiling, Atlas]]:
    """Each tiling of a texture, with the atlas that holds its patches."""
    if isinstance(texture, TimedTexture):
        return [(tiling, texture.atlas) for tiling in texture.tilings]
    return [
        (part.tiling, part.atlas)
        for part in (texture.parts if isinstance(texture, MixTexture) else [texture])
    ]


def first_patches(tilings: Sequence[Tiling]) -> list[int]:
    """The number of each tiling's first patch, as they are counted through all; and then how many there
    are."""
    return list(accumulate((tiling.patches for tiling in tilings), initial=0))


def patch_at(
    texture: Texture,
    texel: tuple[float, float],
    time: int,
    seed: int,
    part: int = 0,
    loop: float | None = None,
) -> tuple[int, int, int]:
    """(column, row, patch) at a texel, as `--pin` counts them."""
    texture = editable(texture)
    parts, corner = tiled_parts(texture), (0.0, 0.0)
    tiling, atlas = parts[part]
    if not isinstance(texture, TimedTexture):
        own = texture.parts[part] if isinstance(texture, MixTexture) else texture
        deck = own.showing(time * own.fps / texture.fps, loop).outgoing
        corner, seed = own.corner(deck), seed + deck.turn * SEED_LEAP
    side, lattice, density = len(tiling.arrangement), tiling.lattice, atlas.sampling.density
    cells = [
        int((texel[a] * density[a] + corner[a]) // lattice.cell[a]) * lattice.axes.tiles[a] for a in (0, 1)
    ]
    column, row = ((cell + start) % side for cell, start in zip(cells, seed_offset(seed, side), strict=True))
    first = first_patches([tiling for tiling, _ in parts])[part]
    return column, row, first + int(tiling.arrangement[row, column]) % tiling.patches
