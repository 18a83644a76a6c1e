"""The patches of a texture by number, and which of them a point shows."""

from collections.abc import Sequence
from itertools import accumulate

from ...base.errors import DynatileError
from ...texture.texture import Texture
from ...tiling.arrangement import seed_offset
from ...tiling.tiling import Tiling
from ..tiled.patched import PatchedTexture


def editable(texture: Texture) -> PatchedTexture:
    """The texture, if it has patches."""
    if not isinstance(texture, PatchedTexture):
        raise DynatileError(
            f"{texture.name}: a {texture.kind} texture has no patches to edit. Give a tiled one."
        )
    return texture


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
    variation: float = 1.0,
) -> tuple[int, int, int]:
    """(column, row, patch) at a texel, as `--pin` counts them."""
    texture = editable(texture)
    parts = texture.tiled_parts()
    (tiling, atlas), (corner, seed) = parts[part], texture.arranged(part, time, seed, loop)
    side, lattice, density = len(tiling.arrangement), tiling.lattice, atlas.sampling.density
    shown = min(variation, 1) * texture.warped(part, texel, time, loop) + texel
    cells = [
        int((shown[a] * density[a] + corner[a]) // lattice.cell[a]) * lattice.axes.tiles[a] for a in (0, 1)
    ]
    column, row = ((cell + start) % side for cell, start in zip(cells, seed_offset(seed, side), strict=True))
    first = first_patches([tiling for tiling, _ in parts])[part]
    return column, row, first + int(tiling.arrangement[row, column]) % tiling.patches
