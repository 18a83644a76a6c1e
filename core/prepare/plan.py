"""A plan is everything that preparation does to a clip; carrying it out is lazy."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..base.errors import DynatileError
from ..base.message import control
from ..base.parallel import parallel_map
from ..media.clip import Clip
from .exposure import Exposure
from .geometry import LONGEST_SIDE, Window, cut
from .proxy import Proxy, rescaling

# 16384 x 16384, the largest image that graphics cards commonly take.
MOST_PIXELS = 2**28


@dataclass
class Plan:
    """The frames of `source` from `start` to `stop`: steadied, cut to `window`, scaled and evened out."""

    source: Clip
    start: int
    stop: int
    window: Window
    scale: float
    camera: np.ndarray | None = None
    """[time, 3, 3], from steadied source pixels to those of each frame."""
    exposure: Exposure | None = None
    stride: int = 1
    """How many frames of the user's clip each frame of `source` stands for."""

    @property
    def spelt(self) -> str:
        """The frames, as `--trim` takes them."""
        return f"{self.start * self.stride}:{self.stop * self.stride}"

    def size(self) -> tuple[int, int]:
        """The width and height of the result."""
        width, height = self.window.scaled_size(self.scale)
        enlarged = self.scale > 1 and (max(width, height) > LONGEST_SIDE or width * height > MOST_PIXELS)
        if min(width, height) < 1 or enlarged:
            raise DynatileError(
                f"{self.source.name}: {control('scale')} {self.scale:g} would make the picture "
                f"{width}x{height}. Use a {'smaller' if enlarged else 'larger'} scale."
            )
        return width, height

    def clip(self) -> Clip:
        """The result. Frames that need no change are passed on as they were read."""
        source = self.source.trim(self.start, self.stop)
        window, scale, camera, exposure = self.window, self.scale, self.camera, self.exposure
        width, height = self.size()
        only_crop = window.plain and scale == 1 and camera is None and exposure is None
        if only_crop and (width, height) == (source.width, source.height):
            return source

        def change(item: tuple[int, np.ndarray]) -> np.ndarray:
            index, frame = item
            frame = cut(frame, window, scale, None if camera is None else camera[index])
            return exposure.apply(index, frame) if exposure else frame

        def read(start: int, stop: int) -> Iterator[np.ndarray]:
            frames = enumerate(source.read(start, stop), start)
            return map(change, frames) if only_crop else parallel_map(change, frames)

        return replace(source, read=read, width=width, height=height)

    def reduced(self, size: tuple[int, int]) -> Clip | None:
        """The result at a smaller size, warped straight to it. None if there is no warp to save, or if the
        size is
        so much smaller that this would alias."""
        if (
            (self.window.plain and self.camera is None)
            or 2 * size[0] < self.window.size[0]
            or self.source.alpha
        ):
            return None
        matrix = self.window.homography(size)
        source = self.source.trim(self.start, self.stop)

        def change(index: int, frame: np.ndarray) -> np.ndarray:
            moved = matrix if self.camera is None else self.camera[index] @ matrix
            frame = cv2.warpPerspective(
                frame,
                moved,
                size,
                flags=cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR,
                borderMode=cv2.BORDER_REFLECT,
            )
            return self.exposure.apply(index, frame) if self.exposure else frame

        return source.map(change)

    def view(self, index: int, proxy: np.ndarray) -> np.ndarray:
        """The steadied window in `proxy`, which is frame `index` of the plan at any size."""
        shrink = rescaling((self.source.width, self.source.height), proxy.shape[1::-1])
        width, height = np.maximum(1, np.round(self.window.size * shrink.diagonal()[:2])).astype(int).tolist()
        if self.camera is None and self.window.plain:
            x, y = np.round(self.window.corners[0] * shrink.diagonal()[:2]).astype(int)
            x, y = min(x, proxy.shape[1] - width), min(y, proxy.shape[0] - height)
            return proxy[y : y + height, x : x + width]
        camera = np.eye(3) if self.camera is None else self.camera[index]
        matrix = shrink @ camera @ self.window.homography((width, height))
        flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
        return cv2.warpPerspective(proxy, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REFLECT)


def picture(plan: Plan, seen: Proxy, time: int) -> np.ndarray:
    """A frame of the plan's window as uint8 RGB, with all the detail that the proxy has."""
    luma = plan.view(time, seen.grey[time])
    colour = cv2.cvtColor(
        cv2.resize(plan.view(time, seen.colour[time]), luma.shape[::-1]), cv2.COLOR_RGB2YCrCb
    )
    colour[..., 0] = luma
    return cv2.cvtColor(colour, cv2.COLOR_YCrCb2RGB)


def colours(plan: Plan, seen: Proxy) -> np.ndarray:
    """The plan's window in the proxy, as uint8 [time, row, column, RGB]."""
    return np.array([plan.view(index, frame) for index, frame in enumerate(seen.colour)])
