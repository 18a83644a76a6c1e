"""Find where a clip fades in and out, whether through black, white or any other flat colour."""

import cv2
import numpy as np

# An end is faded if it has less than this share of the clip's usual contrast.
FADED = 0.6
# A fade is over where brightness and contrast are within this share of those that follow.
STEADY = 0.04
# What follows is taken over this many seconds.
AHEAD_SECONDS = 0.4
# A clip with less than this share left is a flash or a puff, whose rise and fall are its subject.
LEAST_LEFT = 0.3


def unfaded_span(frames: np.ndarray, fps: float) -> tuple[int, int]:
    """The start and stop of `frames` [time, row, column] without faded ends."""
    levels = np.array([np.ravel(cv2.meanStdDev(frame)) for frame in frames])
    ahead = max(round(AHEAD_SECONDS * fps), 2)
    start, stop = _fade_length(levels, ahead), len(frames) - _fade_length(levels[::-1], ahead)
    if not max(LEAST_LEFT * len(frames), 2) <= stop - start < len(frames):
        return 0, len(frames)
    return start, stop


def _fade_length(levels: np.ndarray, ahead: int) -> int:
    """How many of the first frames are faded, from each one's (mean, deviation)."""
    contrast = levels[:, 1]
    usual = np.percentile(contrast, 60)
    if contrast[0] >= FADED * usual:
        return 0
    start = int(np.argmax(contrast >= FADED * usual))
    for index in range(start, len(levels) - 1):
        following = np.median(levels[index + 1 : index + 1 + 2 * ahead], 0)
        if contrast[index] >= usual or (np.abs(levels[index] - following) <= STEADY * following).all():
            return index
    return start
