"""Which cell and patch a point of a texture shows."""

from ...base.errors import DynatileError
from ...texture.texture import Texture
from ...tiling.arrangement import seed_offset
from ..tiled.texture import ToroidTexture
from .stack import StackTexture


def patch_at(
    texture: Texture, texel: tuple[float, float], time: int, seed: int, part: int = 0
) -> tuple[int, int, int]:
    """(column, row, patch) at a texel, as `--pin` counts them."""
    if isinstance(texture, ToroidTexture):
        tiling, corner = texture.tiling, texture.corner(time)
    elif isinstance(texture, StackTexture):
        tiling, corner = texture.tilings[part], (0, 0)
    else:
        raise DynatileError(
            f"{texture.name}: a {texture.kind} texture has no patches to edit. Give a tiled one."
        )
    side, lattice = len(tiling.arrangement), tiling.lattice
    column, row = (
        (int((texel[axis] + corner[axis]) // lattice.cell[axis]) * bool(lattice.overlap[axis]) + start) % side
        for axis, start in enumerate(seed_offset(seed, side))
    )
    return column, row, part * tiling.patches + int(tiling.arrangement[row, column]) % tiling.patches
