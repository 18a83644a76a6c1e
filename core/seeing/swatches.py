"""What a tool needs to let the user point at a material: some frames, the masks, and a quick enlargement."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.areas import bounds, slices
from ..image.colour import to_float
from ..image.flow import fit_size
from ..image.panels import panel
from ..prepare.geometry import Window
from ..prepare.plan import Plan
from ..prepare.proxy import spread
from .chosen import Chosen
from .trial import quick_picture

# This many moments are kept, each of at most this many pixels. Masks and enlargements are made at the other
# sizes.
MOMENTS, FRAME_PIXELS, MASK_PIXELS, TILED_PIXELS = 16, 1280 * 720, 320 * 180, 160 * 100


@dataclass(frozen=True, eq=False)
class Swatches:
    """All pictures cover the whole frame, steadied."""

    frames: np.ndarray
    """Uint8 [moment, row, column, RGB]."""
    times: np.ndarray
    """The number of each in the clip."""
    masks: np.ndarray
    """Bool [material, row, column]."""
    subjects: np.ndarray
    axes: np.ndarray
    """One string for each material."""

    @classmethod
    def of(cls, part: Chosen) -> "Swatches":
        source = part.plan.source
        plan = replace(part.plan, window=Window.of_box((0, 0, source.width, source.height)), exposure=None)
        clip = replace(plan, scale=1).clip()
        times = spread(len(clip), MOMENTS)
        frames = [
            panel(clip.frame(time), fit_size(clip.width, clip.height, FRAME_PIXELS))[0]
            for time in times.tolist()
        ]
        found = [material.candidate for material in part.decision.materials]
        return cls(
            np.stack(frames),
            (plan.start + times) * plan.stride,
            np.stack([_over_frame(plan, part.decision.searched, each.mask) for each in found]),
            np.array([each.subject.value for each in found]),
            np.array([each.axes.value for each in found]),
        )

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez(file, **asdict(self))

    @classmethod
    def read(cls, path: Path) -> "Swatches":
        with np.load(path) as stored:
            return cls(**stored)

    def enlarged(self, mask: np.ndarray, axes: Axes, corners: np.ndarray | None = None) -> np.ndarray:
        """What a mask would give, roughly. `corners` [4, (x, y)], in shares of the frame, straighten it
        first."""
        frames = list(self.frames[:: max(1, len(self.frames) // 6)])
        if corners is not None:
            frames, mask = (
                [_straight(frame, corners) for frame in frames],
                _straight(mask.astype(np.uint8), corners) > 0,
            )
        mask = mask | ~mask.any()
        box = np.multiply(bounds(mask), np.tile(np.divide(frames[0].shape[1::-1], mask.shape[::-1]), 2))
        x, y, width, height = (max(least, int(side)) for side, least in zip(box, (0, 0, 1, 1), strict=True))
        size = fit_size(width, height, TILED_PIXELS if axes != Axes.T else FRAME_PIXELS)
        small = [
            cv2.resize(frame[y : y + height, x : x + width], size, interpolation=cv2.INTER_AREA)
            for frame in frames
        ]
        picture = quick_picture(to_float(np.stack(small)), axes, mask[slices(bounds(mask))])
        return picture[:, : 3 * len(picture) // 2] if axes == Axes.XYT else picture


def _over_frame(plan: Plan, window: Window, mask: np.ndarray) -> np.ndarray:
    size = fit_size(*plan.window.size, MASK_PIXELS)
    matrix = np.linalg.inv(window.homography(mask.shape[::-1])) @ plan.window.homography(size)
    return (
        cv2.warpPerspective(
            mask.astype(np.float32), matrix, size, flags=cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
        )
        > 0.3
    )


def _straight(picture: np.ndarray, corners: np.ndarray) -> np.ndarray:
    corners = corners * picture.shape[1::-1]
    sides = np.hypot(*(np.roll(corners, -1, 0) - corners).T)
    size = max(1, round(sides[::2].mean())), max(1, round(sides[1::2].mean()))
    matrix = Window(corners, size).homography(size)
    return cv2.warpPerspective(
        picture, matrix, size, flags=cv2.WARP_INVERSE_MAP, borderMode=cv2.BORDER_REPLICATE
    )
