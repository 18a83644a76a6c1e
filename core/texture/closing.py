"""Close a clip into a loop."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..base.parallel import meanwhile
from ..image.blend import blendable
from ..image.colour import from_float
from ..image.cut import cut_between, standing
from ..media.clip import Clip

# The overlap is this long, or a fifth of a short clip: up to a third where it changes slowly.
OVERLAP_SECONDS = 1.2


@dataclass(frozen=True)
class Loop:
    """Frames `start + length + k` change over to frames `start + k`, for k below `overlap`."""

    start: int
    length: int
    overlap: int

    @property
    def stop(self) -> int:
        return self.start + self.length + self.overlap


def change_over(
    outgoing: list[np.ndarray], incoming: list[np.ndarray], even: bool = True, planes: int = 4
) -> Clip:
    """The frames that lead from one run of full-size frames to another of the same length.

    The cut is chosen by their first `planes`.
    """
    first, second = (
        [np.ascontiguousarray(frame[..., :planes]) for frame in run] for run in (outgoing, incoming)
    )
    cut = cut_between(first, second, even)
    mean = from_float(standing(outgoing, incoming), blendable(outgoing[0]).dtype)
    return Clip.from_function(lambda k: cut.join(k, outgoing[k], incoming[k], mean), len(outgoing))


def close_loop(clip: Clip, loop: Loop, even: bool = True, planes: int = 4) -> Clip:
    """One period of the loop. It starts at frame `start + overlap` and ends with the change-over."""
    plain = loop.length - loop.overlap

    @cache
    def ending() -> Clip:
        outgoing, incoming = (
            list(clip.read(at, at + loop.overlap)) for at in (loop.start + loop.length, loop.start)
        )
        return change_over(outgoing, incoming, even, planes)

    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        first = loop.start + loop.overlap
        if stop <= plain:
            yield from clip.read(first + start, first + stop)
            return
        with meanwhile(ending) as found:
            yield from clip.read(first + start, first + plain) if start < plain else ()
            yield from found().read(max(0, start - plain), stop - plain)

    return replace(clip, read=read, length=loop.length)
