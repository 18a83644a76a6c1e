"""Choose the frames of a loop (thesis 3.69)."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..base.parallel import parallel_map
from ..image.colour import channel_moments
from ..image.cut import FEATHER
from ..image.distances import squared_distances
from ..image.flow import features, fit_size, shrink
from ..texture.closing import OVERLAP_SECONDS, Loop

# Pixels in a frame while searching for the loop.
SEARCH_PIXELS = 64 * 48
# What halving the loop costs, beside a cost of 1 for joining unrelated frames.
SHORTNESS_COST = 0.2
# What a stretch costs for being unlike the whole clip. Where the camera or the light
# wanders, this picks the middle of its way, which is what the region was chosen for.
UNUSUAL_COST = 2.0
# And for each unit of the log of its contrast over the whole clip's, as dull frames are the easiest to join.
DULLNESS_COST = 2.0
# A loop that is bound to a narrow range of lengths counts that this many times, to use what room it has.
KEEN_FOR_LENGTH = 3
# Below this length, every frame counts for more.
SHORT_SECONDS = 2.0
# Up to this many frames, the flow of each is found.
EXACT_FRAMES = 100
# A shorter clip has no frames to spare for a change-over.
FEWEST_FRAMES = 4
# A clip loops already if its ends differ by no more than this many ordinary steps.
CLOSED_STEP = 1.2
# A change-over may take a fifth of the clip, or a third if a slow pattern needs it: more leaves no loop.
USUAL_OVERLAP_PARTS = 5
LONGEST_OVERLAP_PARTS = 3
# Where the length is bound, the overlap is this many change-overs, so that each pixel can pick its moment;
# but no shorter than the first of these, and longer than usual only in slow footage, up to the second.
OVERLAP_CHANGES = 3
QUICKEST_SECONDS, SLOWEST_SECONDS = 0.6, 2.5
# This keeps the liveliness of a frozen stretch finite.
CHANGE_FLOOR = 1e-5


def similarity_matrix(frames: np.ndarray) -> np.ndarray:
    """Mean squared distance in colour and flow between all pairs of float32 [time, row, column, channel]."""
    size = fit_size(frames.shape[2], frames.shape[1], SEARCH_PIXELS)
    if len(frames) <= EXACT_FRAMES:
        return plain_distances(np.stack([_shrink_features(frame, size) for frame in features(frames)]))
    # Flow changes little from one frame to the next, so in a long clip every other frame's will do.
    flows = [shrink(frame[..., -2:], size) for frame in features(frames[:-1:2], frames[1::2], rough=True)]
    colours = parallel_map(lambda frame: shrink(frame, size), frames)
    return plain_distances(
        np.stack([np.dstack([c, flows[min(t // 2, len(flows) - 1)]]) for t, c in enumerate(colours)])
    )


def plain_distances(frames: np.ndarray) -> np.ndarray:
    """Mean squared distance between all pairs of float32 [time, ...]."""
    rows = (frames - frames[0]).reshape(len(frames), -1)
    rows -= rows.mean(0)
    return squared_distances(rows, rows) / rows.shape[1] * (1 - np.eye(len(rows), dtype=np.float32))


def _shrink_features(frame: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """OpenCV averages at most four channels at once."""
    return np.concatenate([shrink(frame[..., :-2], size), shrink(frame[..., -2:], size)], axis=2)


def find_loop(
    frames: np.ndarray,
    fps: float,
    longest: int,
    length_cost: Callable[[int], float] = lambda _: 0.0,
    shortest: int | None = None,
) -> Loop:
    """The best loop of at most `longest` frames in a small copy of a clip, float32 [time, row, column, c].

    It favours ends that look and move alike, long loops, and stretches that are as lively as the whole. It is
    at least `shortest` frames long if the clip allows, or else half of `longest`.
    """
    count = len(frames)
    if count < FEWEST_FRAMES:
        return Loop(0, min(count, longest), 0)
    distance = similarity_matrix(frames)
    steps = np.diagonal(distance, 1)
    if count <= longest and distance[-1, 0] <= CLOSED_STEP * np.median(steps) and not length_cost(count):
        return Loop(0, count, 0)  # it loops already
    natural = change_over_frames(distance)
    room = max(count // USUAL_OVERLAP_PARTS, min(natural, count // LONGEST_OVERLAP_PARTS))
    wanted = OVERLAP_SECONDS * fps
    if shortest:
        wanted = np.clip(
            OVERLAP_CHANGES * natural, QUICKEST_SECONDS * fps, np.clip(natural, wanted, SLOWEST_SECONDS * fps)
        )
        room = min(room, max(count - shortest, min(natural, count // 10)))
    overlap = max(1, min(round(wanted), room, longest // LONGEST_OVERLAP_PARTS))
    longest = min(longest, count - overlap)
    keenness = KEEN_FOR_LENGTH if shortest else 1
    shortest = min(shortest or (longest + 1) // 2, longest)
    unrelated = distance[np.triu_indices(count, max(1, longest // 2))].mean() + 1e-9
    change = np.abs(np.diff(frames[:, ::2, ::2], axis=0)).mean((1, 2, 3)) + CHANGE_FLOOR
    liveliness = uniform_filter1d(np.append(change, change[-1]) / change.mean(), overlap, mode="nearest")
    unusual = _unusual(frames)
    shortness = keenness * SHORTNESS_COST * max(1, SHORT_SECONDS * fps / longest)
    contrast = np.array([channel_moments(frame[::4, ::4])[1].mean() for frame in frames]) + CHANGE_FLOOR
    best = (np.inf, Loop(0, longest, overlap))
    for length in range(longest, shortest - 1, -1):
        error = _running_mean(np.diagonal(distance, length), overlap) / unrelated
        untypical = np.abs(np.log(_running_mean(liveliness, length + overlap)))
        uneven = _running_mean(np.abs(np.log(liveliness)), length + overlap)
        cost = error + untypical + uneven / 2 + shortness * np.log2(longest / length) + length_cost(length)
        cost += UNUSUAL_COST * _running_mean(unusual, length + overlap)
        cost += DULLNESS_COST * np.abs(np.log(_running_mean(contrast, length + overlap) / contrast.mean()))
        start = int(cost.argmin())
        if cost[start] < best[0]:
            best = (cost[start], Loop(start, length, overlap))
    return best[1]


def _unusual(frames: np.ndarray) -> np.ndarray:
    """For each frame: how unlike the clip's mean its layout is, from 0 to 2."""
    rows = frames[:, ::4, ::4, :3].reshape(len(frames), -1, 3)
    rows = (rows - rows.mean(1, keepdims=True)).reshape(len(frames), -1)
    contrast = np.linalg.norm(rows, axis=1) + 1e-6
    directions = rows / contrast[:, None]
    return 1 - directions @ directions.mean(0)


def change_over_frames(distance: np.ndarray) -> int:
    """How many frames a change-over needs to add no motion, given a clip's `similarity_matrix`."""
    return round(2 * FEATHER * np.sqrt(distance.mean() / (np.diagonal(distance, 1).mean() + 1e-12))) + 2


def _running_mean(values: np.ndarray, count: int) -> np.ndarray:
    return np.convolve(values, np.full(count, 1 / count), "valid")
