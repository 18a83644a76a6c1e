"""Measure how the camera moves, apart from how the texture flows.

Points are complex numbers x + iy from the frame's centre, in proxy pixels, so that a turn, zoom and shift
is `a * z + b`. A path is [time, (a, b)]: where a point of the steadied picture lies in each frame.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..base.parallel import parallel_map
from ..image.areas import Box
from .proxy import Proxy, rescaling, spread

GRID_POINTS = 130
WINDOW = 13
# Anchors are followed from a key frame for this many frames, which keeps errors from adding up.
KEY_INTERVAL = 24
# A point is rigid when it keeps its look (error over contrast) and stays within this many proxy pixels
# of the motion that it shares with the others.
KEEPS_LOOK = 0.4
RIGID = 0.4
FEWEST_ANCHORS = 8
# Anchors must span this share of the frame's diagonal: a logo does not.
LEAST_SPAN = 0.25
# The camera is fixed when anchors stay within this many proxy pixels.
STILL = 0.25
# Resampling costs sharpness, so unless asked, leave motion that stays under this many proxy pixels (RMS)
# about its smooth course and creeps by less than this share of the frame.
UNNOTICED = 0.7
CREEP = 0.025
# Without anchors, motion slower than this (seconds, a Gaussian's sigma) counts as the texture's flow.
FLOW_TIME = 0.6
# A texture that travels as one piece does so steadily, so slower wander can be removed from it.
TRAVEL_TIME = 2.0
# Shake is told from swaying by what is quicker than this (seconds). It must reach `LEAST_SHAKE` (proxy
# pixels a frame) and be `AGREEMENT` times the difference between opposite halves of the frame.
SHAKE_TIME = 0.12
LEAST_SHAKE = 0.08
AGREEMENT = 2.2
# Points closer than this many pixels would track the same feature.
SMALLEST_SQUARE = 6
# Corners are judged over half of the tracker's window, so that they lie well inside it.
CORNER_BLOCK = 7
# A corner weaker than this is noise, and cannot be tracked.
LEAST_CORNER = 2e-5
# The tracker bears a change of brightness below this, so none is corrected.
LEAST_GAIN = 0.02
# This many halvings let the tracker follow a jolt of several windows.
PYRAMID_LEVELS = 3
# The tracker stops after this many steps, or at one of this many pixels, far below `RIGID`.
TRACKING_STEPS = 10
TRACKING_PRECISION = 0.02
# A robust fit settles within this many rounds.
REWEIGHTINGS = 4
# This many frames of a span are enough to tell rigid points from swaying ones.
RIGIDITY_FRAMES = 5
# A scene seldom has more rigid layers than this.
MOST_GROUPS = 3
# This many random pairs nearly always include one from within a large group.
TRIALS = 48
# A point within this many times `RIGID` of a group's motion does not start a group of its own.
NEARLY_RIGID = 4
# A group is a solid thing if more than this share of the points near its motion keep to it exactly.
SHARP_SHARE = 0.6
# Something moves against a group if more than this share of all points do; fewer may be mistracked.
OTHERS_SHARE = 0.12
# This many spans show where anchors usually lie, and bound the cost of comparing them.
USUAL_SPANS = 16
# The camera's motion and each place's flow are fitted in turn, and settle within this many rounds.
FLOW_ROUNDS = 3
# Places steadier than this percentile weigh about the same, so that no single one decides.
STEADY_PERCENTILE = 25
# These stand for the tracker's own error, in proxy pixels, where a place shows no scatter.
VARIANCE_FLOOR = 1e-4
FIT_FLOOR = 0.02
STRAY_FLOOR = 0.05
# A move this many scatters off has half the weight, as it is likely to be mistracked.
STRAY_SCATTERS = 4
# A step is a repeated frame if it changes less than this share of a lively step: codecs leave a little.
REPEAT_SHARE = 0.06
# A lively step is taken at this percentile, which holds even if every other frame is a repeat.
LIVELY_PERCENTILE = 75
# Shake lasts through a clip, so this many bursts are enough to find it.
BURSTS = 4
# Fewer steps than this cannot be split into a smooth part and a quick one.
FEWEST_STEPS = 4
# With fewer frames than this, shake cannot be told from flow.
FEWEST_FRAMES = 3
# A frame narrower than this many windows has too few points to track.
FEWEST_WINDOWS = 3
# Anchors must be found in this share of the spans; in the others, something may hide them.
RIGID_SPANS = 0.7
# In this share of the spans something must move against the anchors, or they may be the texture.
BACKDROP_SPANS = 0.6
# After a pan of this share of the frame, the first and last frames have too little in common to lock.
LONGEST_PAN = 0.3


@dataclass(frozen=True)
class Camera:
    """How to steady a clip."""

    matrices: np.ndarray
    """[time, 3, 3], from steadied source pixels to those of each frame."""
    locked: bool
    """True where rigid things are held still; False where only jitter is removed."""


def smooth(values: np.ndarray, sigma: float) -> np.ndarray:
    """Fit a line around each entry of [time, ...] with Gaussian weights; a steady trend is kept exactly."""
    time = np.arange(len(values), dtype=float).reshape(-1, *[1] * (values.ndim - 1))
    one, t, tt, v, tv = (
        gaussian_filter1d(part, max(sigma, 1.0), axis=0, mode="constant")
        for part in (np.ones_like(time), time, time * time, values, time * values)
    )
    slope = (one * tv - t * v) / np.maximum(one * tt - t * t, 1e-12)
    return (v + slope * (one * time - t)) / one


def _corners(frame: np.ndarray) -> np.ndarray:
    """The most trackable point of each square of a grid, where it has one."""
    height, width = frame.shape
    side = max(SMALLEST_SQUARE, int((height * width / GRID_POINTS) ** 0.5))
    strength = cv2.cornerMinEigenVal(frame, CORNER_BLOCK)[
        WINDOW // 2 : -WINDOW // 2, WINDOW // 2 : -WINDOW // 2
    ]
    rows, columns = strength.shape[0] // side, strength.shape[1] // side
    squares: np.ndarray = strength[: rows * side, : columns * side].reshape(rows, side, columns, side)
    squares = squares.transpose(0, 2, 1, 3).reshape(rows, columns, side * side)
    y, x = np.divmod(squares.argmax(2), side)
    points = x + side * np.arange(columns) + 1j * (y + side * np.arange(rows)[:, None])
    return points[squares.max(2) > LEAST_CORNER] + WINDOW // 2 * (1 + 1j) - _centre(frame)


def _centre(frame: np.ndarray) -> complex:
    return complex(frame.shape[1] - 1, frame.shape[0] - 1) / 2


def _follow(
    first: np.ndarray, second: np.ndarray, points: np.ndarray, guess: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where `points` of `first` lie in `second`, and the mean error there (infinite where lost)."""
    start, end = (
        (z + _centre(first)).astype(np.complex64).view(np.float32).reshape(-1, 2) for z in (points, guess)
    )
    # Tracking assumes constant brightness.
    gain = (cv2.mean(first)[0] + 1) / (cv2.mean(second)[0] + 1)
    found, kept, error = cv2.calcOpticalFlowPyrLK(
        first,
        cv2.convertScaleAbs(second, alpha=gain) if abs(gain - 1) > LEAST_GAIN else second,
        start,
        end,
        winSize=(WINDOW, WINDOW),
        maxLevel=PYRAMID_LEVELS,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, TRACKING_STEPS, TRACKING_PRECISION),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return found[:, 0] + 1j * found[:, 1].astype(float) - _centre(first), np.where(
        kept, error, np.inf
    ).ravel()


