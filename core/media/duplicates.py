"""Footage that was saved at a higher rate than it was shot, so that some frames are copies of the last.

Only the opening frames are decoded to find the cadence. That fixes the length and the rate; which frames
of each cycle are the copies is decided as the cycle is read, so the cadence may slip or be broken by edits.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cache
from itertools import islice, pairwise

import cv2
import numpy as np

from ..base import report
from ..base.message import fix
from ..image import colour
from .clip import Clip
from .timing import retimed

# 24 frames a second saved at 25 has the longest cycle in ordinary use.
LONGEST_CYCLE = 25
# The most frames that are decoded to find a cadence: three of those cycles.
MOST_PROBED = 3 * LONGEST_CYCLE + 1
# A longer run of equal frames is a pause. This many are 5 frames a second saved at 30.
LONGEST_RUN = 5
# Compression makes a copy differ from its original by up to this share of a true step; 0.3 in stock clips.
COPY = 0.36
# With no cadence to vouch for it, a copy must differ by less than this share.
PLAIN_COPY = 0.15
# A smaller step, as RMS with white at 1, is only an encoder refreshing a picture that stands still.
LEAST_STEP = 0.3 / 255
# A cadence must predict all but this share of the copies.
MOST_MISSED = 0.25
# Copies that keep no beat are dropped evenly from runs of this many frames.
UNEVEN_CYCLE = 12
_GLIMPSE = (160, 90)


@dataclass(frozen=True)
class Thinned(Clip):
    """A clip without its copies. Only the whole of it, as read, can be followed."""

    before: int = 0
    """How many frames there were."""
    sources: Callable[[], list[int]] = field(default=list)
    """For each frame, which of those it is. This decodes the clip once."""
    hold: Callable[[float], Clip] | None = None

    def held(self, budget: float) -> Clip:
        """The frames are held beneath the thinning, where a video has a smaller form of them."""
        return self.hold(budget) if self.hold else super().held(budget)


def without_duplicates(clip: Clip, name: object) -> Clip:
    """`clip` at the rate at which it was shot; itself if its opening frames hold no copies."""
    cadence = _find_cadence(clip)
    if cadence is None:
        return clip
    thinned = _thinned(clip, cadence)
    report.note(
        f"{name}: {np.sum(~cadence)} in every {len(cadence)} frames only repeat the one before, so its "
        f"{len(clip)} frames are read as {len(thinned)}, at {thinned.fps:.4g} a second. "
        f"{fix('keep_duplicates', True)} keeps them all."
    )
    return thinned


def _thinned(clip: Clip, cadence: np.ndarray) -> Thinned:
    # Frame 0 stands alone, and each cycle then holds the steps into its own frames.
    edges = np.array([0, *range(1, len(clip), len(cadence)), len(clip)])
    slots = np.array([1, *(np.sum(cadence[: stop - start]) for start, stop in pairwise(edges[1:]))])
    firsts, chosen = np.cumsum([0, *slots]), {0: [0.0]}

    def numbered(start: int, stop: int) -> Iterator[tuple[int, np.ndarray]]:
        if start >= stop:
            return
        low, high = np.searchsorted(firsts, [start, stop - 1], "right") - 1
        frames = clip.read(max(int(edges[low]) - 1, 0), int(edges[high + 1]))
        last = next(frames)
        for cycle in range(low, high + 1):
            run = [last, *islice(frames, edges[cycle + 1] - edges[cycle] if cycle else 0)]
            last, origin = run[-1], max(int(edges[cycle]) - 1, 0)
            if cycle not in chosen:
                chosen[cycle] = _places(run, slots[cycle])
            for place in chosen[cycle][max(start - firsts[cycle], 0) : stop - firsts[cycle]]:
                yield origin + round(place), _between(run, place)

    length, fps = int(firsts[-1]), clip.fps * float(np.mean(cadence))
    whole = Thinned(**{item.name: getattr(clip, item.name) for item in fields(Clip)})
    return replace(
        whole,
        read=lambda start, stop: (frame for _, frame in numbered(start, min(stop, length))),
        length=length,
        fps=fps,
        before=len(clip),
        sources=cache(lambda: [source for source, _ in numbered(0, length)]),
        hold=lambda budget: _thinned(clip.held(budget), cadence),
    )


def in_step(other: Clip, clip: Clip) -> Clip:
    """`other`, such as a mask, without the frames that `clip` lost, if it is as long as `clip` was."""
    if not isinstance(clip, Thinned) or len(other) != clip.before:
        return other
    sources = clip.sources

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return retimed(other.read, np.array(sources()))(start, stop)

    return replace(other, read=read, length=len(clip), fps=clip.fps)


def _glimpse(frame: np.ndarray) -> np.ndarray:
    """A small float copy, over black. Averaging leaves the motion and takes out most of the grain."""
    if frame.shape[1] > 4 * _GLIMPSE[0]:
        frame = cv2.resize(frame, (4 * _GLIMPSE[0], 4 * _GLIMPSE[1]))
        frame = cv2.resize(frame, (2 * _GLIMPSE[0], 2 * _GLIMPSE[1]))  # OpenCV halves quickly.
    if frame.shape[1] > _GLIMPSE[0]:
        frame = cv2.resize(frame, _GLIMPSE, interpolation=cv2.INTER_AREA)
    small = colour.to_float(frame)
    return small[..., :3] * small[..., 3:] if small.shape[2] == 4 else small


def _step(a: np.ndarray, b: np.ndarray) -> float:
    return float(cv2.norm(a, b) / np.sqrt(a.size))


def _find_cadence(clip: Clip) -> np.ndarray | None:
    """For each frame of a cycle that starts at frame 1, whether it is new. None where all are."""
    if len(clip) <= 2 * LONGEST_RUN:
        return None
    seen: list[np.ndarray] = []
    last = None
    for frame in clip.read(0, min(len(clip), MOST_PROBED)):
        if frame is last:  # the reader itself holds a frame, to play a varying rate in real time
            return None
        last = frame
        seen.append(_glimpse(frame))
        if len(seen) == LONGEST_CYCLE + 3:
            shares = _shares(seen)
            moves = np.mean(np.isfinite(shares)) > 0.5
            if moves and not (shares < COPY).any():
                return None
            if moves and (cadence := _beat(shares, cycles=4)) is not None:
                return cadence
    shares = _shares(seen)
    cadence = _beat(shares, cycles=2)
    return _uneven(shares) if cadence is None else cadence


def _shares(seen: list[np.ndarray]) -> np.ndarray:
    """Each step between frames, as a share of the steps around its run: 1 for motion, NaN in a pause."""
    steps = np.array([_step(a, b) for a, b in pairwise(seen)])
    shares = np.where(steps > LEAST_STEP, 1.0, np.nan)
    for length in range(1, LONGEST_RUN + 1):
        for start in range(1, len(steps) - length):
            stop = start + length
            around = min(steps[start - 1], steps[stop])
            if around > LEAST_STEP and (share := steps[start:stop].max() / around) < 1:
                # Something that swings also stops for a moment, but then goes back the way it came.
                onward = _step(seen[start - 1], seen[stop + 1]) > 0.7 * around
                shares[start:stop] = np.fmin(shares[start:stop], share if onward else 1)
    return shares


def _beat(shares: np.ndarray, cycles: int) -> np.ndarray | None:
    """The shortest cadence that explains the copies, and is seen at least `cycles` times."""
    # A run of copies at either end has no step beyond it to be compared with.
    moving = np.flatnonzero(shares >= COPY)
    at = np.flatnonzero(np.isfinite(shares))
    at = at[(at > moving[0]) & (at < moving[-1])] if len(moving) else moving
    copies = shares[at] < COPY
    for period in range(2, min(LONGEST_CYCLE, (len(at) + 2) // cycles) + 1):
        votes, counts = (np.bincount(at % period, weights, period) for weights in (copies, None))
        repeats = (votes > counts / 2) & (votes >= 2)
        # Two sightings may be chance, unless both are plain.
        sure = copies.sum() > 2 or (shares[at][copies] < PLAIN_COPY).all()
        missed = np.sum(repeats[at % period] != copies)
        if sure and 0 < repeats.sum() < period and missed <= MOST_MISSED * min(copies.sum(), np.sum(~copies)):
            return ~repeats
    return None


def _uneven(shares: np.ndarray) -> np.ndarray | None:
    """A cadence with the same share of copies, where they are plain but keep no beat."""
    copies = np.sum(shares < PLAIN_COPY)
    if copies < 3:
        return None
    kept = max(round(UNEVEN_CYCLE * (1 - copies / np.isfinite(shares).sum())), 1)
    return np.diff(np.arange(UNEVEN_CYCLE + 1) * kept // UNEVEN_CYCLE) > 0


def _places(run: list[np.ndarray], count: int) -> list[float]:
    """Which `count` frames of a cycle to show. `run[0]` is the frame before it.

    Those that change most are kept. If that would still show a copy, the largest jump is halved instead.
    """
    steps = np.array([_step(a, b) for a, b in pairwise(map(_glimpse, run))])
    kept = np.argsort(-steps, kind="stable")[:count]
    if not count or steps.max() <= LEAST_STEP:
        return sorted(kept + 1.0)
    usual = np.median(steps[kept][steps[kept] > LEAST_STEP])
    parts = {int(index): 1 for index in kept if steps[index] >= PLAIN_COPY * usual}
    for _ in range(count - len(parts)):
        parts[max(parts, key=lambda index: steps[index] / parts[index])] += 1
    return sorted(index + (part + 1) / total for index, total in parts.items() for part in range(total))


def _between(run: list[np.ndarray], place: float) -> np.ndarray:
    index, share = int(place), place % 1
    return cv2.addWeighted(run[index], 1 - share, run[index + 1], share, 0) if share else run[index]
