"""The two ways to name a rectangle of a picture, and the rectangles of a mask."""

import numpy as np

Box = tuple[int, int, int, int]
"""x, y, width and height, as `--crop` takes them."""

Slices = tuple[slice, slice]
"""Rows and columns, to index an array with."""


def slices(box: Box) -> Slices:
    return slice(box[1], box[1] + box[3]), slice(box[0], box[0] + box[2])


def filled(box: Box, shape: tuple[int, ...]) -> np.ndarray:
    """A mask [row, column] that is true in the box."""
    mask = np.zeros(shape, bool)
    mask[slices(box)] = True
    return mask


def bounds(mask: np.ndarray) -> Box:
    """The smallest rectangle around the true part of a mask that has one."""
    columns, rows = (np.flatnonzero(mask.any(axis)).tolist() for axis in (0, 1))
    return columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]


def largest_box(mask: np.ndarray) -> Box:
    """The largest rectangle within the true part of a mask; empty if there is none."""
    best, columns, tall = (0, 0, 0, 0), np.arange(mask.shape[1]), mask
    if mask.all():
        return 0, 0, mask.shape[1], len(mask)
    for height in range(1, len(mask) + 1):
        if not tall.any():
            break
        runs = columns - np.maximum.accumulate(np.where(tall, -1, columns), 1)
        y, x = divmod(int(runs.argmax()), mask.shape[1])
        if (width := int(runs[y, x])) * height > best[2] * best[3]:
            best = x + 1 - width, y, width, height
        tall = tall[:-1] & tall[1:]
    return best


def spell_box(box: Box) -> str:
    return ",".join(map(str, box))
