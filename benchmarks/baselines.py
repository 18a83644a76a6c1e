"""The plain ways to enlarge and loop a clip, to set beside ours. Each maps uint8 [time, row, column, RGB]
to three times its width and height."""

from collections.abc import Callable

import numpy as np
from graph_cut import graph_cut

# The share of each axis that a cross-fade takes.
FADE = 0.2


def plain_repeat(frames: np.ndarray) -> np.ndarray:
    return np.tile(frames, (1, 3, 3, 1))


def mirror(frames: np.ndarray) -> np.ndarray:
    height, width = frames.shape[1:3]
    there_and_back = np.concatenate([frames, frames[-2:0:-1]])
    return np.pad(there_and_back, ((0, 0), (0, 2 * height), (0, 2 * width), (0, 0)), "symmetric")


def _faded(frames: np.ndarray, axis: int) -> np.ndarray:
    lines = np.moveaxis(frames, axis, 0)
    overlap = int(FADE * len(lines))
    closed = lines[:-overlap].copy()
    for index in range(overlap):
        share = (index + 1) / (overlap + 1)
        closed[index] = np.rint(share * lines[index] + (1 - share) * lines[index - overlap])
    return np.moveaxis(closed, 0, axis)


def cross_fade(frames: np.ndarray) -> np.ndarray:
    tile = _faded(_faded(_faded(frames, 0), 1), 2)
    return np.tile(tile, (1, 4, 4, 1))[:, : 3 * frames.shape[1], : 3 * frames.shape[2]]


def hex_tiling(frames: np.ndarray) -> np.ndarray:
    """Mikkelsen, "Practical Real-Time Hex-Tiling" (2022), over a cross-faded loop, with no rotation.

    Each corner of a triangle grid shows the source at a random offset. Barycentric weights are raised to
    the power 7 and scaled by brightness. Offsets keep inside the frame, as footage does not wrap.
    """
    loop = _faded(frames, 0)
    height, width = frames.shape[1:3]
    side = min(height, width) / (2 * np.sqrt(3))
    y, x = np.indices((3 * height, 3 * width))
    (column, across), (row, down) = (
        np.divmod((x - y / np.sqrt(3)) / side, 1),
        np.divmod(y * 2 / np.sqrt(3) / side, 1),
    )
    upper = across + down > 1
    corners = [(column + upper, row + upper), (column + 1, row), (column, row + 1)]
    weights = np.stack(
        [np.abs(across + down - 1), np.where(upper, 1 - down, across), np.where(upper, 1 - across, down)]
    )
    offsets = np.random.default_rng(0).random((256, 256, 2))
    places = []
    for i, j in corners:
        share = offsets[i.astype(int) % 256, j.astype(int) % 256]
        source_x = x - np.rint(side * (i + j / 2)) + np.rint(side + share[..., 0] * (width - 2 * side - 1))
        source_y = (
            y - np.rint(side * j * np.sqrt(3) / 2) + np.rint(side + share[..., 1] * (height - 2 * side - 1))
        )
        places.append((source_y.clip(0, height - 1) * width + source_x.clip(0, width - 1)).astype(np.intp))
    sharp, at = (weights**7).astype(np.float32), np.stack(places)

    def draw(frame: np.ndarray) -> np.ndarray:
        colours = frame.reshape(-1, 3).take(at, 0).astype(np.float32)
        shares = sharp * (0.4 + 0.6 * colours @ np.array([0.299, 0.587, 0.114], np.float32) / 255)
        return np.rint(np.einsum("kyx,kyxc->yxc", shares / shares.sum(0), colours)).astype(np.uint8)

    return np.stack([draw(frame) for frame in loop])


BASELINES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "plain repeat": plain_repeat,
    "mirror": mirror,
    "cross-fade": cross_fade,
    "hex-tiling": hex_tiling,
    "graph cut": graph_cut,
}
