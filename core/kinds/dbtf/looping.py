"""Give every sample one loop. Samples that are aligned also share its cut, and so stay aligned."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...image.blend import blendable
from ...image.colour import from_float, to_float
from ...image.cut import Cut, cut_between
from ...media.clip import Clip
from ...texture.closing import Loop


class Looper:
    """`leaders[n]` is the sample whose cut sample n takes."""

    def __init__(self, clips: Sequence[Clip], loop: Loop, leaders: np.ndarray, even: bool) -> None:
        self.clips, self.loop, self.leaders, self.even = clips, loop, leaders, even
        self._shared_cut = cache(lambda leader: self._cut(self._frames(leader)))

    def __call__(self, index: int) -> np.ndarray:
        """One period of a sample, [time, row, column, channel], laid out as `closing.close_loop` does."""
        frames, (length, overlap) = self._frames(index), (self.loop.length, self.loop.overlap)
        if not overlap:
            return frames
        leader = int(self.leaders[index])
        cut = self._shared_cut(leader) if (self.leaders == leader).sum() > 1 else self._cut(frames)
        mean = to_float(np.concatenate([frames[:overlap:2], frames[length::2]])).mean(0)
        mean = from_float(mean, blendable(frames[0]).dtype)
        for step in range(overlap):
            frames[length + step] = cut.join(step, frames[length + step], frames[step], mean)
        return frames[overlap:]

    def _frames(self, index: int) -> np.ndarray:
        return np.stack(list(self.clips[index].read(self.loop.start, self.loop.stop)))

    def _cut(self, frames: np.ndarray) -> Cut:
        return cut_between(list(frames[self.loop.length :]), list(frames[: self.loop.overlap]), self.even)
