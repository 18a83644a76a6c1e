"""Even out exposure and colour over time, leaving the texture's own changes of brightness."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import median_filter

from ..image.colour import LUMA, from_float, to_float
from .camera import smooth

# Light changes all parts of the picture alike; a wave or a flame does not. This many blocks a side vote.
BLOCKS = 4
# Changes slower than this (seconds, a Gaussian's sigma) are drift; quicker ones are flicker.
DRIFT_TIME = 0.7
# A change is corrected when it is this large (RMS of the log), and this many times the blocks' discord.
LEAST_DRIFT = 0.025
LEAST_FLICKER = 0.012
AGREEMENT = 1.3
# Keeps the logarithm of near-black from counting.
DARK = 0.02
MOST_GAIN = 8.0
MOST_CONTRAST = 1.6
# Frames that differ more than this in brightness differ too much in noise to serve as one texture.
USABLE_RANGE = 2.5
# With fewer frames than this, a change of light cannot be told from the texture's own.
FEWEST_FRAMES = 3
# A block is the mean of this many 8-bit pixels a side, which makes it finer than one level.
BLOCK_SIDE = 8
# When the correction is asked for, flicker this many times fainter is removed too.
ASKED_KEENNESS = 3


@dataclass(frozen=True)
class Exposure:
    """For each frame and channel, `gain * value + offset` with white at 1."""

    gain: np.ndarray
    offset: np.ndarray

    @classmethod
    def neutral(cls, length: int) -> "Exposure":
        return cls(np.ones((length, 3)), np.zeros((length, 3)))

    def apply(self, index: int, frame: np.ndarray) -> np.ndarray:
        """A corrected copy of frame `index`, at its own depth. Alpha is kept."""
        channels = frame.shape[2]
        gain = np.append(self.gain[index], 1)[:channels].astype(np.float32)
        offset = np.append(self.offset[index], 0)[:channels].astype(np.float32)
        if frame.dtype == np.uint8:
            levels = np.linspace(0, 1, 256, dtype=np.float32)[None, :, None]
            return cv2.LUT(frame, from_float(levels * gain + offset, np.uint8))
        return from_float(to_float(frame) * gain + offset, frame.dtype)


def _shared(change: np.ndarray, least: float) -> bool:
    """Whether the blocks of `change` [time, block, channel] move together."""
    common = np.median(change, 1, keepdims=True)
    size = np.sqrt((common**2).mean((0, 1)))
    discord = np.median(np.sqrt(((change - common) ** 2).mean(0)), 0)
    return bool(((size > least) & (size > AGREEMENT * discord)).any())


def find_exposure(frames: np.ndarray, fps: float, asked: bool = False) -> Exposure | None:
    """What evens out uint8 `frames` [time, row, column, RGB], or None where the light is steady.

    Each frame is brought to the clip's median colour and contrast. Where `asked`, drift is removed even if
    it is slight or uneven.
    """
    if len(frames) < FEWEST_FRAMES:
        return None
    small = [
        cv2.resize(frame, (BLOCK_SIDE * BLOCKS, BLOCK_SIDE * BLOCKS), interpolation=cv2.INTER_AREA)
        for frame in frames
    ]
    rows = np.reshape(small, (-1, BLOCK_SIDE, BLOCKS, BLOCK_SIDE, 3)).mean(1)
    blocks = rows.mean(2).reshape(len(frames), -1, 3) / 255
    lit = blocks.mean((0, 2)) > DARK
    if not lit.any():
        return None
    level = np.log(blocks[:, lit] + DARK)
    level -= level.mean(0)
    slow = smooth(level, DRIFT_TIME * fps)
    flickers = lit.sum() > BLOCKS and _shared(level - slow, LEAST_FLICKER / (ASKED_KEENNESS if asked else 1))
    if not (asked or flickers or (lit.sum() > BLOCKS and _shared(slow, LEAST_DRIFT))):
        return None
    mean = blocks.mean(1)
    followed = np.maximum(mean if flickers else smooth(mean, DRIFT_TIME * fps / 2), 1 / 255)
    target = np.median(followed, 0)
    gain = np.clip(target / followed, 1 / MOST_GAIN, MOST_GAIN)
    # Haze and a camera's tone curve change contrast by more or less than brightness.
    deviation = np.array([cv2.meanStdDev(frame)[1].ravel() for frame in frames]) * gain @ LUMA
    deviation = np.exp(smooth(np.log(deviation + 1), DRIFT_TIME * fps))
    contrast = np.clip(np.median(deviation) / deviation, 1 / MOST_CONTRAST, MOST_CONTRAST)[:, None]
    return Exposure(gain * contrast, followed * gain * (1 - contrast))


def usable_span(frames: np.ndarray, fps: float) -> tuple[int, int]:
    """The longest run of `frames` whose brightness can be evened out: not a fade, nor nightfall."""
    level = np.array([np.dot(cv2.mean(frame)[:3], LUMA) for frame in frames]) + 1
    level = median_filter(level, int(fps) // 2 * 2 + 1, mode="nearest")
    best = (0.0, 0, len(frames))
    for low in np.unique(level.round()) - 0.5:
        inside = np.concatenate([[False], (level >= low) & (level <= USABLE_RANGE * low), [False]])
        for start, stop in np.flatnonzero(np.diff(inside)).reshape(-1, 2).tolist():
            # Between runs of like length the brighter has less noise.
            best = max(best, ((stop - start) * level[start:stop].mean() ** 0.5, start, stop))
    return best[1:]
