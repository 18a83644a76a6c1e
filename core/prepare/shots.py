"""Split a clip at its scene cuts."""

from itertools import pairwise

import cv2
import numpy as np

from .proxy import Proxy

THUMBNAIL = (48, 32)
# A change is a cut when it is this many times the largest ordinary change near it.
SPIKE = 2.5
NEAR = 8
# Least change at a cut: of pattern (1 - correlation) and of palette (share of pixels that change bin).
LEAST_PATTERN = 0.45
LEAST_PALETTE = 0.2
# A flash is over within this time, in seconds.
FLASH = 0.3


def _describe(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A frame's pattern, as a unit vector that exposure does not change, and its colour histogram."""
    small = cv2.resize(cv2.blur(frame, (3, 3)), THUMBNAIL).astype(np.float32)
    luma = cv2.cvtColor(small, cv2.COLOR_RGB2GRAY)
    # The last entry makes featureless frames agree with one another.
    pattern = np.append(luma - cv2.blur(luma, (9, 9)), np.float32(20))
    counts = cv2.calcHist([small], [0, 1, 2], None, [8, 8, 8], [0, 256] * 3)
    return pattern / np.linalg.norm(pattern), counts.ravel() / luma.size


def _spikes(change: np.ndarray, least: float) -> np.ndarray:
    """Where `change` [time] stands out. The second largest neighbour is used, as another cut may be near."""
    near = np.lib.stride_tricks.sliding_window_view(
        np.pad(change, NEAR, constant_values=np.median(change)), 2 * NEAR + 1
    )
    return (change > least) & (change > SPIKE * np.sort(near, axis=1)[:, -3])


def _jolt(before: np.ndarray, after: np.ndarray) -> bool:
    """Whether two grey frames show the same picture, moved."""
    height, width = before.shape
    if min(height, width) < 32:
        return False
    a, b = (frame.astype(np.float32) - cv2.blur(frame, (15, 15)) for frame in (before, after))
    middle = a[height // 6 : -height // 6, width // 6 : -width // 6]
    return bool(middle.std() > 0.5 and cv2.matchTemplate(b, middle, cv2.TM_CCOEFF_NORMED).max() > 0.6)


def find_shots(proxy: Proxy) -> list[tuple[int, int]]:
    """The (start, stop) of each shot. Flashes, jolts and steps of exposure are not cuts."""
    length = len(proxy)
    if length < 6:
        return [(0, length)]
    patterns, palettes = map(np.array, zip(*map(_describe, proxy.colour), strict=True))
    pattern = 1 - (patterns[1:] * patterns[:-1]).sum(1)
    palette = np.abs(np.diff(palettes, axis=0)).sum(1) / 2
    recoloured = _spikes(palette, LEAST_PALETTE) & (pattern > LEAST_PATTERN)
    reach = int(np.clip(FLASH * proxy.fps, 3, 30))
    cuts = []
    for cut in (np.flatnonzero(_spikes(pattern, LEAST_PATTERN) | recoloured) + 1).tolist():
        before, after = slice(max(0, cut - reach), cut), slice(cut, cut + reach)
        if recoloured[cut - 1]:
            nearest = np.abs(palettes[before, None] - palettes[after]).sum(2).min() / 2
            returns = nearest < 0.35 * palette[cut - 1]
        else:
            returns = 1 - (patterns[before] @ patterns[after].T).max() < 0.5 * pattern[cut - 1]
        if not returns and not _jolt(proxy.grey[cut - 1], proxy.grey[cut]):
            cuts.append(cut)
    return list(pairwise([0, *cuts, length]))


def longest_shot(proxy: Proxy, shots: list[tuple[int, int]]) -> tuple[int, int]:
    """The longest of `shots` that shows anything: a blank leader does not count."""
    return max(shots, key=lambda shot: (proxy.grey[sum(shot) // 2].std() > 1, shot[1] - shot[0]))
