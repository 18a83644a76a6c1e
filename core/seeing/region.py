"""From a mask on the grid to the part of the source that is tiled: its window, and where patches may lie."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.subject import Subject
from ..image.areas import Box, bounds, slices
from ..image.colour import to_float
from ..image.flow import fit_size
from ..image.masks import marked
from ..image.resize import reduce
from ..media.clip import Clip
from ..prepare.exposure import Exposure
from ..prepare.geometry import Window, quad_window
from ..prepare.plan import Plan, picture
from ..prepare.proxy import Proxy, spread
from ..prepare.slant import Slant, find_slant, find_tilt
from ..tiling.survey import SURVEY_PIXELS
from ..tiling.usable import resized
from .masks import on_empty
from .sight import Sight

# Perspective is measured on this many pairs of frames, this many seconds apart, at this many pixels.
SLANT_PAIRS, SLANT_SECONDS, SLANT_PIXELS = 6, 0.2, 240 * 135
# A surface that would have to be stretched more than this is only evened in scale, as it would be smeared.
MOST_STRETCH = 2.0


@dataclass(frozen=True, eq=False)
class Region:
    window: Window
    usable: np.ndarray | None = None
    """Bool [row, column] over the window, at any size: where patches may lie. None for all of it."""
    slant: Slant | None = None
    """What was straightened."""


def source_box(plan: Plan, mask: np.ndarray) -> Box:
    """The box in the source of a mask over the plan's window."""
    return _window(plan, mask).box


def _window(plan: Plan, mask: np.ndarray) -> Window:
    x, y, width, height = box = bounds(mask)
    if (width, height) == mask.shape[::-1]:
        return plan.window
    if not plan.window.plain:
        corners = cv2.perspectiveTransform(
            Window.of_box(box).corners[None] - 0.5, plan.window.homography(mask.shape[::-1])
        )
        size = np.rint(np.multiply(plan.window.size, box[2:]) / mask.shape[::-1]).astype(int).clip(1)
        return Window(corners[0] + 0.5, (int(size[0]), int(size[1])))
    (left, top, wide, high), (rows, columns) = plan.window.box, mask.shape
    # Rounded inwards, so that no pixel of the next square is taken.
    first, above = -(-x * wide // columns), -(-y * high // rows)
    last, below = (x + width) * wide // columns, (y + height) * high // rows
    return Window.of_box((left + first, top + above, last - first, below - above))


def region_of(plan: Plan, mask: np.ndarray) -> Region:
    """The region of a mask over the plan's window, as it was filmed."""
    inside = mask[slices(bounds(mask))]
    return Region(_window(plan, mask), None if inside.all() else inside)


def straightened(
    plan: Plan, seen: Proxy, sight: Sight, mask: np.ndarray, axes: Axes, subject: Subject
) -> Region | None:
    """The region without its perspective, or a band made level, if it calls for that."""
    region = region_of(plan, mask)
    if axes == Axes.XYT:
        slant = _slant(
            replace(plan, window=region.window),
            seen,
            mask[slices(bounds(mask))],
            subject == Subject.WATERFALL,
        )
    elif axes != Axes.T and not on_empty(sight):
        slant = find_tilt(sight.change.sum(2)[slices(bounds(mask))], axes)
    else:
        return None
    if not slant:
        return None
    box = region.window.box
    quad = tuple(np.rint(slant.corners * box[2:] + box[:2]).ravel().tolist())
    window = quad_window(plan.source, quad, slant.upright)
    if window.size[1] * box[2] > MOST_STRETCH * window.size[0] * box[3]:
        slant = replace(slant, upright=True)
        window = quad_window(plan.source, quad, upright=True)
    if region.usable is None:
        return Region(window, None, slant)
    size = fit_size(*window.size, SLANT_PIXELS)
    matrix = np.linalg.inv(region.window.homography(region.usable.shape[::-1])) @ window.homography(size)
    flags, border = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR, cv2.BORDER_REPLICATE
    usable = (
        cv2.warpPerspective(region.usable.astype(np.float32), matrix, size, flags=flags, borderMode=border)
        > 0.5
    )
    if axes != Axes.XYT:
        usable &= usable.all(1 - axes.over[0], keepdims=True)
    return Region(window, None if usable.all() else usable, slant) if usable.any() else None


def _slant(plan: Plan, seen: Proxy, inside: np.ndarray, falls: bool) -> Slant | None:
    lag = min(len(seen) - 1, round(SLANT_SECONDS * seen.fps))
    size = _view_size(plan, seen, SLANT_PIXELS)
    pairs = [
        (reduce(plan.view(t, seen.grey[t]), size), reduce(plan.view(t + lag, seen.grey[t + lag]), size))
        for t in spread(len(seen) - lag, SLANT_PAIRS).tolist()
    ]
    return find_slant(pairs, resized(inside, size), falls)


def _view_size(plan: Plan, seen: Proxy, pixels: int) -> tuple[int, int]:
    height, width = plan.view(0, seen.grey[0]).shape
    return fit_size(width, height, pixels)


def small_views(plan: Plan, seen: Proxy) -> np.ndarray:
    """The plan's window at the size of a survey, as uint8 [time, row, column, RGB]."""
    size = _view_size(plan, seen, SURVEY_PIXELS)
    if plan.view(0, seen.colour[0]).shape[1] < size[0]:
        return np.stack([reduce(picture(plan, seen, time), size) for time in range(len(seen))])
    return np.stack([reduce(plan.view(time, frame), size) for time, frame in enumerate(seen.colour)])


def exposed(frames: np.ndarray, exposure: Exposure | None) -> np.ndarray:
    """`small_views` as float32, evened out."""
    return to_float(np.stack([exposure.apply(*item) for item in enumerate(frames)]) if exposure else frames)


def coverage(plan: Plan, mask: Clip, size: tuple[int, int], always: bool = False) -> np.ndarray:
    """The plan's window at `size`: the share of each pixel that a mask ever covers, or `always` does.

    The mask is one frame, or as long as the user's clip.
    """
    if len(mask) > 1:
        mask = mask.every(plan.stride).trim(plan.start, plan.stop)
    frames, join = iter(mask), np.minimum if always else np.maximum
    latest = found = None
    for index in range(plan.stop - plan.start):
        if (frame := next(frames, None)) is not None:
            latest = marked(frame, (plan.source.width, plan.source.height)) * np.uint8(255)
        elif plan.camera is None or always:  # a painted material moves with the scene, and a logo does not
            break
        assert latest is not None
        found = plan.view(index, latest) if found is None else join(found, plan.view(index, latest))
    assert found is not None
    return cv2.resize(found.astype(np.float32) / 255, size, interpolation=cv2.INTER_AREA)