def _fit(points: np.ndarray, moved: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The least-squares (a, b) from `points` [point] to each of `moved` [..., point]."""
    weights = weights / weights.sum(-1, keepdims=True)
    middle = (weights * points).sum(-1, keepdims=True)
    arm = points - middle
    a = 1 + (weights * arm.conj() * (moved - points)).sum(-1) / ((weights * np.abs(arm) ** 2).sum(-1) + 1e-9)
    return np.stack([a, (weights * moved).sum(-1) - a * middle[..., 0]], -1)


def _apply(path: np.ndarray, points: np.ndarray) -> np.ndarray:
    return path[..., :1] * points + path[..., 1:]


def _robust_fit(points: np.ndarray, moved: np.ndarray, weights: np.ndarray, tolerance: float) -> np.ndarray:
    path = _fit(points, moved, np.broadcast_to(weights, moved.shape))
    for _ in range(REWEIGHTINGS):
        path = _fit(points, moved, weights / (1 + (np.abs(moved - _apply(path, points)) / tolerance) ** 2))
    return path


def _tracks(frames: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`points` of the first of `frames` in each of the others [time, point], and their errors."""
    places, errors = [points], []
    for frame in frames[1:]:
        place, error = _follow(frames[0], frame, points, places[-1])
        places.append(np.where(np.isfinite(error), place, places[-1]))
        errors.append(error)
    return np.array(places[1:]), np.array(errors)


def _contrast(frame: np.ndarray, points: np.ndarray) -> np.ndarray:
    at = points + _centre(frame)
    patches = (cv2.getRectSubPix(frame, (WINDOW, WINDOW), (z.real, z.imag)) for z in at)
    return np.array([cv2.meanStdDev(patch)[1][0, 0] for patch in patches])


@dataclass(frozen=True)
class _Anchors:
    """The rigid points of a key frame."""

    points: np.ndarray
    path: np.ndarray
    """Their motion, in a few frames up to the next key frame."""
    backdrop: bool
    """Whether something else plainly moves against them. If not, they may be the texture, travelling."""


def _rigid_groups(frames: np.ndarray) -> list[_Anchors]:
    """The rigid groups of the first of `frames`, from the one that travels least."""
    points = _corners(frames[0])
    if len(points) < FEWEST_ANCHORS:
        return []
    tracks, errors = _tracks(frames[spread(len(frames), RIGIDITY_FRAMES)], points)
    lasting = errors.max(0) < KEEPS_LOOK * _contrast(frames[0], points)
    free = lasting.copy()
    groups: list[_Anchors] = []
    random = np.random.default_rng(0)
    while free.sum() >= FEWEST_ANCHORS and len(groups) < MOST_GROUPS:
        trials = np.zeros((TRIALS, 1, len(points))) + 1e-9
        trials[np.arange(TRIALS)[:, None], 0, random.choice(np.flatnonzero(free), (TRIALS, 2))] = 1
        misses = np.abs(tracks - _apply(_fit(points, tracks, trials), points)).max(1)
        members = free & (misses[((misses < RIGID) & free).sum(1).argmax()] < RIGID)
        if members.sum() < FEWEST_ANCHORS:
            break
        path = _fit(points, tracks, members * 1.0)
        miss = np.abs(tracks - _apply(path, points)).max(0)
        near = lasting & (miss < NEARLY_RIGID * RIGID)
        span = np.abs(points[members, None] - points[members]).max() / np.hypot(*frames[0].shape)
        if span > LEAST_SPAN:
            # Rock is rigid throughout; in swaying grass or receding cloud, agreement fades by degrees.
            sharp = members.sum() > SHARP_SHARE * near.sum()
            seen = np.isfinite(errors).all(0)
            others = (seen & (miss > NEARLY_RIGID * RIGID)).sum() > OTHERS_SHARE * seen.sum()
            groups.append(_Anchors(points[members], path, bool(sharp and others)))
        free &= ~(near | members)
    return sorted(groups, key=lambda group: _reach(group.path[-1:], group.points))


def _anchors(spans: list[np.ndarray]) -> list[_Anchors | None]:
    """For each span, the group that lies where the stillest usually does: river banks, not the river."""
    groups = list(parallel_map(_rigid_groups, spans))
    usual = [found[0].points for found in groups if found]
    usual = [usual[index] for index in spread(len(usual), USUAL_SPANS)]

    def strangeness(group: _Anchors) -> float:
        return sum(float(np.abs(group.points[:, None] - points).min(1).mean()) for points in usual)

    return [min(found, key=strangeness, default=None) for found in groups]


def _reach(path: np.ndarray, points: np.ndarray) -> float:
    """How far `path` ever moves `points`, on average."""
    return float(np.abs(_apply(path, points) - points).mean(-1).max())


def _chain(parts: list[np.ndarray]) -> np.ndarray:
    """Join paths that each start from the last frame of the one before."""
    joined = [np.array([[1, 0]], complex)]
    for part in parts:
        a, b = joined[-1][-1]
        joined.append(np.stack([part[:, 0] * a, part[:, 0] * b + part[:, 1]], -1))
    return np.concatenate(joined)


def _anchored_path(frames: np.ndarray, anchors: _Anchors | None) -> np.ndarray:
    if anchors is None:
        return _chain(list(_steps(frames)[0][:, None]))[1:]
    tracks, errors = _tracks(frames, anchors.points)
    return _robust_fit(anchors.points, tracks, np.isfinite(errors) + 1e-6, RIGID / 2)


def _steps(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The motion from each frame to the next [time, (a, b)], from fixed places of the frame.

    Also those places, and the motion [time, 4] of the left, right, top and bottom halves alone.
    """
    points = _corners(frames[len(frames) // 2])
    if len(points) < FEWEST_ANCHORS:
        return np.tile([1 + 0j, 0], (len(frames) - 1, 1)), points, np.zeros((len(frames) - 1, 4), complex)
    found = list(parallel_map(lambda pair: _follow(pair[0], pair[1], points, points), pairwise(frames)))
    moves = np.array([place for place, _ in found]) - points
    seen = np.isfinite([error for _, error in found]) + 1e-6
    common = np.median(moves.real, 1) + 1j * np.median(moves.imag, 1)
    weights = seen
    for _ in range(FLOW_ROUNDS):
        # Each place has a flow of its own; those that keep to it best tell most about the camera.
        own = moves - (common[:, None] if common.ndim == 1 else common)
        flow = np.median(own.real, 0) + 1j * np.median(own.imag, 0)
        scatter = np.median(np.abs(own - flow), 0)
        weights = seen / (scatter**2 + np.percentile(scatter, STEADY_PERCENTILE) ** 2 + VARIANCE_FLOOR)
        steps = _robust_fit(points, points + moves - flow, weights, 2 * float(np.median(scatter)) + FIT_FLOOR)
        common = _apply(steps, points) - points
    halves = [
        (part < np.median(part)) == side for part in (points.real, points.imag) for side in (True, False)
    ]
    weights = weights / (1 + (np.abs(moves - flow - common) / (STRAY_SCATTERS * scatter + STRAY_FLOOR)) ** 2)
    parts = [
        ((moves - flow) * weights)[:, half].sum(1) / (weights[:, half].sum(1) + 1e-12) for half in halves
    ]
    return steps, points, np.stack(parts, 1)


def _repeats(frames: np.ndarray) -> np.ndarray:
    """Which steps only show a frame again, as a change of frame rate does."""
    change = np.array([cv2.norm(a, b, cv2.NORM_L1) for a, b in pairwise(frames)])
    return change < REPEAT_SHARE * np.percentile(change, LIVELY_PERCENTILE)


def _shakes(frames: np.ndarray, fps: float) -> bool:
    """Whether the whole frame jitters as one, judged on a few bursts."""
    length = min(len(frames), KEY_INTERVAL)
    starts = np.linspace(0, len(frames) - length, min(BURSTS, len(frames) // length)).astype(int)
    votes = []
    for burst in (frames[start : start + length] for start in starts):
        halves = _steps(burst)[2][~_repeats(burst)]
        if len(halves) < FEWEST_STEPS:
            continue
        quick = halves - smooth(halves, SHAKE_TIME * fps)
        shake = np.abs(quick.mean(1)).mean()
        discord = np.abs(quick[:, ::2] - quick[:, 1::2]).mean()
        votes.append(shake > LEAST_SHAKE and shake > AGREEMENT * discord)
    return bool(votes) and 2 * sum(votes) >= len(votes)


def _jitter(frames: np.ndarray, sigma: float) -> np.ndarray:
    """The path less its smooth part, which is the texture's flow or a deliberate pan."""
    fresh = ~_repeats(frames)
    steps = _steps(frames)[0][fresh] - [1, 0]
    travel = np.concatenate([np.zeros((1, 2)), np.cumsum(steps, 0)])
    jitter = travel - smooth(travel, sigma)
    # A hand turns and shifts a camera but does not zoom it; waves that approach do.
    jitter[:, 0] = 1j * jitter[:, 0].imag
    return jitter[np.append(0, np.cumsum(fresh))] + np.array([1, 0])


def _noticeable(path: np.ndarray, shape: tuple[int, ...], fps: float) -> bool:
    points = complex(shape[1], shape[0]) / 4 * np.array([1, -1])
    places = _apply(path, points)
    wobble = np.sqrt(np.mean(np.abs(places - smooth(places, 2 * FLOW_TIME * fps)) ** 2))
    return bool(wobble > UNNOTICED or _reach(path, points) > CREEP * min(shape))


def find_camera(proxy: Proxy, picture: Box, asked: bool = False) -> Camera | None:
    """How to steady one shot, or None where the camera is fixed. `picture` is the frame without its bars.

    Where something rigid stands beside the texture, it is held where the first frame has it. Otherwise only
    jitter is removed. Unless `asked`, motion too slight to notice is left.
    """
    shrink = rescaling(proxy.size, proxy.grey.shape[:0:-1])
    x, y, w, h = np.round(np.array(picture) * np.tile(shrink.diagonal()[:2], 2)).astype(int)
    frames = proxy.grey[:, y : y + h, x : x + w]
    if len(frames) < FEWEST_FRAMES or min(frames.shape[1:]) < FEWEST_WINDOWS * WINDOW:
        return None
    keys = spread(len(frames), 1 - (1 - len(frames)) // KEY_INTERVAL)
    spans = [frames[start : stop + 1] for start, stop in pairwise(keys)]
    anchors = _anchors(spans)
    found = [group for group in anchors if group]
    path, locked = None, False
    rigid = len(found) >= RIGID_SPANS * len(spans)
    if rigid:
        course = _chain([group.path for group in found])
        if _reach(course, found[0].points) < STILL:
            return None
        if sum(group.backdrop for group in found) >= BACKDROP_SPANS * len(spans):
            path = _chain(
                list(parallel_map(lambda pair: _anchored_path(*pair), zip(spans, anchors, strict=True)))
            )
            locked = _reach(path, found[0].points) < LONGEST_PAN * min(frames.shape[1:])
    if path is None or not locked:
        if not _shakes(frames, proxy.fps):
            return None
        path = _jitter(frames, (TRAVEL_TIME if rigid else FLOW_TIME) * proxy.fps)
    if not asked and not _noticeable(path, frames.shape[1:], proxy.fps):
        return None
    a, b = path.T
    matrices = np.zeros((len(path), 3, 3))
    middle = _centre(frames[0]) + complex(x, y)
    shift = b + middle - a * middle
    matrices[:, 0] = np.stack([a.real, -a.imag, shift.real], -1)
    matrices[:, 1] = np.stack([a.imag, a.real, shift.imag], -1)
    matrices[:, 2, 2] = 1
    return Camera(np.linalg.inv(shrink) @ matrices @ shrink, locked)


def always_seen(matrices: np.ndarray, picture: Box) -> Box:
    """A rectangle of the steadied picture that every frame covers. It may be empty."""
    x, y, w, h = picture
    corners = np.array([[x, x + w - 1, x + w - 1, x], [y, y, y + h - 1, y + h - 1], [1, 1, 1, 1]])
    across, down = (np.linalg.inv(matrices) @ corners)[:, :2].transpose(1, 0, 2)
    left, top = int(np.ceil(max(x, across[:, [0, 3]].max()))), int(np.ceil(max(y, down[:, :2].max())))
    right, bottom = int(min(x + w - 1, across[:, 1:3].min())), int(min(y + h - 1, down[:, 2:].min()))
    return left, top, max(0, right + 1 - left), max(0, bottom + 1 - top)
