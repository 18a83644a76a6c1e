"""Masks: read one of any size and length for a clip, and grow or reduce it."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.report import track, warn
from ..files.output import PathLike
from ..image.masks import marked
from ..media import read_clip, read_image
from ..media.clip import Clip
from ..media.duplicates import in_step
from ..media.settings import EVERY_FRAME

T = TypeVar("T")

# Shapes that differ by more than this are unlikely to be the same picture at another size.
ASPECT_SLACK = 1.05


def read_mask(path: PathLike, clip: Clip) -> Clip:
    """The mask at `path`, checked to be one frame or as long as `clip`."""
    mask = in_step(read_clip(path, settings=EVERY_FRAME), clip)
    if len(mask) not in (1, len(clip)) and _is_picture(path):
        # mask1.png beside mask2.png reads as a sequence, though one picture is meant.
        warn(f"{path}: its sequence has {len(mask)} frames, not {len(clip)}, so this picture alone is used.")
        mask = Clip.from_array(read_image(path)[None], name=mask.name)
    check_length(mask, clip)
    if abs(np.log(mask.width * clip.height / (mask.height * clip.width))) > np.log(ASPECT_SLACK):
        warn(f"{mask.name} is {mask.width}x{mask.height}, and is stretched to {clip.width}x{clip.height}.")
    return mask


def check_length(mask: Clip, clip: Clip) -> None:
    """Refuse a mask that is neither one frame nor as long as the clip."""
    if len(mask) not in (1, len(clip)):
        raise DynatileError(
            f"{mask.name}: the mask has {len(mask)} frames and {clip.name} has {len(clip)}. "
            "Give one image, or one mask frame for each frame of the clip."
        )


def check_coverage(frames: Iterable[np.ndarray], name: str) -> None:
    """Refuse a mask whose bool frames are all empty, or all full."""
    some = clear = False
    for frame in frames:
        some, clear = some or bool(frame.any()), clear or not frame.all()
        if some and clear:
            return
    if not some:
        raise DynatileError(f"{name}: the mask is empty. Paint the object in white, on black.")
    raise DynatileError(
        f"{name}: the mask covers the whole of every frame, which leaves no material. "
        "Paint only the object in white, on black."
    )


def mask_frames(mask: Clip, clip: Clip) -> list[np.ndarray]:
    """One bool [row, column] for each frame of `clip`. Equal frames in a row are one shared array."""
    check_length(mask, clip)
    frames: list[np.ndarray] = []
    for frame in track(mask, "Reading the mask") if len(mask) > 1 else mask:
        new = marked(frame, (clip.width, clip.height))
        frames.append(frames[-1] if frames and np.array_equal(new, frames[-1]) else new)
    return frames * (len(clip) // len(frames))


def mask_clip(frames: list[np.ndarray], like: Clip) -> Clip:
    """Bool frames as a clip of white on black."""

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return (np.repeat(frame[..., None] * np.uint8(255), 3, 2) for frame in frames[start:stop])

    height, width = frames[0].shape
    return Clip(read, len(frames), width, height, like.fps, name=f"the mask of {like.name}")


def each(change: Callable[[np.ndarray], T], frames: Iterable[np.ndarray]) -> list[T]:
    """`change` of every frame, computed once for a stretch of equal frames and shared by them."""
    results: list[T] = []
    last = None
    for frame in frames:
        same = last is not None and (frame is last or np.array_equal(frame, last))
        results.append(results[-1] if same else change(frame))
        last = frame
    return results


def distance(mask: np.ndarray) -> np.ndarray:
    """How far each pixel is from the mask, as float32. Huge where the mask is empty."""
    return cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)


def grown(mask: np.ndarray, radius: float) -> np.ndarray:
    """The mask with all pixels within `radius` of it."""
    reach = np.arange(-int(radius), int(radius) + 1)
    disc = (np.hypot(reach, reach[:, None]) <= radius).view(np.uint8)
    return cv2.dilate(np.ascontiguousarray(mask).view(np.uint8), disc).view(bool)


def pooled(picture: np.ndarray, cell: int) -> np.ndarray:
    """The mean of each square of `cell` pixels. Squares at the far edges may be partial."""
    if cell == 1:
        return picture
    down, across = (-side % cell for side in picture.shape[:2])
    if down or across:
        picture = cv2.copyMakeBorder(picture, 0, down, 0, across, cv2.BORDER_REPLICATE)
    size = (picture.shape[1] // cell, picture.shape[0] // cell)
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)


def touched(mask: np.ndarray, cell: int) -> np.ndarray:
    """The squares of `cell` pixels that hold any of the mask."""
    return pooled(mask.astype(np.float32), cell) > 0


def box_around(mask: np.ndarray, margin: int = 0) -> tuple[slice, slice]:
    """The rows and columns that hold a mask and a margin, within the frame."""
    x, y, width, height = cv2.boundingRect(np.ascontiguousarray(mask).view(np.uint8))
    return (
        slice(max(y - margin, 0), min(y + height + margin, mask.shape[0])),
        slice(max(x - margin, 0), min(x + width + margin, mask.shape[1])),
    )


def whole_patches(mask: np.ndarray, side: int) -> np.ndarray:
    """The centres of the squares of an odd side that lie wholly in the mask and in the frame."""
    square, inside = np.ones((side, side), np.uint8), np.ascontiguousarray(mask).view(np.uint8)
    return cv2.erode(inside, square, borderType=cv2.BORDER_CONSTANT, borderValue=(0,)).view(bool)


def smooth_fill(picture: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A float32 picture [row, column, channel] with its `known` pixels spread smoothly over the rest."""
    levels: list[tuple[np.ndarray, np.ndarray]] = [
        (np.where(known[..., None], picture, np.float32(0)), known.astype(np.float32))
    ]
    while max(levels[-1][1].shape) > 1:
        levels.append((np.atleast_3d(cv2.pyrDown(levels[-1][0])), cv2.pyrDown(levels[-1][1])))
    total, weight = levels.pop()
    filled = total / max(weight.item(), 1e-30)
    for total, weight in reversed(levels):
        trust = np.minimum(4 * weight, 1)
        coarse = np.atleast_3d(cv2.resize(filled, weight.shape[::-1], interpolation=cv2.INTER_LINEAR))
        filled = total * (trust / np.maximum(weight, 1e-30))[..., None] + coarse * (1 - trust)[..., None]
    return filled


def _is_picture(path: PathLike) -> bool:
    return str(path).lower().endswith((".png", ".jpg", ".jpeg", ".tif", ".tiff", ".exr", ".bmp", ".tga"))
