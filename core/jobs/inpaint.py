"""Inpainting from files: as a command of its own, and as a step of analysis."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import DynatileError
from ..base.message import control, tool
from ..base.report import note, warn
from ..files.output import PathLike
from ..image.masks import marked
from ..inpaint.detect import find_objects
from ..inpaint.fill import check_memory, inpaint
from ..inpaint.masks import check_coverage, mask_clip, read_mask
from ..inpaint.settings import FillSettings, InpaintSettings, ObjectSettings
from ..media import check_clip_output, read_clip, write_clip
from ..media.clip import Clip
from ..media.settings import EVERY_FRAME


def inpaint_file(
    source: PathLike, output: PathLike, settings: InpaintSettings, fill: FillSettings | None = None
) -> None:
    """Write the clip at `source` to `output`, without the object. A mask that is found is written too."""
    fill = fill or FillSettings()
    inputs = [source, *filter(None, (settings.mask, settings.source_mask))]
    check_clip_output(output, inputs)
    clip = read_clip(source, settings=EVERY_FRAME)
    allowed = read_mask(settings.source_mask, clip) if settings.source_mask else None
    if fill != FillSettings() and len(clip) > 1:
        raise DynatileError(
            f"{source}: has {len(clip)} frames, and {control('fill')} is for a single picture. Leave it "
            "out, or copy the picture to a folder of its own."
        )
    if settings.mask:
        mask = read_mask(settings.mask, clip)
        write_clip(inpaint(clip, mask, allowed, settings.seed, fill.fill), output, inputs)
        return
    if len(clip) == 1:
        raise DynatileError(
            f"{source}: is one picture, so nothing in it moves unlike the rest. Give {control('mask')}."
        )
    beside = found_mask_path(output)
    check_clip_output(beside, inputs)
    check_memory(clip)
    found = find_objects(clip)
    write_clip(inpaint(clip, found, allowed, settings.seed) if found else clip, output, inputs)
    nothing = mask_clip([np.zeros((clip.height, clip.width), bool)] * len(clip), clip)
    write_clip(found or nothing, beside, inputs, stage="Writing the mask")
    if found:
        note(
            f"Removed what is white in {beside}. To correct it, paint on those frames and give "
            f"{control('mask')}."
        )
    else:
        warn(
            f"Nothing in {clip.name} moves unlike the rest, so it is unchanged. Give {control('mask')} to "
            "remove a part."
        )


def found_mask_path(output: PathLike) -> Path:
    """The folder beside `output` that takes the found mask: `clean_mask` for `clean` or `clean.mp4`."""
    path = Path(os.path.abspath(output))
    is_file = path.suffix.lower() in (".mp4", ".webm", ".mov", ".gif", ".png", ".exr")
    return path.parent / f"{path.stem if is_file else path.name}_mask"


def read_checked(path: PathLike | None, clip: Clip) -> Clip | None:
    """The mask at `path`, if there is one. It is refused if it is empty, full or of the wrong length."""
    if path is None:
        return None
    mask = read_mask(path, clip)
    check_coverage((marked(frame, (clip.width, clip.height)) for frame in mask), mask.name)
    return mask


def without_objects(clip: Clip, settings: ObjectSettings, span: tuple[int, int]) -> Clip:
    """`clip` with what the settings remove filled in, over the frames from `span[0]` up to `span[1]`."""
    if not (settings.mask or settings.remove_objects):
        return clip
    first, last = span
    part = clip.trim(first, last)
    allowed = read_mask(settings.source_mask, clip) if settings.source_mask else None
    mask, allowed = (
        whole.trim(first, last) if whole and len(whole) > 1 else whole
        for whole in (read_checked(settings.mask, clip), allowed)
    )
    filled = part
    if mask and any(marked(frame, (clip.width, clip.height)).any() for frame in mask):
        filled = inpaint(part, mask, allowed)
    if settings.remove_objects and (found := find_objects(filled)):
        note(f"Removed what moves unlike the rest of {clip.name}. {tool('inpaint')} shows what that is.")
        filled = inpaint(filled, found, allowed)
    elif settings.remove_objects and not mask:
        warn(
            f"Nothing in {clip.name} moves unlike the rest, so nothing is removed. Give {control('mask')} "
            "instead."
        )

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        for source, offset, low, high in (
            (clip, 0, 0, first),
            (filled, first, first, last),
            (clip, 0, last, stop),
        ):
            if max(start, low) < min(stop, high):
                yield from source.read(max(start, low) - offset, min(stop, high) - offset)

    return replace(clip, read=read)
