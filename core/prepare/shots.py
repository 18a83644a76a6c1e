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
# Shading wider than this many thumbnail pixels is light, not pattern.
LIGHT_BLUR = 9
# This is appended to each pattern, so that frames with less contrast agree with one another.
FEATURELESS = 20
# This many bins a channel are coarse enough for noise to move few pixels between them.
PALETTE_BINS = 8
# A frame narrower than this matches a moved copy of any other by chance.
SMALLEST_JOLTED = 32
# Shading wider than this many pixels is left out of the match, as unrelated shots may share it.
JOLT_BLUR = 15
# A jolt moves the picture by at most one of this many parts of the frame.
JOLT_PARTS = 6
# A moved picture correlates better than this, even with motion blur.
JOLT_MATCH = 0.6
# A shorter clip has too few ordinary changes for a cut to stand out from.
FEWEST_FRAMES = 6
# At any frame rate a flash may last between these numbers of frames; the upper one bounds the cost.
SHORTEST_FLASH = 3
LONGEST_FLASH = 30
# After a flash, the palette comes back to within this share of the change.
PALETTE_RETURN = 0.35
# The pattern moves on meanwhile, so it comes back less closely.
PATTERN_RETURN = 0.5


def _describe(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A frame's pattern, as a unit vector that exposure does not change, and its colour histogram."""
    small = cv2.resize(cv2.blur(frame, (3, 3)), THUMBNAIL).astype(np.float32)
    luma = cv2.cvtColor(small, cv2.COLOR_RGB2GRAY)
    pattern = np.append(luma - cv2.blur(luma, (LIGHT_BLUR, LIGHT_BLUR)), np.float32(FEATURELESS))
    counts = cv2.calcHist([small], [0, 1, 2], None, [PALETTE_BINS, PALETTE_BINS, PALETTE_BINS], [0, 256] * 3)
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
    if min(height, width) < SMALLEST_JOLTED:
        return False
    a, b = (frame.astype(np.float32) - cv2.blur(frame, (JOLT_BLUR, JOLT_BLUR)) for frame in (before, after))
    middle = a[height // JOLT_PARTS : -height // JOLT_PARTS, width // JOLT_PARTS : -width // JOLT_PARTS]
    return bool(middle.std() > 0.5 and cv2.matchTemplate(b, middle, cv2.TM_CCOEFF_NORMED).max() > JOLT_MATCH)


def find_shots(proxy: Proxy) -> list[tuple[int, int]]:
    """The (start, stop) of each shot. Flashes, jolts and steps of exposure are not cuts."""
    length = len(proxy)
    if length < FEWEST_FRAMES:
        return [(0, length)]
    patterns, palettes = map(np.array, zip(*map(_describe, proxy.colour), strict=True))
    pattern = 1 - (patterns[1:] * patterns[:-1]).sum(1)
    palette = np.abs(np.diff(palettes, axis=0)).sum(1) / 2
    recoloured = _spikes(palette, LEAST_PALETTE) & (pattern > LEAST_PATTERN)
    reach = int(np.clip(FLASH * proxy.fps, SHORTEST_FLASH, LONGEST_FLASH))
    cuts = []
    for cut in (np.flatnonzero(_spikes(pattern, LEAST_PATTERN) | recoloured) + 1).tolist():
        before, after = slice(max(0, cut - reach), cut), slice(cut, cut + reach)
        if recoloured[cut - 1]:
            nearest = np.abs(palettes[before, None] - palettes[after]).sum(2).min() / 2
            returns = nearest < PALETTE_RETURN * palette[cut - 1]
        else:
            returns = 1 - (patterns[before] @ patterns[after].T).max() < PATTERN_RETURN * pattern[cut - 1]
        if not returns and not _jolt(proxy.grey[cut - 1], proxy.grey[cut]):
            cuts.append(cut)
    return list(pairwise([0, *cuts, length]))


def longest_shot(proxy: Proxy, shots: list[tuple[int, int]]) -> tuple[int, int]:
    """The longest of `shots` that shows anything: a blank leader does not count."""
    return max(shots, key=lambda shot: (proxy.grey[sum(shot) // 2].std() > 1, shot[1] - shot[0]))
