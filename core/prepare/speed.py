"""Find the longest stretch of one speed in a clip that is partly in slow motion.

A gust or a breaker quickens a part of the picture, by degrees. A change of speed quickens all of it at once.
So do a dissolve and a swing of the camera, which are told apart by how the quick frames change.
"""

from itertools import compress, pairwise

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

Ramp = tuple[int, int, bool]
"""The first and last frame of a change of speed, and whether it rises."""

BLOCKS = 4
# A speed lasts at least this many seconds and this many frames. An editor eases into it within half of that.
SHORTEST_SECONDS, FEWEST_FRAMES = 0.4, 8
# Slow motion is drawn out, and lasts at least this many.
SLOW_SECONDS = 1.0
# It is at least twice as slow, which makes frames differ by about this factor less.
LEAST_FACTOR = 1.7
# Nearly all frames of the quicker stretch change this many times more than nearly all of the slower.
LEAST_APART = 1.4
# The two speeds lie this many times further apart than the rate of change strays or drifts beside the ramp.
DISTINCT = 5.0
# Of the change in the quicker frames, this share lies in blocks that are all quickened.
EVERYWHERE = 0.8
# A dissolve's middle is the mean of its ends, to within this share of their difference.
STRAIGHT = 0.25
# In a swing, moving each frame back leaves less than this share of its change.
SWUNG = 0.6
# Added to a change, in levels, so that a frozen picture has a logarithm.
FLOOR = 0.01


def one_speed_span(frames: np.ndarray, fps: float) -> tuple[int, int]:
    """The start and stop of that stretch of these `thumbnails`; all of them if their speed is even."""
    shortest, side = max(FEWEST_FRAMES, round(SHORTEST_SECONDS * fps)), frames.shape[1] // BLOCKS
    if len(frames) < 4 * shortest:
        return 0, len(frames)
    change = np.abs(np.diff(frames, axis=0)).reshape(-1, BLOCKS, side, BLOCKS, side).mean((2, 4)) + FLOOR
    detail = np.abs(np.diff(frames[1:], axis=1)).mean((1, 2)) + FLOOR
    change = change.reshape(len(change), -1)
    ramps = _lasting(_ramps(change, detail, shortest), change.mean(1), SLOW_SECONDS * fps)
    runs = _runs(ramps, len(change))
    quick = {n + rises for n, (_, _, rises) in enumerate(ramps)}
    parts = [frames[slice(*runs[n])] for n in quick]
    if all(len(part) < 2 or _is_swing(part) or _is_dissolve(part) for part in parts):
        return 0, len(frames)
    return max(runs, key=lambda run: run[1] - run[0])


def _runs(ramps: list[Ramp], last: int) -> list[tuple[int, int]]:
    """The start and stop of each stretch between ramps. Run n ends at ramp n."""
    edges = [0, *(edge for ramp in ramps for edge in ramp[:2]), last]
    return [(start, max(start, stop) + 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _lasting(ramps: list[Ramp], change: np.ndarray, fewest: float) -> list[Ramp]:
    """Those whose speeds last until the next ramp, the slower for `fewest` frames. A camera that stops and
    starts keeps to none."""
    runs = [change[start:stop] for start, stop in _runs(ramps, len(change))]
    sides = [pair if rises else pair[::-1] for pair, (_, _, rises) in zip(pairwise(runs), ramps, strict=True)]
    last = [
        len(slow) >= fewest and np.percentile(fast, 15) > LEAST_APART * np.percentile(slow, 85)
        for slow, fast in sides
    ]
    return ramps if all(last) else _lasting(list(compress(ramps, last)), change, fewest)


def _ramps(change: np.ndarray, detail: np.ndarray, shortest: int) -> list[Ramp]:
    """Where the rate of `change` [time, block] steps."""
    rate, gap = np.log(change.mean(1)), shortest // 2
    windows = sliding_window_view(rate, shortest)
    level = np.median(windows, 1)
    stray = np.median(np.abs(windows - level[:, None]), 1)
    reach = shortest + gap
    steps = level[reach:] - level[:-reach]
    drift = np.median(windows[:, -gap:], 1) - np.median(windows[:, :gap], 1)
    onward = np.sign(steps) * (drift[reach:] + drift[:-reach]) / 2
    sharp = np.abs(steps) - DISTINCT * np.max([stray[reach:], stray[:-reach], onward], 0)
    found: dict[int, Ramp] = {}
    for at in np.argsort(-sharp)[: (sharp > 0).sum()].tolist():
        if any(abs(at - other) < reach for other in found):
            continue
        sides = [np.s_[at : at + shortest], np.s_[at + reach : at + reach + shortest]]
        slow, fast = sides if steps[at] > 0 else sides[::-1]
        # Light that rises, or smoke that fills the frame, changes it more at the same speed.
        gain = max(1, np.median(detail[fast]) / np.median(detail[slow]))
        blocks = np.median(change[fast], 0)
        alike = np.log(blocks / np.median(change[slow], 0)) > abs(steps[at]) / 3
        if abs(steps[at]) > np.log(LEAST_FACTOR * gain) and blocks[alike].sum() > EVERYWHERE * blocks.sum():
            way = (rate[at : at + reach + shortest] - level[at]) / steps[at]
            found[at] = at + int((way < 1 / 3).sum()), at + int((way < 2 / 3).sum()), bool(steps[at] > 0)
    return sorted(found.values())


def _is_dissolve(frames: np.ndarray) -> bool:
    first, middle, last = frames[0], frames[len(frames) // 2], frames[-1]
    return bool(np.abs(middle - (first + last) / 2).mean() < STRAIGHT * np.abs(last - first).mean())


def _is_swing(frames: np.ndarray) -> bool:
    size, left = frames.shape[:0:-1], []
    window, inner = cv2.createHanningWindow(size, cv2.CV_32F), np.s_[8:-8, 8:-8]
    for before, after in pairwise(frames):
        (x, y), _ = cv2.phaseCorrelate(before.copy(), after.copy(), window)
        moved = cv2.warpAffine(before, np.array([[1, 0, x], [0, 1, y]]), size)
        left.append(np.abs(after - moved)[inner].mean() / (np.abs(after - before)[inner].mean() + FLOOR))
    return bool(np.median(left) < SWUNG)
