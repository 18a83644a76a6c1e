"""One pass over a clip that keeps what the searches need: a small copy, and where its detail lies."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..base.report import track
from ..image.colour import grey
from ..image.flow import fit_size, shrink
from ..media.clip import Clip
from .blocks import block_strength, edge_profiles

SURVEY_PIXELS = 128 * 80
# Fine detail is what a Gaussian blur of this many pixels removes.
DETAIL_SIGMA = 2.0
# Only the very finest detail tells what is in focus from what has been sharpened.
SHARPNESS_SIGMA = 0.7
# Detail needs full-size frames, so it is measured on about this many pixels.
DETAIL_PIXELS = 12e6
# With fewer close looks than this in a part of the clip, those of the whole are a better measure.
FEWEST_KEPT = 4
# A codec's blocks are looked for in two runs of this many frames, each of which has all its kinds of frame.
BLOCK_FRAMES = 6
# Detail below a level is rounding. A place stays put if this share of its detail lasts, and a picture if this
# share of its places that have detail are.
BLANK_DETAIL, LASTING, IN_PLACE = 1 / 255, 0.55, 0.3
# A pattern is a backdrop if this share of it never moves, while this share of its change comes within a
# moment, which is this many frames.
BACKDROP, QUICK, MOMENT = 0.45, 0.3, 3
# Alpha above this is solid, less a codec's error.
OPAQUE = 0.99
# However large the frames, this many are looked at closely, so that no one moment decides.
FEWEST_CLOSE = 8
# Steps of the golden ratio spread evenly and have no period.
GOLDEN_STEP = 0.618034
# Over about this many frames, what moves averages out.
STILL_FRAMES = 48
# Shading wider than one of this many parts of the frame is light, not pattern.
LIGHT_PARTS = 16


@dataclass(frozen=True)
class Survey:
    frames: np.ndarray
    """Float32 [time, row, column, channel]."""
    close: dict[int, np.ndarray]
    """The `energies` of some of the full-size frames, by index."""

    @property
    def energy(self) -> np.ndarray:
        return np.mean(list(self.close.values()), 0)

    def trim(self, start: int, stop: int) -> "Survey":
        """The survey of part of the clip."""
        close = {index - start: found for index, found in self.close.items() if start <= index < stop}
        return Survey(self.frames[start:stop], close if len(close) >= FEWEST_KEPT else self.close)

    @property
    def see_through(self) -> bool:
        return see_through(self.frames)


def see_through(frames: np.ndarray) -> bool:
    """Whether float frames have any transparency."""
    return frames.shape[-1] == 4 and bool(frames[..., 3].min() < OPAQUE)


def small_copy(clip: Clip) -> np.ndarray:
    """The `frames` of a survey, alone."""
    size = fit_size(clip.width, clip.height, SURVEY_PIXELS)
    return np.stack(list(track(parallel_map(lambda frame: shrink(frame, size), clip), "Reading", len(clip))))


def survey(clip: Clip) -> Survey:
    """Read `clip` once."""
    size = fit_size(clip.width, clip.height, SURVEY_PIXELS)
    closely = spread_out(len(clip), clip.width * clip.height)

    def with_earlier() -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        earlier = None
        for index, frame in enumerate(clip):
            yield frame, (frame if earlier is None else earlier) if index in closely else None
            earlier = frame

    def look(item: tuple[np.ndarray, np.ndarray | None]) -> list[np.ndarray]:
        frame, earlier = item
        return [shrink(frame, size), *([] if earlier is None else [energies(frame, earlier, size)])]

    seen = list(track(parallel_map(look, with_earlier()), "Reading", len(clip)))
    return Survey(np.stack([found[0] for found in seen]), {index: seen[index][1] for index in closely})


def block_strengths(clip: Clip) -> list[np.ndarray] | None:
    """The `block_strength` between the rows, and the columns, of a clip; None if no blocks show."""
    if len(clip) < 2:
        return None
    count = min(len(clip), BLOCK_FRAMES)
    starts = sorted({(len(clip) - count) * share // 3 for share in (1, 2)})
    pairs = (pair for start in starts for pair in pairwise(clip.read(start, start + count)))
    profiles = zip(*parallel_map(lambda pair: edge_profiles(*pair), pairs), strict=True)
    strengths = [block_strength(np.mean(profile, 0)) for profile in profiles]
    return strengths if any(strength.any() for strength in strengths) else None


def spread_out(length: int, pixels: int) -> list[int]:
    """Frames to look at closely. They are unevenly spaced, so as not to keep step with a codec's pattern."""
    count = int(max(FEWEST_CLOSE, DETAIL_PIXELS / pixels))
    return sorted({min(length - 1, 1 + int(n * GOLDEN_STEP % 1 * (length - 1))) for n in range(count)})


def energies(frame: np.ndarray, earlier: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The size of the finest detail, the fine detail and the change, reduced to float32 [row, column, 3]."""
    luma = grey(frame)
    others = [*(cv2.GaussianBlur(luma, (0, 0), s) for s in (SHARPNESS_SIGMA, DETAIL_SIGMA)), grey(earlier)]
    return np.dstack([shrink(cv2.absdiff(luma, other), size) for other in others])


def still_share(frames: np.ndarray, axes: Axes = Axes.XYT) -> float:
    """How much of the pattern in float32 [time, row, column, channel] never moves, from 0 to 1.

    The cross-section of a band is no part of its pattern.
    """
    luma = grey(frames[:: max(1, len(frames) // STILL_FRAMES)])
    sigma = max(1.0, np.sqrt(luma[0].size) / LIGHT_PARTS)
    pattern = np.stack([frame - cv2.GaussianBlur(frame, (0, 0), sigma) for frame in luma])
    if axes in (Axes.XT, Axes.YT):
        pattern -= pattern.mean(0).mean(axes.over, keepdims=True)
    return float((np.square(pattern.mean(0)).mean() + 1e-10) / (np.square(pattern).mean() + 1e-10))


def stays_in_place(frames: np.ndarray) -> bool:
    """Whether much of the picture holds fine detail that stays in its place: things, and not only motion.

    So too where quick motion, such as snow, only veils what stands still behind it.
    """
    luma = grey(frames[:: max(1, len(frames) // STILL_FRAMES)])
    detail = np.stack([frame - cv2.blur(frame, (3, 3)) for frame in luma])
    lasting, whole = (cv2.blur(energy, (7, 7)) for energy in (detail.mean(0) ** 2, np.mean(detail**2, 0)))
    detailed = whole > BLANK_DETAIL**2
    if still_share(frames) > BACKDROP and _quickness(frames) > QUICK:
        return True
    return bool(np.count_nonzero(detailed & (lasting > LASTING * whole)) > IN_PLACE * detailed.sum())


def _quickness(frames: np.ndarray) -> float:
    """The share of all change over time that comes within a moment."""
    starts = np.arange(0, len(frames) - MOMENT, max(1, len(frames) // STILL_FRAMES))
    if not len(starts):
        return 0.0
    now, soon = grey(frames[starts]), grey(frames[starts + MOMENT])
    return float(np.square(soon - now).mean() / (2 * now.var(0).mean() + 1e-12))
