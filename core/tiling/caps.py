"""What lies beyond the sides of a band: a strip from within it, mirrored to and fro.

A shape in that strip would be seen again and again, and symmetrical at that. So the band is first mirrored
back as far as its plainest strip, and shapes at its very edge are seen once more only.
"""

import cv2
import numpy as np

from ..base.axes import Axes
from ..image.colour import to_float

# A strip is this share of the band's breadth, and starts within the second share of its side.
STRIP, REACH = 0.1, 0.25
# Shapes are judged through a blur of this share of a strip, which removes the grain of sand or ripples.
GRAIN = 0.1
# A strip further in is taken only if its shapes have at most this share of the outermost's contrast.
PLAINER = 0.6


def find_caps(frames: np.ndarray, axes: Axes) -> tuple[int, tuple[int, int]]:
    """For pages [time, row, column, channel]: the strips' breadth, and how far each lies from its side."""
    lines = to_float(frames[..., :3] if axes == Axes.XT else frames[..., :3].swapaxes(1, 2))
    breadth = int(STRIP * lines.shape[1])
    if not breadth:
        return 0, (0, 0)
    shapes = np.stack([cv2.GaussianBlur(frame, (0, 0), GRAIN * breadth) for frame in lines])
    means = shapes.mean(2, dtype=np.float64)
    squares = np.square(shapes).mean(2, dtype=np.float64)

    def inset(means: np.ndarray, squares: np.ndarray) -> int:
        strips = [np.s_[:, start : start + breadth] for start in range(int(REACH * lines.shape[1]) + 1)]
        variance = np.array([(squares[s].mean(1) - means[s].mean(1) ** 2).mean() for s in strips])
        # A sea that only deepens towards the side has no shapes, and should go on at its deepest.
        along, best = squares - means**2, int(variance.argmin())
        return best if along[strips[best]].mean() < PLAINER**2 * along[strips[0]].mean() else 0

    return breadth, (inset(means, squares), inset(means[:, ::-1], squares[:, ::-1]))


def capped(wanted: np.ndarray, count: int, caps: int, insets: tuple[int, int]) -> np.ndarray:
    """Which of a band's `count` lines is shown at each line that is `wanted`."""
    inside = wanted.clip(0, count - 1)
    beyond = np.abs(wanted - inside)
    inward = np.minimum(beyond, np.where(wanted < 0, *insets))
    back = inward + caps - np.abs((beyond - inward) % max(1, 2 * caps) - caps)
    return inside + np.sign(inside - wanted) * back
