"""Find a pale, see-through mark that is fixed in the frame, and take it out.

Whatever moves behind a mark, its edges stay (Dekel et al. 2017 start from the same observation). A white
mark of opacity `a` shows `1 - (1 - a) * (1 - scene)`, which is undone once `a` is known. Small lettering is
found here by its strokes, and `large_mark` finds the rest by its outline.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np

from ..base.message import control, fix
from ..base.report import note, track, warn
from ..image.areas import Box, spell_box
from ..image.colour import from_float, grey, to_float
from ..media.clip import Clip
from .large_mark import find_outline, shown_through
from .proxy import spread

# This many frames, spread over the clip, are compared. With fewer than the least, all edges seem to stay.
SAMPLES, FEWEST_SAMPLES = 32, 12
# The neighbourhood, in pixels of the small copy, over which lasting edges are averaged: about a letter.
LETTER = (15, 9)
# A mark's lasting edges average this many levels, and this many times those of the ring around it.
LEAST_EDGE, LEAST_CONTRAST = 5.0, 8.0
RING = 25
# A mark is at least this tall. A single bright row is a fault of the recorder.
LEAST_HEIGHT = 9
# A mark reaches as far as its edges keep this share of their peak.
EXTENT = 0.35
MOST_AREA, MOST_MARKS = 0.05, 6
# The picture under a mark changes by at least this share of the change beside it. Under a rock it does not.
SEE_THROUGH = 0.45
# Its palest strokes keep this share of the picture's distance from white.
LEAST_CLEAR = 0.4
# Where this little of the scene shows through, undoing the mark would only magnify noise.
LEAST_SHOWN = 0.5
# A pixel belongs to a stroke if it stands out by this share of what the strongest do.
STROKE = 0.3
_RIDGE = np.array([[-1, 2, -1]])

Mend = tuple[Box, np.ndarray, np.ndarray]
"""A part of the frame, and the gain and the offset that undo the mark there."""


def without_watermarks(clip: Clip, small: np.ndarray, start: int = 0) -> Clip:
    """`clip` without its marks; itself if it has none. `small` is as for `find_marks`, from frame `start`."""
    if len(small) < FEWEST_SAMPLES:
        return clip
    part, outline = clip.trim(start, start + len(small)), find_outline(small[spread(len(small), SAMPLES)])
    mends = _small_mends(part, small) if outline is None else [_large_mend(part, outline)]
    if not mends:
        return clip

    def cleaned(frame: np.ndarray) -> np.ndarray:
        frame = frame.copy()
        for (x, y, width, height), gain, offset in mends:
            area = frame[y : y + height, x : x + width, :3]
            area[:] = from_float(np.maximum(to_float(area) * gain + offset, 0), frame.dtype)
        return frame

    def read(first: int, stop: int) -> Iterator[np.ndarray]:
        return map(cleaned, clip.read(first, stop))

    off = f"Turn this off with {fix('remove_watermark', False)}."
    if outline is None:
        where = " and ".join(spell_box(box) for box, _, _ in mends)
        note(f"Removed what looks like a watermark, at {where}. {off}")
    else:
        warn(
            f"{clip.name}: has a large watermark. It was lessened, but what is left will repeat over the "
            f"surface. Use a clean copy, or leave it out with {control('crop', form='X,Y,W,H')}. {off}"
        )
    return replace(clip, read=read)


def _samples(clip: Clip, count: int) -> Iterator[np.ndarray]:
    """About `count` frames, and fewer than twice as many."""
    return islice(track(clip, "Measuring the watermark"), 0, None, max(len(clip) // count, 1))


def _small_mends(clip: Clip, small: np.ndarray) -> list[Mend]:
    scale = np.array([clip.width / small.shape[2], clip.height / small.shape[1]] * 2)
    boxes = [tuple(np.rint(box * scale).astype(int).tolist()) for box in find_marks(small)]
    if not boxes:
        return []
    areas = [np.s_[y : y + height, x : x + width, :3] for x, y, width, height in boxes]
    crops = [[to_float(frame[area]) for area in areas] for frame in _samples(clip, 2 * SAMPLES)]
    stacks = zip(*crops, strict=True)
    return [(box, *_measure(np.array(stack))) for box, stack in zip(boxes, stacks, strict=True)]


def _large_mend(clip: Clip, outline: np.ndarray) -> Mend:
    size = clip.width, clip.height
    frames = np.array([from_float(grey(frame), np.uint8) for frame in _samples(clip, SAMPLES)])
    gain = 1 / shown_through(frames, cv2.resize(outline.view(np.uint8), size) > 0)[..., None]
    return (0, 0, *size), gain, 1 - gain


def find_marks(small: np.ndarray) -> list[Box]:
    """The marks in uint8 grey frames [time, row, column] of about 480x270, each with a clear margin."""
    if len(small) < FEWEST_SAMPLES:
        return []
    frames = small[spread(len(small), SAMPLES)]
    # Letters have strokes both ways, where a horizon or a stalk has one.
    across, down = _lasting(frames, _RIDGE), _lasting(frames, _RIDGE.T)
    edges = np.sqrt(cv2.blur(np.abs(across), LETTER) * cv2.blur(np.abs(down), LETTER))
    joined = cv2.dilate(edges, np.ones((3, LETTER[1])))
    marks, left = [], edges.copy()
    for _ in range(MOST_MARKS):
        at = np.unravel_index(left.argmax(), left.shape)
        if (peak := left[at]) < LEAST_EDGE:
            break
        _, labels, stats, _ = cv2.connectedComponentsWithStats((joined > EXTENT * peak).view(np.uint8))
        box = stats[labels[at], :4].tolist()
        inner, outer = _grown(box, 5), _grown(box, RING)
        ring = np.zeros(edges.shape, bool)
        ring[outer], ring[inner], left[outer] = True, False, 0
        alone = ring.any() and peak > LEAST_CONTRAST * np.percentile(edges[ring], 90)
        rows, columns = _grown(box, 3)
        sized = box[3] >= LEAST_HEIGHT and box[2] * box[3] < MOST_AREA * edges.size
        if alone and sized and _is_overlay(frames[:, rows, columns], (across + down)[rows, columns]):
            height, width = edges[rows, columns].shape
            marks.append((columns.start, rows.start, width, height))
    return marks


def _grown(box: list[int], margin: int) -> tuple[slice, slice]:
    x, y, width, height = box
    return slice(max(y - margin, 0), y + height + margin), slice(max(x - margin, 0), x + width + margin)


def _lasting(frames: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """The part of the fine detail that keeps its sign in four frames out of five."""
    # Only the most extreme fifth is kept in order, for each sign. That is far quicker than sorting all.
    least = np.full((len(frames) // 5 + 1, 2, *frames.shape[1:]), np.iinfo(np.int16).max, np.int16)
    for frame in frames:
        detail = cv2.filter2D(frame, cv2.CV_16S, kernel)
        passed = np.stack([detail, -detail])
        for kept in least:
            passed, _ = np.maximum(kept, passed), np.minimum(kept, passed, out=kept)
    bright, dark = np.maximum(least[-1], 0)
    return (bright - dark).astype(np.float32)


def _is_overlay(frames: np.ndarray, detail: np.ndarray) -> bool:
    """Whether the lasting `detail` is pale strokes that the scene shows through, and no part of it."""
    change = frames.std(0)
    strokes = detail > 0.5 * np.percentile(np.abs(detail), 98)
    if np.mean(detail**3) <= 0 or not strokes.any():
        return False
    # The gaps in a dark thing, such as a bare tree, are pale strokes too, but no paler than the sky.
    mean = frames.mean(0)
    if np.median(mean[strokes]) <= np.median(np.concatenate([mean[0], mean[-1], mean[:, 0], mean[:, -1]])):
        return False
    # A lamp or a flame is nearly white, which hides what is behind it.
    if 255 - np.percentile(mean[strokes], 90) < LEAST_CLEAR * (255 - np.percentile(mean, 25)):
        return False
    return bool(np.median(change[strokes]) >= SEE_THROUGH * np.median(change[~strokes]))


def _measure(crops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gain and the offset that undo the mark in float `crops` [time, row, column, RGB].

    They make the mean frame as smooth under the strokes as it is beside them.
    """
    widest = np.ones((max(min(crops.shape[1:3]) // 5, 2) | 1,) * 2)
    # The scene has pale strokes too, but not in the same place in most frames.
    raised = np.percentile([cv2.morphologyEx(grey(crop), cv2.MORPH_TOPHAT, widest) for crop in crops], 20, 0)
    strokes = (raised > STROKE * np.percentile(raised, 97)).view(np.uint8)
    strokes = cv2.dilate(strokes, np.ones((3, 3)))  # compression smears a stroke, and rings beside it
    mean = crops.mean(0)
    behind = np.dstack(
        [cv2.inpaint(255 * part, strokes, 2, cv2.INPAINT_NS) / 255 for part in cv2.split(mean)]
    )
    shown = np.clip((1 - grey(mean)) / np.maximum(1 - grey(behind), 0.05), LEAST_SHOWN, 1)
    gain = np.where(strokes, 1 / shown, 1)[..., None].astype(np.float32)
    return gain, behind - mean * gain
