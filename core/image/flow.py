"""Dense optical flow, and the error between two pixels in colour and flow together."""

import cv2
import numpy as np

from ..base.parallel import parallel_map
from .colour import channel_moments, grey, to_depth, to_float

# OpenCV's DIS flow needs room for its patches at its coarsest scale.
SMALLEST_SIDE = 32
# Flow's energy beside colour's: opposite motion then costs as much as two unrelated pictures do.
FLOW_SHARE = 0.4
# Flow below this many pixels a frame is mostly noise, and is not scaled up to its full share.
SLOWEST_FLOW = 0.05


def flow(first: np.ndarray, second: np.ndarray, fine: bool = False, rough: bool = False) -> np.ndarray:
    """Where each pixel of `first` goes in `second`, as float32 [row, column, (dx, dy)] in pixels.

    Frames are [row, column, RGB(A)] at any depth. `fine` resolves smaller things, several times slower.
    `rough` is for a result that will be blurred or reduced, and is several times faster in a small picture.
    """
    return grey_flow(grey(first), grey(second), fine, rough)


def grey_flow(first: np.ndarray, second: np.ndarray, fine: bool = False, rough: bool = False) -> np.ndarray:
    """As `flow`, for luma [row, column] at any depth."""
    height, width = first.shape
    margin = ((0, max(0, SMALLEST_SIDE - height)), (0, max(0, SMALLEST_SIDE - width)))
    a, b = (np.pad(to_depth(frame, np.uint8), margin, "edge") for frame in (first, second))
    solver = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
    solver.setFinestScale(0 if fine or min(a.shape) < (2 if rough else 4) * SMALLEST_SIDE else 1)
    if fine:
        solver.setVariationalRefinementIterations(3)
    return solver.calc(a, b, None)[:height, :width]  # type: ignore[call-overload]


def warp(image: np.ndarray, offset: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
    """`image` read at each pixel plus `offset` [row, column, (dx, dy)], mirrored at its edges."""
    height, width = offset.shape[:2]
    x = offset[..., 0] + np.arange(width, dtype=np.float32)
    y = offset[..., 1] + np.arange(height, dtype=np.float32)[:, None]
    return cv2.remap(image, x, y, interpolation, borderMode=cv2.BORDER_REFLECT)


def shrink(frame: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """`frame` averaged down to `size` (width, height), as float32 with white at 1."""
    # OpenCV halves far faster than it averages by an arbitrary factor.
    while frame.shape[1] >= 4 * size[0] and frame.shape[0] >= 4 * size[1]:
        frame = cv2.resize(frame, (frame.shape[1] // 2, frame.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(to_float(frame), size, interpolation=cv2.INTER_AREA)


def fit_size(width: int, height: int, pixels: int) -> tuple[int, int]:
    """The (width, height) of this shape that has at most about `pixels` pixels. Never larger."""
    scale = min(1.0, (pixels / (width * height)) ** 0.5)
    return max(1, round(width * scale)), max(1, round(height * scale))


def features(frames: np.ndarray, following: np.ndarray | None = None, rough: bool = False) -> np.ndarray:
    """Colour and flow side by side, so that squared distance is the thesis's pixel error (3.43).

    `frames` is float32 [time, row, column, channel]; the result has two more channels. `following`
    holds the frame after each, where they are not consecutive. The distance between two flow vectors
    grows with both the angle and the difference in speed, which 3.45 multiplies.
    """
    pairs = zip(frames, frames[1:] if following is None else following, strict=False)
    flows = list(parallel_map(lambda pair: flow(*pair, rough=rough), pairs))
    motion = np.zeros((*frames.shape[:3], 2), np.float32)
    if flows:
        motion[: len(flows)], motion[len(flows) :] = flows, flows[-1]
        # Flow is a guess where the picture is flat, and nobody sees it there.
        edges = np.stack([_edge_strength(frame) for frame in frames])
        motion *= (edges / (edges + edges.mean() / 2 + 1e-6))[..., None]
        spread = np.mean(np.square(channel_moments(frames)[1]))
        speed = np.mean(np.square(motion)) * 2 + SLOWEST_FLOW**2
        motion *= np.float32(np.sqrt(FLOW_SHARE * spread * frames.shape[3] / speed))
    return np.concatenate([frames, motion], axis=3)


def _edge_strength(frame: np.ndarray) -> np.ndarray:
    luma = grey(frame)
    return cv2.blur(np.abs(luma - cv2.blur(luma, (3, 3))), (5, 5))
