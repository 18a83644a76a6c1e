"""A baseline in the manner of Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures" (2003).

The clip is closed in time by a minimum cut. It is then pasted again and again, each time at the best of many
offsets in space and time, and joined to what is there by a minimum cut through the whole overlap. The cuts
are
found on a coarse grid, old seams are not revisited, and there is no blending beyond that grid's own.
"""

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

# A node of the graph stands for this many frames, and pixels each way.
FRAMES, PIXELS = 8, 8
# Pastes overlap by this share of the frame, and are chosen from this many offsets.
OVERLAP, OFFSETS = 0.3, 24
CERTAIN = 10**7


def _cut(error: np.ndarray, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Where the new side is taken, given the error at each node and the nodes that must be old and new."""
    index = np.arange(error.size).reshape(error.shape)
    source, sink, links = error.size, error.size + 1, []
    for axis in range(3):
        a, b = (np.delete(index, end, axis).ravel() for end in (-1, 0))
        cost = 1 + error.flat[a] + error.flat[b]
        links += [(a, b, cost), (b, a, cost)]
    links.append((np.full(old.sum(), source), index[old], np.full(old.sum(), CERTAIN)))
    links.append((index[new], np.full(new.sum(), sink), np.full(new.sum(), CERTAIN)))
    starts, ends, costs = (np.concatenate(part) for part in zip(*links, strict=True))
    graph = sparse.csr_matrix((costs.astype(np.int32), (starts, ends)), (sink + 1, sink + 1))
    left = graph - maximum_flow(graph, source, sink).flow
    return ~np.isin(index, breadth_first_order(left > 0, source, return_predecessors=False))


def _coarse(frames: np.ndarray, stride: int = FRAMES) -> np.ndarray:
    size = frames.shape[2] // PIXELS, frames.shape[1] // PIXELS
    return np.stack([cv2.resize(f, size, interpolation=cv2.INTER_AREA) for f in frames[::stride]]).astype(
        np.float32
    )


def _joined(old: np.ndarray, new: np.ndarray, taken: np.ndarray) -> np.ndarray:
    shares = ndimage.zoom(taken.astype(np.float32), (len(old) / len(taken), 1, 1), order=1)
    weights = (cv2.resize(share, old.shape[2:0:-1]) for share in shares)
    return np.stack([cv2.blendLinear(a, b, 1 - w, w) for a, b, w in zip(old, new, weights, strict=True)])


def _looped(frames: np.ndarray) -> np.ndarray:
    count = len(frames) // 5
    error = np.linalg.norm(_coarse(frames[-count:], 2) - _coarse(frames[:count], 2), axis=3)
    times = np.indices(error.shape)[0]
    closing = _joined(frames[-count:], frames[:count], _cut(error, times == 0, times == len(error) - 1))
    return np.concatenate([frames[count:-count], closing])


def graph_cut(frames: np.ndarray) -> np.ndarray:
    random, loop = np.random.default_rng(0), _looped(frames)
    height, width = (int(0.85 * side) // PIXELS * PIXELS for side in frames.shape[1:3])
    down, across = (int((1 - OVERLAP) * side) // PIXELS * PIXELS for side in (height, width))
    wanted = 3 * frames.shape[1], 3 * frames.shape[2]
    canvas = np.zeros((len(loop), wanted[0] + height, wanted[1] + width, 3), np.uint8)
    filled = np.zeros(canvas.shape[1:3], bool)
    for top in range(0, wanted[0], down):
        for left in range(0, wanted[1], across):
            place = np.s_[top : top + height, left : left + width]
            old, known = canvas[:, *place], filled[place][::PIXELS, ::PIXELS]
            before, pastes = _coarse(old), []
            for time, y, x in random.integers(
                0, np.subtract(loop.shape[:3], (0, height, width)), (OFFSETS, 3)
            ):
                sampled = loop[
                    (np.arange(0, len(loop), FRAMES) + time) % len(loop), y : y + height, x : x + width
                ]
                pastes.append((np.linalg.norm(_coarse(sampled, 1) - before, axis=3) * known, time, y, x))
            error, time, y, x = min(pastes, key=lambda paste: np.square(paste[0]).sum())
            new = np.roll(loop[:, y : y + height, x : x + width], -time, 0)
            fresh = ndimage.binary_dilation(~known)
            rim = known & ~fresh & ~ndimage.binary_erosion(np.ones_like(known))
            if rim.any():
                new = _joined(
                    old, new, _cut(error, *(np.broadcast_to(side, error.shape) for side in (rim, fresh)))
                )
            old[...], filled[place] = new, True
    return canvas[:, : wanted[0], : wanted[1]]
