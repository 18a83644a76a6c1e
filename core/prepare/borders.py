"""Find black bars and the spoilt lines that capture leaves at the edge of a frame."""

from collections.abc import Sequence

import numpy as np

from ..image.areas import Box
from ..image.colour import grey

# A line of a bar varies by less than this along its length and over time (white is 1).
FLAT = 0.012
# The picture starts abruptly along most of a bar's edge; a flame on black does not.
LEAST_STEP = 0.015
# Spoilt lines lie within this many pixels of the edge, and differ this many times more than others do.
FRINGE = 6
FRINGE_STEP = 2.5
# This many samples tell whether a line is flat, at any size of frame.
LINE_SAMPLES = 128
# A bar takes at most this share of the frame, so that two leave some picture between them.
WIDEST_BAR = 0.45
# This share of a bar's line is flat; a caption may cover the rest.
FLAT_SHARE = 0.9
# The picture is sampled this many lines past a bar, since a codec blurs the edge.
EDGE_BLUR = 3
# The step at a bar's edge is taken at this percentile, so about half of the edge may be dark.
EDGE_PERCENTILE = 55
# Ordinary steps are measured to this many times the fringe's depth, where the picture is still alike.
FRINGES_READ = 4
# In a smooth picture, the ordinary step counts as this much, so that rounding spoils no line.
LEAST_USUAL_STEP = 0.006


def line_profiles(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the columns and for the rows, up to `LINE_SAMPLES` luma samples of each: [line, sample]."""

    def samples(lines: np.ndarray) -> np.ndarray:
        picked = lines[:, :: -(-lines.shape[1] // LINE_SAMPLES)]
        luma = np.nan_to_num(grey(picked), posinf=1)
        return luma * (picked[..., 3] > 0) if picked.shape[2] == 4 else luma

    return samples(frame.transpose(1, 0, 2)), samples(frame)


def _margin(lines: np.ndarray) -> int:
    """How many leading lines of [line, frame, sample] are not picture."""
    lines = lines.reshape(len(lines), -1)
    most = int(WIDEST_BAR * len(lines))
    if most < 2 * FRINGE:
        return 0
    flat = (np.abs(lines[:most] - np.median(lines[0])) < 2 * FLAT).mean(1) > FLAT_SHARE
    bar = int(np.argmin(flat))
    if bar and np.percentile(np.abs(lines[bar + EDGE_BLUR] - lines[0]), EDGE_PERCENTILE) < LEAST_STEP + FLAT:
        bar = 0
    change = np.diff(lines[bar : bar + FRINGES_READ * FRINGE], axis=0)
    steps = np.abs(change.mean(1))
    usual = max(
        float(np.median(np.abs(change[FRINGE:]).mean(1))) / 2, float(steps[FRINGE:].max()), LEAST_USUAL_STEP
    )
    spoilt = np.flatnonzero(steps[:FRINGE] > FRINGE_STEP * usual)
    return bar + (int(spoilt[-1]) + 1 if len(spoilt) else 0)


def picture_box(
    profiles: Sequence[tuple[np.ndarray, np.ndarray]], size: tuple[int, int], within: Box | None = None
) -> Box:
    """The part of the frame, or of a box in it, inside any bars and borders. `profiles` are `line_profiles`
    of a few frames."""
    x, y, width, height = within or (0, 0, *size)
    if not profiles:
        return x, y, width, height
    columns, rows = (np.stack(lines, 1) for lines in zip(*profiles, strict=True))
    columns = columns[x : x + width, :, _samples_of(y, height, size[1])]
    rows = rows[y : y + height, :, _samples_of(x, width, size[0])]
    left, right, top, bottom = map(_margin, (columns, columns[::-1], rows, rows[::-1]))
    return x + left, y + top, width - left - right, height - top - bottom


def _samples_of(start: int, length: int, side: int) -> slice:
    """Those of a line's samples that lie in a span of its pixels."""
    stride = -(-side // LINE_SAMPLES)
    return slice(-(-start // stride), -(-(start + length) // stride))
