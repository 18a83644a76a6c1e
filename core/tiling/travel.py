"""Textures that travel, such as clouds or a river (thesis 3.3).

Patches are cut from a window that follows the mean flow, so that they nearly stand still. The material
then moves the whole lattice, seams and all, at the source's speed.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import maximum_filter, median_filter

from ..base.axes import Axes
from ..base.parallel import parallel_map
from ..image.colour import grey
from ..image.flow import flow
from ..quality.figures import fine_detail
from ..texture.closing import change_over

# A texture travels if it still matches itself this well after crossing this share of the frame, and
# clearly better than it would without being followed.
DISTANCE = 0.1
LEAST_MATCH = 0.5
LEAST_ADVANTAGE = 0.2
# Slow clouds change their shape on so long a way. It is enough if they still match after this many frames.
LASTS = 40
# The window gives up at most this share of the frame to its journey.
JOURNEY = 0.42
FEWEST_FRAMES = 10
# Flow cannot be measured in a frame narrower than this.
SMALLEST_SIDE = 16
# The velocity is refined this many times, each with frames up to `LAG_GROWTH` times further apart.
REFINEMENTS = 3
LAG_GROWTH = 8
# The median of this many pairs of frames is not swayed by a gust.
PAIRS = 8
# Only detail finer than this many pixels must match. Light does not travel with a pattern, and the streaks of
# a waterfall do not travel with its water.
LIGHT_SIGMA = 2
# A followed pattern changes slowly, so phases closer than this would look alike.
FRAMES_PER_PHASE = 8
# The direction of a flow below this many small pixels in two frames is hardly seen.
UNSEEN_FLOW = 0.3
# Quick detail is what changes over this many frames.
QUICK_FRAMES = 3
# It counts if it is this large beside the picture's fine detail. Less is the error of following in whole
# pixels.
LEAST_QUICK = 1.0
# A window must stay in the frame for this many seconds. Quicker textures are tiled in place.
SHORTEST_STAY = 1.5
# Handing over takes at most this share of a window's stay.
HANDOVER_SHARE = 0.3
# Below this many pixels a frame, steps of a whole pixel would be seen, so the window and the lattice glide.
SLOW = 0.5
# Footage dissolves where it changes this many times as fast as usual, for most of this many frames. The
# rest is used alone only if it is this share of the whole.
DISSOLVE, DISSOLVE_FRAMES, LEAST_UNBROKEN = 2.2, 11, 0.4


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
        residual = np.median([_common_flow(a, b) for a, b in pairs], 0)
        velocity = (velocity + residual / lag) * along
        crossing = DISTANCE / max(float(np.abs(velocity / (width, height)).max()), 1e-6)
        lag = int(np.clip(round(crossing), 1, min(LAG_GROWTH * lag, count // 2)))
    for apart in {lag, min(lag, LASTS)}:
        followed, fixed = (
            np.mean([_match(*p) for p in _pairs(frames, apart, v)]) for v in (velocity, 0 * velocity)
        )
        if followed >= LEAST_MATCH and followed - fixed >= LEAST_ADVANTAGE:
            return velocity
    return np.zeros(2)


def unbroken(frames: np.ndarray) -> slice:
    """The longest run of small frames with no dissolve, such as stock footage has where it was made to loop.

    A window cannot follow a texture through one.
    """
    steps = median_filter(np.abs(np.diff(frames[:, ::2, ::2], axis=0)).mean((1, 2, 3)), DISSOLVE_FRAMES)
    broken = maximum_filter(steps > DISSOLVE * np.median(steps), DISSOLVE_FRAMES)
    start, stop = max(
        pairwise([-1, *np.flatnonzero(broken).tolist(), len(steps)]), key=lambda run: run[1] - run[0]
    )
    return (
        slice(start + 1, stop + 1) if stop - start >= LEAST_UNBROKEN * len(frames) else slice(0, len(frames))
    )


def sideways_flow(frames: np.ndarray) -> float:
    """The share of the flow in small float32 frames that runs one way along x, from 0 to 1."""
    if len(frames) < FEWEST_FRAMES:
        return 0.0
    flows = np.array([flow(a, b) for a, b in _pairs(frames, 2, np.zeros(2))])
    return float(abs(flows[..., 0].mean()) / (np.linalg.norm(flows, axis=3).mean() + UNSEEN_FLOW))


def _common_flow(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The median flow of the parts that have more detail than most. Clear sky has no flow to tell."""
    luma = grey(first)
    detail = cv2.blur(np.abs(luma - cv2.blur(luma, (3, 3))), (5, 5))
    return np.median(flow(first, second, fine=True)[detail >= detail.mean() - 1e-6], 0)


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
    """How a travelling clip is followed. As one window leaves the frame, it hands over to the next."""

    travel: tuple[int, int]
    """Pixels every `span` frames."""
    span: int
    phases: int
    overlap: int
    windows: int

    @property
    def length(self) -> int:
        return self.span * self.phases

    @property
    def glides(self) -> bool:
        return max(map(abs, self.travel)) < SLOW * self.span

    def follow(self, frames: list[np.ndarray], even: bool) -> list[np.ndarray]:
        """The loop, from `length + overlap` frames."""
        runs, pages = (
            self._runs(list(parallel_map(self._in_step, enumerate(frames))) if self.glides else frames),
            [],
        )
        for run, following in zip(runs, [*runs[1:], runs[0]], strict=True):
            pages += run[self.overlap : -self.overlap]
            pages += change_over(run[-self.overlap :], following[: self.overlap], even)
        return pages

    def _in_step(self, numbered: tuple[int, np.ndarray]) -> np.ndarray:
        """A frame moved by less than a pixel, to where it would be if it travelled as `offset` does."""
        time, frame = numbered[0] - self.overlap, numbered[1]
        ahead = np.multiply(self.travel, time / self.span) - offset(self.travel, self.span, time)
        how = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        matrix = np.column_stack([np.eye(2), ahead])
        moved = cv2.warpAffine(frame, matrix, frame.shape[1::-1], flags=how, borderMode=cv2.BORDER_REPLICATE)
        return moved.clip(0) if moved.dtype.kind == "f" else moved

    def always_on(self, usable: np.ndarray) -> np.ndarray:
        """The pixels of the loop's pages that never leave the `usable` ones of the frame."""
        runs = self._runs([usable] * (self.length + self.overlap))
        return reduce(np.logical_and, (page for run in runs for page in run))

    def _runs(self, frames: list[np.ndarray]) -> list[list[np.ndarray]]:
        """What each window sees."""
        path = np.array([offset(self.travel, self.span, t - self.overlap) for t in range(len(frames))])
        bounds = [self.length * window // self.windows for window in range(self.windows + 1)]
        stretches = [range(start, stop + self.overlap) for start, stop in pairwise(bounds)]
        crossed = np.max([np.ptp(path[times], axis=0) for times in stretches], 0)
        width, height = np.subtract(frames[0].shape[1::-1], crossed).tolist()
        return [
            [
                frames[t][y : y + height, x : x + width]
                for t, (x, y) in zip(times, path[times] - path[times].min(0), strict=True)
            ]
            for times in stretches
        ]


def can_follow(speed: float, count: int, fps: float) -> bool:
    """Whether a texture that crosses this share of the frame in each of `count` frames is worth following."""
    return bool(speed) and JOURNEY / speed >= max(FEWEST_FRAMES, min(SHORTEST_STAY * fps, count / 2))


def plan_journey(
    size: tuple[int, int], velocity: np.ndarray, length: int, overlap: int, phases: int
) -> Journey:
    """The journey of about `length` frames, in frames of `size` whose texture has this velocity in pixels."""
    stay = JOURNEY / float(np.abs(velocity / size).max())
    overlap = max(1, min(overlap, int(HANDOVER_SHARE * stay), length // 3))
    phases = max(1, min(phases, length // FRAMES_PER_PHASE))
    span = length // phases
    x, y = np.rint(velocity * span).astype(int).tolist()
    return Journey((x, y), span, phases, overlap, int(np.ceil(length / max(stay - overlap, overlap + 1))))


def is_backdrop(frames: list[np.ndarray], journey: Journey) -> bool:
    """Whether what the journey follows only passes because the camera moves, as rock does behind a waterfall.

    The quick detail in these full frames then flows against it, and the lattice should stand still.
    """
    travel = np.divide(journey.travel, journey.span)
    starts = np.unique(np.linspace(0, len(frames) - 2 * QUICK_FRAMES, PAIRS // 2).astype(int).clip(0))
    x, y = np.rint(travel * QUICK_FRAMES).astype(int)
    flows = []
    for start in starts[starts + QUICK_FRAMES + 1 < len(frames)]:
        # What changes in the followed picture is what moves over it.
        changes = [
            grey(frames[t]) - np.roll(grey(frames[t + QUICK_FRAMES]), (-y, -x), (0, 1))
            for t in (start, start + 1)
        ]
        if changes[0].std() < LEAST_QUICK * fine_detail(grey(frames[start])).mean():
            return False
        scale = 0.2 / (changes[0].std() + 1e-6)
        first, second = (cv2.merge([0.5 + scale * change] * 3) for change in changes)
        flows.append(np.median(flow(first, second), (0, 1)))
    return bool(flows) and float(np.median(flows, 0) @ travel) < -float(travel @ travel) / 2
