"""Show a measured view from a direction near it, by the height of what it sees. `shaders.lighting.parallax`
is the twin.

A view whose rays have the slope s (sideways for each unit up) shows a point of height h displaced by -h s. So
what another slope t shows at p, that view shows at p + h (t - s), where h is the highest that agrees with
the view's own height there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from ...image.colour import from_float, to_float
from ...media.clip import Clip
from ...texture.atlas import Atlas
from ...texture.record import Damage, real, whole

# The heights that are tried, from the top down.
STEPS = 5
# Rays count as no lower than this sine. A view is carried over no more than this difference of slope, nor
# further than this share of a page: beyond that it is all smear.
LOWEST, MOST_SLOPE, MOST_SHIFT = 0.15, 1.2, 0.3
# True heights are stored between these percentiles.
SPAN = (0.2, 99.8)


def slope(vectors: np.ndarray) -> np.ndarray:
    """[..., (right, down)] for each unit up."""
    return vectors[..., :2] * (1, -1) / np.maximum(vectors[..., 2:], LOWEST)


@dataclass(frozen=True, eq=False)
class Heights:
    """The true heights that the views see, as clips from black to white."""

    clips: list[Clip]
    views: np.ndarray
    """[clip, 3]."""
    span: tuple[float, float]
    """How far black and white stand above the plane on which the views agree, in pixels."""

    @classmethod
    def of(cls, pixels: Sequence[Sequence[np.ndarray]], views: np.ndarray, fps: float) -> "Heights":
        """From [view][time][row, column], which is not a number where nothing is seen."""
        some = np.array([frames[0] for frames in pixels], np.float32)
        low, high = np.percentile(np.r_[some[np.isfinite(some)], 0], SPAN).round(3).tolist()
        high = max(high, low + 0.01)

        def clip(frames: Sequence[np.ndarray]) -> Clip:
            def levels(time: int) -> np.ndarray:
                level = np.nan_to_num((frames[time].astype(np.float32) - low) / (high - low)).clip(0, 1)
                return np.dstack([level] * 3)

            return Clip.from_function(levels, len(frames), fps)

        return cls([clip(frames) for frames in pixels], views, (low, high))

    def changed(self, change: Callable[[Clip], Clip], scale: float) -> "Heights":
        """With each clip changed in a way that scales it by so much."""
        span = self.span[0] * scale, self.span[1] * scale
        return replace(self, clips=[change(clip) for clip in self.clips], span=span)


@dataclass(frozen=True)
class Parallax:
    """Where an atlas holds each view's height: three views to a bank, in its red, green and blue."""

    bank: int
    low: float
    high: float
    """As in `Heights.span`."""

    @classmethod
    def read(cls, record: dict[str, Any], views: int, banks: int) -> "Parallax":
        found = cls(whole(record["bank"], "bank"), *(real(record[n], n, -1e6, 1e6) for n in ("low", "high")))
        if found.bank + banks_for(views) > banks:
            raise Damage("the atlas does not hold every view's height")
        return found

    def reach(self, page: tuple[int, int]) -> float:
        """The greatest difference of slope over which a view is carried."""
        return min(MOST_SLOPE, MOST_SHIFT * min(page) / (max(abs(self.low), abs(self.high)) + 1e-6))

    def carried(
        self, atlas: Atlas, pages: Callable[[int], np.ndarray], view: int, apart: np.ndarray
    ) -> Callable[[int], np.ndarray]:
        """A view's pages as they look from a slope that is `apart` from its own."""
        length = float(np.linalg.norm(apart))
        if length * max(abs(self.low), abs(self.high)) < 0.02:
            return pages
        apart = apart * min(1, self.reach(atlas.layout.page) / length)

        def page(frame: int) -> np.ndarray:
            levels = to_float(atlas.page(frame, self.bank + view // 3)[..., view % 3])
            return moved(to_float(pages(frame)), self._met(levels, apart), apart)

        return page

    def _met(self, levels: np.ndarray, apart: np.ndarray) -> np.ndarray:
        """The height at which each pixel's ray first passes under the view's own heights."""
        tried = np.linspace(1, 0, STEPS).tolist()
        under = [moved(levels, self.low + t * (self.high - self.low), apart) - np.float32(t) for t in tried]
        deepest = np.maximum.accumulate(under)
        passed = np.clip(-deepest[:-1] / (np.diff(deepest, axis=0) + 1e-6), 0, 1).sum(0)
        return self.high - passed * np.float32((self.high - self.low) / (STEPS - 1))


def moved(picture: np.ndarray, height: np.ndarray | float, apart: np.ndarray) -> np.ndarray:
    """The picture read `height` times `apart` further on. Beyond its edges it is mirrored."""
    rows, columns = np.indices(picture.shape[:2], np.float32)
    x, y = (
        np.asarray(np.float32(way) * height + own) for way, own in zip(apart, (columns, rows), strict=True)
    )
    return cv2.remap(np.ascontiguousarray(picture), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT_101)


def banks_for(views: int) -> int:
    return -(-views // 3) if views > 1 else 0


def as_banks(levels: Sequence[np.ndarray], like: np.ndarray) -> list[np.ndarray]:
    """Each view's [time, row, column], as banks of `like`'s depth and channels."""
    banks = []
    for start in range(0, len(levels), 3):
        bank = np.ones(like.shape, np.float32)
        for channel, own in enumerate(levels[start : start + 3]):
            bank[..., channel] = to_float(own)
        banks.append(from_float(bank, like.dtype))
    return banks
