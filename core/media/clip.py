"""The Clip: frames with a rate and a colour encoding, read on demand."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from ..base.parallel import parallel_map
from ..base.report import track

DEFAULT_FPS = 25.0


@dataclass(frozen=True)
class Clip:
    """Frames of one size. A still is a clip of one frame.

    A frame is an array [row, column, RGB or RGBA], top row first, encoded as `colour` describes.
    Frames may be shared, so copy one before changing it. Nothing is held in memory unless the clip
    was made from an array or is `held`: each pass decodes or computes the frames again.
    """

    read: Callable[[int, int], Iterator[np.ndarray]]
    """Yields the frames from `start` up to, but not including, `stop`."""
    length: int
    width: int
    height: int
    fps: float = DEFAULT_FPS
    channels: int = 3
    dtype: np.dtype = np.dtype(np.uint8)
    name: str = "clip"
    """What messages call it: the file's name."""
    let_go: Callable[[], None] = field(default=lambda: None, kw_only=True)
    """Frees the frames that are `held` beneath it. It can still be read."""

    @classmethod
    def from_array(cls, frames: np.ndarray, fps: float = DEFAULT_FPS, name: str = "clip") -> "Clip":
        """Wrap [time, row, column, RGB or RGBA] without copying it."""
        length, height, width, channels = frames.shape
        return cls(lambda a, b: iter(frames[a:b]), length, width, height, fps, channels, frames.dtype, name)

    @classmethod
    def from_list(cls, frames: list[np.ndarray], fps: float = DEFAULT_FPS, name: str = "clip") -> "Clip":
        """Wrap frames of one size."""
        height, width, channels = frames[0].shape
        return cls(
            lambda a, b: iter(frames[a:b]), len(frames), width, height, fps, channels, frames[0].dtype, name
        )

    @classmethod
    def from_function(
        cls, draw: Callable[[int], np.ndarray], length: int, fps: float = DEFAULT_FPS, name: str = "clip"
    ) -> "Clip":
        """A clip whose frame `t` is `draw(t)`, computed on all cores as it is read."""
        first = draw(0)
        height, width, channels = first.shape

        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            return parallel_map(lambda t: draw(t) if t else first, range(start, stop))

        return cls(read, length, width, height, fps, channels, first.dtype, name)

    @property
    def alpha(self) -> bool:
        return self.channels == 4

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.read(0, self.length)

    def frame(self, index: int) -> np.ndarray:
        """One frame. In a video this may decode many, so iterate where you can."""
        return next(self.read(index, index + 1))

    def trim(self, start: int, stop: int) -> "Clip":
        """The frames from `start` up to, but not including, `stop`."""
        length = min(stop, self.length) - start
        return replace(self, read=lambda a, b: self.read(start + a, start + b), length=length)

    def every(self, stride: int) -> "Clip":
        """Every `stride`th frame, at the rate that keeps its real speed."""

        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            frames = self.read(start * stride, (stop - 1) * stride + 1) if start < stop else iter(())
            return islice(frames, 0, None, stride)

        return replace(self, read=read, length=-(-self.length // stride), fps=self.fps / stride)

    def held(self, budget: float) -> "Clip":
        """The clip, keeping the frames that are read up to `budget` bytes, so that they are decoded once."""
        kept: dict[int, np.ndarray] = {}
        room = budget // (self.width * self.height * self.channels * self.dtype.itemsize)

        def let_go() -> None:
            nonlocal room
            room = 0
            kept.clear()

        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            while start < stop and (frame := kept.get(start)) is not None:
                yield frame
                start += 1
            for index, frame in enumerate(self.read(start, stop) if start < stop else (), start):
                if len(kept) < room:
                    kept[index] = frame
                yield frame

        return replace(self, read=read, let_go=let_go)

    def map(self, change: Callable[[int, np.ndarray], np.ndarray]) -> "Clip":
        """Each frame passed through `change(index, frame)`, on all cores. Size and depth may change."""
        first = change(0, self.frame(0))
        height, width, channels = first.shape

        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            if (start, stop) == (0, 1):
                return iter([first])
            return parallel_map(lambda item: change(*item), enumerate(self.read(start, stop), start))

        return replace(self, read=read, width=width, height=height, channels=channels, dtype=first.dtype)

    def array(self, stage: str = "Reading") -> np.ndarray:
        """All frames as a new array [time, row, column, channel], at the clip's own depth."""
        frames = np.empty((self.length, self.height, self.width, self.channels), self.dtype)
        for index, frame in enumerate(track(self, stage)):
            frames[index] = frame
        return frames
