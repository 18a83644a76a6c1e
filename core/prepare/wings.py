"""Find a picture that is set between blurred copies of itself, to fill a frame of another shape."""

from collections.abc import Sequence

import numpy as np

from ..image.areas import Box

# A wing takes between these shares of the frame, and the two differ by no more than this share.
NARROWEST, WIDEST, UNEQUAL = 0.05, 0.45, 0.01
# The step at the picture's edge is this many times those in the wing beside it, along half of its length.
LEAST_STEP = 4.0
# The picture has this many times the fine detail of the wings.
LEAST_SHARPER = 2.5
# A step counts as at least this much, with white at 1, which is about what rounding gives.
FLOOR = 0.002
# A wing of which half lies this near one level is a plain bar, or the backdrop of a subject.
FLAT = 0.006
# A codec and a resize smear the edge over this many lines.
SMEAR = 2


def between_wings(profiles: Sequence[tuple[np.ndarray, np.ndarray]], size: tuple[int, int]) -> Box | None:
    """The sharp picture, from `line_profiles` of a few frames; None if there are no wings."""
    if not profiles:
        return None
    columns, rows = (np.concatenate(lines, 1) for lines in zip(*profiles, strict=True))
    if found := _span(columns):
        return found[0], 0, found[1] - found[0], size[1]
    if found := _span(rows):
        return 0, found[0], size[0], found[1] - found[0]
    return None


def _span(lines: np.ndarray) -> tuple[int, int] | None:
    """The start and stop of the picture among [line, sample]."""
    count = len(lines)
    if NARROWEST * count < SMEAR + 1:
        return None
    (start, first), (margin, second) = _edge(lines), _edge(lines[::-1])
    if min(first, second) < LEAST_STEP or abs(start - margin) > UNEQUAL * count + SMEAR:
        return None
    stop, detail = count - margin, np.abs(np.diff(lines, 2, axis=0)).mean(1)
    wings = np.r_[: start - SMEAR - 1, stop + SMEAR : count - 2]
    blurred = detail[start + SMEAR : stop - SMEAR - 2].mean() > LEAST_SHARPER * detail[wings].mean()
    varied = np.median(np.abs(lines[wings] - np.median(lines[wings]))) > FLAT
    return (start, stop) if blurred and varied else None


def _edge(lines: np.ndarray) -> tuple[int, float]:
    """The first line after the step that stands out most from all before it, and by what factor it does."""
    least, most = int(NARROWEST * len(lines)), int(WIDEST * len(lines))
    steps = np.median(np.abs(np.diff(lines[: most + SMEAR], axis=0)), 1)
    before = np.maximum.accumulate(np.maximum(steps, FLOOR))
    factors = steps[least:] / before[least - SMEAR - 1 : -SMEAR - 1]
    return least + int(factors.argmax()) + 1, float(factors.max())
