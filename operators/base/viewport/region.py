"""A region of a frame, whose corners the artist drags. Positions are in the frame's pixels, y down."""

from dataclasses import dataclass
from typing import Any

import numpy as np

SMALLEST = 8


@dataclass
class Region:
    size: tuple[int, int]
    """The frame's (width, height)."""
    corners: np.ndarray
    """[corner, (x, y)], clockwise from the top left."""

    @classmethod
    def start(cls, size: tuple[int, int], corners: Any = None) -> "Region":
        """The region with these corners, or else the whole frame."""
        whole = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * size
        return cls(size, np.clip(np.reshape(whole if corners is None else corners, (4, 2)), 0.0, size))

    @property
    def is_rectangle(self) -> bool:
        (left, top), (right, bottom) = self.corners[0], self.corners[2]
        return np.allclose(self.corners[[1, 3]], [(right, top), (left, bottom)], atol=0.01)

    def drag(self, corner: int, to: np.ndarray, freely: bool) -> None:
        """Move a corner, alone or keeping a rectangle. A move that would fold the region is ignored."""
        moved = self.corners.copy()
        moved[corner] = np.clip(to, 0, self.size)
        if self.is_rectangle and not freely:
            moved[corner ^ 1, 1], moved[3 - corner, 0] = moved[corner, 1], moved[corner, 0]
        edges = np.roll(moved, -1, 0) - moved
        following = np.roll(edges, -1, 0)
        turns = edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0]
        if turns.min() > 0 and np.hypot(*edges.T).min() >= SMALLEST and (moved[2] > moved[0]).any():
            self.corners = moved

    def slide(self, by: np.ndarray) -> None:
        """Move the whole region, as far as the frame allows."""
        self.corners = self.corners + np.clip(by, -self.corners.min(0), self.size - self.corners.max(0))

    def settings(self) -> dict[str, Any]:
        """The region as entries of `PrepareSettings`."""
        if not self.is_rectangle:
            return {"crop": None, "quad": self.corners.round(1).ravel().tolist(), "find_region": None}
        low, high = np.rint(self.corners.min(0)), np.rint(self.corners.max(0))
        return {"crop": [int(n) for n in (*low, *(high - low))], "quad": None, "find_region": None}
