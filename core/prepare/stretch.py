"""Choose the stretch of a long clip to analyse, from glimpses all through it."""

from dataclasses import replace

import numpy as np

from ..base.message import control, fix
from ..base.report import note, track
from ..image.colour import grey
from ..image.flow import shrink
from ..image.resize import reduce
from ..media.clip import Clip
from .proxy import thumbnails
from .reversal import find_turns
from .settings import PrepareSettings

# This many seconds give the search for a loop all the choice that it needs, and more only cost time. A clip
# that is less than `SLACK` times as long is used whole, and so is one of few frames.
SECONDS, SLACK, FEWEST_FRAMES = 15.0, 1.4, 360
# A loop of a length that is asked for is sought in this many times as much footage.
ROOM = 1.5
# Each glimpse may have to decode from a key frame, so there are few. Each is two frames this many seconds
# apart.
MOST_GLIMPSES, MOMENT = 14, 0.1
THUMBNAIL = (32, 18)
# Added to a glimpse's change and contrast, so that a frozen or blank one costs much but not endlessly.
FLOOR = 1e-3
# This many frames in the middle show whether a long clip turns round there.
TURN_FRAMES = 40


def with_stretch(clip: Clip, settings: PrepareSettings, length: float | None = None) -> PrepareSettings:
    """The settings, with a trim to the best stretch if they leave more than a loop of `length` seconds
    needs."""
    start, stop = settings.trim or (0, len(clip))
    stop = min(stop, len(clip))
    count = max(FEWEST_FRAMES, round(max(SECONDS, ROOM * (length or 0)) * clip.fps))
    if stop - start <= SLACK * count:
        return settings
    if settings.cut_reversal is not False and (turn := _turn_in_middle(clip.trim(start, stop))):
        # A stretch from the second half would play backwards throughout, with nothing to show it.
        note(
            f"The clip repeats itself backwards; using frames {start}:{start + turn}. Keep all with "
            f"{fix('cut_reversal', False)}."
        )
        return with_stretch(clip, replace(settings, trim=(start, start + turn)), length)
    start += _best_start(clip.trim(start, stop), count)
    note(
        f"Using the steadiest stretch, frames {start}:{start + count} of {len(clip)}. Choose another with "
        f"{control('trim', form='A:B')}."
    )
    return replace(settings, trim=(start, start + count))


def _turn_in_middle(clip: Clip) -> int | None:
    """The frame at which the clip starts to play backwards, if that is about half way."""
    start = len(clip) // 2 - TURN_FRAMES // 2
    turns = find_turns(thumbnails(map(_small, clip.trim(start, start + TURN_FRAMES))))
    return start + turns[0] if turns else None


def _small(frame: np.ndarray) -> np.ndarray:
    return 255 * grey(reduce(frame, (min(frame.shape[1], 256), min(frame.shape[0], 256))))


def _best_start(clip: Clip, count: int) -> int:
    """Where a stretch starts that is lively, like the rest of the clip, and the same from end to end."""
    gap, size = max(1, round(MOMENT * clip.fps)), np.minimum(THUMBNAIL, (clip.width, clip.height))
    glimpses = min(MOST_GLIMPSES, 1 + -(-2 * len(clip) // count))
    times = np.linspace(0, len(clip) - gap - 1, glimpses).astype(int)
    pairs = np.array(
        [
            [
                shrink(frame, (4 * size[0], 4 * size[1]))[..., :3]
                for frame in clip.trim(time, time + gap + 1).every(gap)
            ]
            for time in track(times.tolist(), "Looking through the clip")
        ]
    )
    life = np.log([np.abs(grey(a) - grey(b)).mean() + FLOOR for a, b in pairs])
    contrast = np.log(grey(pairs[:, 0]).std((1, 2)) + FLOOR)
    # Sorted levels describe a texture wherever its features happen to be.
    looks = np.sort(pairs[:, 0].reshape(glimpses, -1, 3), 1)
    looks /= np.exp(contrast.max())
    unlike = np.abs(looks[:, None] - looks).mean((2, 3))
    # A leader of black may be most of a clip, so only the lively glimpses say what is usual.
    lively = life + contrast > (life + contrast).max() - np.log(10)
    own = np.abs(life - np.median(life[lively])) + np.median(unlike[:, lively], 1) + 2 * ~lively
    span = max(1, min(glimpses, round(count / (times[1] - times[0])) + 1))
    costs = [
        own[n : n + span].mean() + unlike[n : n + span, n : n + span].max()
        for n in range(glimpses - span + 1)
    ]
    first = int(np.argmin(costs))
    return int(np.clip((times[first] + times[first + span - 1] - count) // 2, 0, len(clip) - count))
