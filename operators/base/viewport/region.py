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

    @property
    def is_whole(self) -> bool:
        return np.allclose(self.corners, Region.start(self.size).corners)

    def drag(self, corner: int, to: np.ndarray, freely: bool) -> None:
        """Move a corner alone, or else crop, which keeps the perspective. A move that would fold it is
        ignored."""
        moved = self.corners.copy()
        moved[corner] = np.clip(to, 0, self.size)
        if not freely:
            moved = self._cropped(corner, moved[corner])
        if (moved < -0.01).any() or (moved > np.add(self.size, 0.01)).any():
            return
        edges = np.roll(moved, -1, 0) - moved
        following = np.roll(edges, -1, 0)
        turns = edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0]
        if turns.min() > 0 and np.hypot(*edges.T).min() >= SMALLEST and (moved[2] > moved[0]).any():
            self.corners = np.clip(moved, 0, self.size)

    def _cropped(self, corner: int, to: np.ndarray) -> np.ndarray:
        """The corners of the rectangle on the surface that has this one at `to`, and keeps the one
        opposite."""
        import cv2

        square = Region.start((1, 1)).corners
        matrix = cv2.getPerspectiveTransform(square.astype(np.float32), self.corners.astype(np.float32))
        square[corner] = cv2.perspectiveTransform(to[None, None], np.linalg.inv(matrix))[0, 0]
        square[corner ^ 1, 1], square[3 - corner, 0] = square[corner, 1], square[corner, 0]
        return cv2.perspectiveTransform(square[None], matrix)[0]

    def slide(self, by: np.ndarray) -> None:
        """Move the whole region, as far as the frame allows."""
        self.corners = self.corners + np.clip(by, -self.corners.min(0), self.size - self.corners.max(0))

    def settings(self) -> dict[str, Any]:
        """The region as entries of `PrepareSettings`."""
        if not self.is_rectangle:
            return {"crop": None, "quad": self.corners.round(1).ravel().tolist(), "find_region": None}
        low, high = np.rint(self.corners.min(0)), np.rint(self.corners.max(0))
        return {"crop": [int(n) for n in (*low, *(high - low))], "quad": None, "find_region": None}
