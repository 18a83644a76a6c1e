"""Find where a clip turns round and plays backwards, as stock footage does to make a loop."""

import numpy as np

# Frames that mirror each other differ by less than this share of what frames as far apart usually do.
MIRRORED = 0.3
# Anything that swings retraces its last moments. So a turn has this many frames on each side, and this share
# of the clip.
FEWEST_FRAMES, LEAST_SHARE = 8, 0.1
# Pictures that differ by less than this many levels stand still, and have no direction.
STILL = 1.0


def find_turns(frames: np.ndarray) -> list[int]:
    """The index after each frame about which these `thumbnails` are mirrored in time."""
    count, least = len(frames), max(FEWEST_FRAMES, round(LEAST_SHARE * len(frames)))
    if count <= 2 * least:
        return []
    small = frames.reshape(count, -1, 2, frames.shape[2] // 2, 2).mean((2, 4)).reshape(count, -1)
    small -= small.mean(0)

    def apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.sqrt(np.square(small[first] - small[second]).mean(1))

    # A turn is on a frame or between two, so it is known by the sum of the indices of any pair around it.
    steps = np.unique(np.linspace(least / 3, least, FEWEST_FRAMES).astype(int))
    sums = np.arange(2 * least, 2 * (count - 1 - least))
    near = np.array([apart(sums // 2 - step, sums - sums // 2 + step) for step in steps])
    usual = np.median(near, 1, keepdims=True)
    ratio = np.median(near / np.maximum(usual, 1e-6), 0)
    turns: list[int] = []
    for total in sums[np.argsort(ratio)[: (ratio < MIRRORED).sum()]].tolist():
        if any(abs(total // 2 - turn) < least for turn in turns):
            continue
        # The mirror must hold until the clip ends, with motion on the way.
        first = np.arange(max(0, total - count + 1), total // 2 - least // 3)
        moving = np.median(apart(first[steps[0] :], first[: -steps[0]])) if len(first) > steps[0] else 0
        if moving > STILL and np.percentile(apart(first, total - first), 90) < MIRRORED * usual.max():
            turns.append(total // 2 + 1)
    return sorted(turns)


def forward_span(frames: np.ndarray) -> tuple[int, int]:
    """The longest run of these `thumbnails` that plays in the direction in which they start."""
    edges = [0, *find_turns(frames), len(frames)]
    return max(zip(edges[::2], edges[1::2], strict=False), key=lambda span: span[1] - span[0])
