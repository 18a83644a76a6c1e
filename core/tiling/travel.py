"""Textures that travel, such as clouds or a river (thesis 3.3).

Patches are cut from a window that follows the mean flow, so that they nearly stand still. The material
then moves the whole lattice, seams and all, at the source's speed.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.colour import grey
from ..image.flow import flow
from ..media.clip import Clip

# A texture travels if it still matches itself this well after crossing this share of the frame, and
# clearly better than it would without being followed.
DISTANCE = 0.1
LEAST_MATCH = 0.5
LEAST_ADVANTAGE = 0.2
# The window gives up at most this share of the frame to its journey.
JOURNEY = 0.42
FEWEST_FRAMES = 10
MOST_SHEETS = 8
# Sheets lie side by side in a page of at most this width.
WIDEST_PAGE = 8192
# Flow cannot be measured in a frame narrower than this.
SMALLEST_SIDE = 16
# The velocity is refined this many times, each with frames up to `LAG_GROWTH` times further apart.
REFINEMENTS = 3
LAG_GROWTH = 8
# The median of this many pairs of frames is not swayed by a gust.
PAIRS = 8
# Shading wider than this many pixels is light, which does not travel with the pattern.
LIGHT_SIGMA = 5
# A followed pattern changes slowly, so phases closer than this would look alike.
FRAMES_PER_PHASE = 8
# The loop takes this share of a journey, and leaves the rest for its change-over.
LOOP_SHARE = 0.75


def offset(travel: tuple[int, int], span: int, frame: int) -> tuple[int, int]:
    """How far the lattice has moved at `frame`, at `travel` pixels every `span` frames.

    It is whole pixels, so that no frame is resampled. Rounding is kept clear of ties.
    """
    x, y = ((4 * frame * pixels + 2 * span + 1) // (4 * span) for pixels in travel)
    return x, y


def mean_velocity(frames: np.ndarray, axes: Axes) -> np.ndarray:
    """Pixels a frame, as (x, y), at which small float32 frames travel along `axes`; zero if they do not."""
    count, height, width = frames.shape[:3]
    if axes == Axes.T or count < FEWEST_FRAMES or min(height, width) < SMALLEST_SIDE:
        return np.zeros(2)
    along = np.array(["x" in axes, "y" in axes])
    velocity, lag = np.zeros(2), 1
    # Each estimate lets the next use frames further apart, which measures slow flow more exactly.
    for _ in range(REFINEMENTS):
        pairs = _pairs(frames, lag, velocity)
        residual = np.median([np.median(flow(a, b, fine=True), (0, 1)) for a, b in pairs], 0)
        velocity = (velocity + residual / lag) * along
        crossing = DISTANCE / max(float(np.abs(velocity / (width, height)).max()), 1e-6)
        lag = int(np.clip(round(crossing), 1, min(LAG_GROWTH * lag, count // 2)))
    followed, fixed = (
        np.mean([_match(*p) for p in _pairs(frames, lag, v)]) for v in (velocity, 0 * velocity)
    )
    travels = followed >= LEAST_MATCH and followed - fixed >= LEAST_ADVANTAGE
    return velocity * travels


def _pairs(frames: np.ndarray, lag: int, velocity: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Frames `lag` apart, cut to what both show of a texture at this velocity."""
    height, width = frames.shape[1:3]
    dx, dy = np.clip(velocity * lag, (-width / 2, -height / 2), (width / 2, height / 2))
    size = (int(width - abs(dx)), int(height - abs(dy)))
    x, y = (width - 1 - dx) / 2, (height - 1 - dy) / 2
    return [
        (
            cv2.getRectSubPix(frames[start, ..., :3], size, (x, y)),
            cv2.getRectSubPix(frames[start + lag, ..., :3], size, (x + dx, y + dy)),
        )
        for start in np.unique(np.linspace(0, len(frames) - 1 - lag, PAIRS).astype(int))
    ]


def _match(first: np.ndarray, second: np.ndarray) -> float:
    """The correlation of two frames' patterns, leaving out their lighting."""
    a, b = (luma - cv2.GaussianBlur(luma, (0, 0), LIGHT_SIGMA) for luma in (grey(first), grey(second)))
    return float((a * b).sum() / (np.sqrt((a * a).sum() * (b * b).sum()) + 1e-9))


@dataclass(frozen=True)
class Journey:
    """How a travelling clip is followed."""

    travel: tuple[int, int]
    """Pixels every `span` frames."""
    span: int
    phases: int
    overlap: int
    starts: list[int]
    """The first frame of each sheet. New texture keeps arriving, so each sheet shows a different part."""

    @property
    def length(self) -> int:
        return self.span * self.phases

    def follow(self, clip: Clip) -> Clip:
        """One sheet: the first frames of `clip`, seen through the moving window."""
        count = self.length + self.overlap
        path = np.array([offset(self.travel, self.span, t - self.overlap) for t in range(count)])
        path -= path.min(0)
        width, height = (clip.width, clip.height) - path.max(0)
        return clip.trim(0, count).map(
            lambda t, frame: frame[path[t, 1] : path[t, 1] + height, path[t, 0] : path[t, 0] + width]
        )


def plan_journey(
    clip: Clip, frames: np.ndarray, velocity: np.ndarray, longest: int, phases: int
) -> Journey | None:
    """The journey for `longest` frames in all its sheets; None if the clip is still or too fast.

    `frames` is a small copy of the clip, and `velocity` is in the clip's own pixels.
    """
    speed = float(np.abs(velocity / (clip.width, clip.height)).max())
    if not speed:
        return None
    count = int(min(len(clip), longest, JOURNEY / speed))
    if count < FEWEST_FRAMES:
        return None
    phases = max(1, min(phases, count // FRAMES_PER_PHASE))
    span = int(LOOP_SHARE * count) // phases
    x, y = np.rint(velocity * span).astype(int).tolist()
    spare = len(clip) - count
    room = min(MOST_SHEETS, longest / (span * phases), WIDEST_PAGE / clip.width)
    sheets = max(1, int(min(1 + spare * speed / JOURNEY, room)))
    # The sheets are stretches that do not overlap, and whose contrast is nearest the usual.
    contrast = np.convolve(frames.std((1, 2)).mean(1), np.full(count, 1 / count), "valid")
    starts: list[int] = []
    for start in np.argsort(np.abs(contrast - np.median(contrast)), kind="stable").tolist():
        if len(starts) < sheets and all(abs(start - other) >= count for other in starts):
            starts.append(start)
    return Journey((x, y), span, phases, min(count - span * phases, span * phases), sorted(starts))
