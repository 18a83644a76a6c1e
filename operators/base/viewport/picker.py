"""What the artist has chosen in the region picker: a material, a crop or a painted mask.

It knows nothing of Blender. Positions are in the frame's pixels, y down.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.base.axes import Axes
from .region import Region

if TYPE_CHECKING:
    from ....core.seeing.swatches import Swatches

# Each material's tint, as sRGB. How strongly it is laid on, and how much what is not chosen is dimmed.
TINTS = np.array([(255, 200, 40), (255, 90, 160), (60, 190, 255), (110, 230, 110), (190, 130, 255)]) / 255
TINTED, DIMMED = 0.12, 0.7
MASK_PIXELS = 320 * 180
# The brush's radius starts at this share of the frame's width.
BRUSH = 0.04


@dataclass(eq=False)
class Picker:
    region: Region
    first: np.ndarray
    """A frame to show until the `swatches` come."""
    material: int | None = None
    """From 1."""
    painted: np.ndarray | None = None
    swatches: Swatches | None = None
    moment: int = 0
    brush: float = BRUSH
    painting: bool = False
    """Whether the mouse holds the brush."""
    changed: bool = field(default=False, init=False)

    @property
    def frame(self) -> np.ndarray:
        return self.swatches.frames[self.moment] if self.swatches else self.first

    @property
    def mask(self) -> np.ndarray:
        """What is chosen, apart from the crop."""
        from ....core.image.flow import fit_size

        if self.painted is not None:
            return self.painted
        if self.swatches and self.material:
            return self.swatches.masks[self.material - 1]
        return np.ones(fit_size(*self.region.size, MASK_PIXELS)[::-1], bool)

    def receive(self, swatches: Swatches, at: tuple[int, int] | None = None) -> None:
        """Take the materials. If nothing is chosen yet, the one that analysis would take is."""
        self.swatches = swatches
        if self.material and self.material > len(swatches.masks):
            self.material = None
        if not (self.material or self.changed) and self.painted is None and self.region.is_whole:
            self.material = (at and self.under(np.array(at))) or 1

    def under(self, point: np.ndarray) -> int | None:
        """The material at a point. Where a band holds a surface, a second click gives the other."""
        if not self.swatches or not (np.array(point) >= 0).all() or not (point < self.region.size).all():
            return None
        x, y = (point * self.swatches.masks.shape[:0:-1] // self.region.size).astype(int)
        found = (1 + np.flatnonzero(self.swatches.masks[:, y, x])).tolist()
        return next((n for n in found if n > (self.material or 0)), found[0] if found else None)

    def choose(self, number: int | None) -> None:
        if number and self.swatches and number <= len(self.swatches.masks):
            self.reset()
            self.material = number

    def reset(self) -> None:
        """Choose the whole frame."""
        self.region, self.material, self.painted, self.changed = (
            Region.start(self.region.size),
            None,
            None,
            True,
        )

    def cropped(self) -> None:
        """The region has been dragged. It is now the texture, unless a mask is painted."""
        self.material, self.changed = None, True

    def paint(self, start: np.ndarray, end: np.ndarray, erase: bool) -> None:
        """One stroke. On the whole frame, a first stroke that adds starts from nothing."""
        import cv2

        fresh = self.painted is None and not self.material and not erase
        canvas = np.ascontiguousarray(self.mask * np.uint8(not fresh))
        scale = canvas.shape[1] / self.region.size[0]
        ends = (tuple(np.rint(point * scale).astype(int).tolist()) for point in (start, end))
        cv2.line(canvas, *ends, (int(not erase),), max(1, round(2 * self.brush * canvas.shape[1])))  # type: ignore[call-overload]
        self.painted, self.material, self.changed = canvas > 0, None, True

    def scrub(self, moment: float) -> None:
        self.moment = int(np.clip(round(moment), 0, len(self.swatches.frames) - 1)) if self.swatches else 0

    def tints(self) -> np.ndarray:
        """What is laid over the frame, as float32 [row, column, RGBA]: the chosen part is clear, in its
        outline."""
        import cv2

        chosen = self.mask
        layer = np.zeros((*chosen.shape, 4), np.float32)
        layer[~chosen, 3] = DIMMED
        for number, mask in reversed(list(enumerate(self.swatches.masks if self.swatches else ()))):
            if mask.shape == chosen.shape and self.painted is None and number + 1 != self.material:
                layer[mask & ~(chosen & bool(self.material) & (chosen.sum() < mask.sum()))] = (
                    *TINTS[number],
                    TINTED,
                )
        if self.painted is not None or self.material:
            inner = cv2.erode(
                chosen.astype(np.uint8),
                np.ones((3, 3), np.uint8),
                borderType=cv2.BORDER_CONSTANT,
                borderValue=(0,),
            )
            layer[chosen & (inner == 0)] = *TINTS[0], 1
        return layer

    def labels(self) -> list[tuple[np.ndarray, str]]:
        """Each material's number and subject, and a point deep inside it."""
        import cv2

        if not self.swatches or self.painted is not None:
            return []
        masks, found = self.swatches.masks, []
        for number, mask in enumerate(masks):
            own = mask & ~masks[number + 1 :].any(0)
            depth = cv2.distanceTransform(
                np.pad(own if own.any() else mask, 1).view(np.uint8), cv2.DIST_L2, 3
            )
            point = np.array(cv2.minMaxLoc(depth[1:-1, 1:-1])[3]) * self.region.size / mask.shape[::-1]
            found.append((point, f"{number + 1}  {str(self.swatches.subjects[number]).title()}"))
        return found

    def enlarged(self, axes: Axes | None) -> np.ndarray | None:
        """Roughly what the choice would give, as uint8 RGB."""
        if not self.swatches or not self.mask.any():
            return None
        own = Axes(self.swatches.axes[self.material - 1]) if self.material else Axes.XYT
        corners = None if self.region.is_whole else self.region.corners / self.region.size
        return self.swatches.enlarged(self.mask, axes or own, corners)

    def settings(self) -> dict[str, Any]:
        """The choice as entries of the analysis's settings, but for `within`, which needs a file."""
        pointed = self.material or self.painted is not None
        whole = {"crop": None, "quad": None, "find_region": None}
        region = whole if pointed and self.region.is_whole else self.region.settings()
        return region | {
            "material": None if self.material == 1 else self.material,
            "at": None,
            "within": None,
        }
