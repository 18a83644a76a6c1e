"""Footage whose colour is multiplied by its alpha, as compositors export it, brought to straight alpha."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from ..base import report
from ..base.message import fix
from ..base.parallel import parallel_map
from ..image import colour
from .clip import Clip

# Multiplied colour never exceeds its alpha, but for this much of compression error, in this share of pixels.
SLACK, MOST_EXCEPTIONS = 0.04, 0.03
# Fewer partly transparent pixels than this say nothing.
FEWEST_PIXELS = 24
# Below this alpha, dividing magnifies rounding so much that a pixel leans on its neighbours.
FAINT = 0.2


def straightened(clip: Clip, name: object, stated: bool | None, asked: str | None) -> Clip:
    """`clip` with straight alpha. The user's word comes first, then the file's, then the pixels."""
    if not clip.alpha:
        return clip
    multiplied = stated if asked is None else asked == "premultiplied"
    if multiplied is None:
        multiplied = looks_multiplied(clip)
        if multiplied is not None:
            said, other = ("premultiplied", "straight") if multiplied else ("straight", "premultiplied")
            report.note(
                f"{name}: does not say how its alpha is stored, and was read as {said}, which its pixels "
                f"suggest. If its edges look too {'bright' if multiplied else 'dark'}, give "
                f"{fix('source_alpha', other)}."
            )
    if not multiplied:
        return clip

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return parallel_map(divided, clip.read(start, stop))

    return replace(clip, read=read)


def divided(frame: np.ndarray) -> np.ndarray:
    """Premultiplied RGBA as straight RGBA of the same depth."""
    pixels = colour.to_float(frame)
    alpha = pixels[..., 3:].copy()
    around = cv2.blur(pixels * alpha**2, (9, 9))
    lean = (FAINT - alpha).clip(0) * (alpha > 0)
    pixels += around * (lean / np.maximum(around[..., 3:], 1e-12))
    pixels /= np.maximum(pixels[..., 3:], 1e-6)
    pixels[..., 3:] = alpha
    return colour.from_float(pixels, frame.dtype)


def looks_multiplied(clip: Clip) -> bool | None:
    """Whether the pixels suggest it. None where no frame that is tried has soft edges."""
    for index in dict.fromkeys((len(clip) // 2, 0, len(clip) - 1)):
        stride = max(clip.width // 640, 1)
        pixels = colour.to_float(clip.frame(index)[::stride, ::stride]).reshape(-1, 4)
        peak, alpha = pixels[:, :3].max(1), pixels[:, 3]
        soft = (alpha > SLACK) & (alpha < 1 - 2 * SLACK)
        if soft.sum() < FEWEST_PIXELS or peak.max() < 2 * SLACK:
            continue
        if np.mean(peak[soft] > alpha[soft] + SLACK) > MOST_EXCEPTIONS:
            return False
        # Dark straight colour also stays below its alpha, but does not dim as the alpha does.
        levels = alpha[alpha > SLACK]
        middle = (levels.min() + levels.max()) / 2
        thin, thick = (alpha > SLACK) & (alpha <= middle), alpha > middle
        if np.ptp(levels) > 2 * SLACK:
            dimming = np.sqrt(alpha[thin].mean() / alpha[thick].mean())
            return bool(peak[thin].mean() < dimming * peak[thick].mean())
    return None
