"""Fit frames that come at any times to one steady rate."""

from collections.abc import Callable, Iterator

import numpy as np

from ..base import report
from ..base.limits import check_length

# Frames that stray less than this from a steady beat are each kept once. Repeating or dropping
# them would show as a stutter, where so small a change of pace does not.
STRAY_FRAMES = 2.0
MOST_REPEATS = 20  # on average, so that a few long pauses cannot make a huge clip


def steady(
    name: object, times: np.ndarray, last: float, nominal: float, slack: float, fps: float | None
) -> tuple[float, np.ndarray]:
    """The rate, and for each frame at that rate the index of the stored frame to show.

    `times` are rising start times and `last` the final frame's duration, in seconds. The file's `nominal`
    rate is taken if the clip's span agrees with it within `slack` seconds. `fps` overrides all timing.
    """
    count = len(times)
    each = np.arange(count)
    if fps or count == 1:
        return fps or nominal, each
    times = times - times[0]
    usual = float(np.median(np.diff(times)))
    duration = float(times[-1]) + (last if last > 0 else usual)
    check_length(name, count, duration)
    if np.abs(times * (count - 1) / times[-1] - each).max() <= STRAY_FRAMES:
        agrees = abs(times[-1] - (count - 1) / nominal) <= max(slack, 0.002 * times[-1])
        return nominal if agrees else count / min(duration, float(times[-1]) + STRAY_FRAMES * usual), each
    rate = nominal if abs(nominal * usual - 1) < 0.05 else 1 / usual
    rate = min(
        round(rate) if abs(rate - round(rate)) < 0.01 * rate else rate, MOST_REPEATS * count / duration
    )
    length = max(round(duration * rate), 1)
    check_length(name, length)
    report.note(
        f"{name}: the frame rate varies, so its {count} frames "
        f"were retimed to {length} at {rate:.4g} a second."
    )
    return float(rate), np.searchsorted(times, (np.arange(length) + 0.499) / rate, "right") - 1


def retimed(
    read: Callable[[int, int], Iterator[np.ndarray]], shown: np.ndarray
) -> Callable[[int, int], Iterator[np.ndarray]]:
    """A Clip's `read`, from one that counts stored frames and the `shown` indices from `steady`."""

    def read_shown(start: int, stop: int) -> Iterator[np.ndarray]:
        wanted = shown[start:stop]
        if len(wanted):
            frames = read(int(wanted[0]), int(wanted[-1]) + 1)
            for frame, repeats in zip(frames, np.bincount(wanted - wanted[0]), strict=True):
                yield from [frame] * repeats

    return read_shown
