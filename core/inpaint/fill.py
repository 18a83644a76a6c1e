"""Remove what a mask covers: check the masks and the memory, then fill."""

from ..base.errors import DynatileError
from ..base.limits import need_memory
from ..media.clip import Clip
from .masks import check_coverage, mask_frames
from .patches import fill_with_patches
from .picture import PICTURE_BYTES, fill_picture
from .scene import CELLS
from .search import FRAME_PLACES, PLACES, STEP_PLACES


def inpaint(
    clip: Clip, mask: Clip, source: Clip | None = None, seed: int = 0, method: str | None = None
) -> Clip:
    """`clip` with the white of `mask` filled from the rest of it, or only from the white of `source`.

    Masks may have any size, and one frame or as many as the clip. What the mask covers has no influence on
    the result, and pixels more than 10 from their frame's mask are returned as they were. `method`
    chooses how a single picture is filled.
    """
    check_memory(clip)
    hole = mask_frames(mask, clip)
    check_coverage(hole, mask.name)
    allowed = None if source is None else mask_frames(source, clip)
    if source and allowed and not any((a & ~b).any() for a, b in zip(allowed, hole, strict=True)):
        raise DynatileError(
            f"{source.name}: the source mask is empty outside the hole. Paint the material to use in white."
        )
    if len(clip) == 1:
        filled = fill_picture(clip.frame(0), hole[0], allowed[0] if allowed else None, method, seed)
        return Clip.from_array(filled[None], clip.fps, clip.name)
    return fill_with_patches(clip, hole, allowed, seed)


def check_memory(clip: Clip) -> None:
    """Refuse a clip that cannot be held together with its fill, its masks and the search's tables."""
    pixels = clip.width * clip.height
    frame = pixels * (1.6 * clip.channels * clip.dtype.itemsize + 4) + 80 * min(pixels, 2 * CELLS)
    if len(clip) == 1:
        frame = pixels * PICTURE_BYTES
    need_memory(
        len(clip) * frame + len(clip) ** 2 * (6 * (PLACES + FRAME_PLACES + STEP_PLACES + 5) + 40),
        f"{clip.name}: inpainting {len(clip)} frames of {clip.width}x{clip.height}",
        "Cut out the part that you need with `dynatile prepare --trim A:B` or `--crop X,Y,W,H`",
    )
