"""Falling snow on black."""

from collections.abc import Iterator

import cv2
import numpy as np

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur

FLAKES = 420
FALL, SWAY = 120.0, 9.0  # Pixels a second, and pixels to either side.
FINE = 16  # OpenCV draws at this many places within a pixel.


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    start, near = rng.random((FLAKES, 2)) * (WIDTH, HEIGHT), rng.random(FLAKES) ** 3
    turn, rate, wind = rng.random(FLAKES) * np.pi * 2, rng.uniform(1, 3, FLAKES), rng.normal(0, 10, FLAKES)
    for time in np.arange(FRAMES) / FPS:
        moved = np.column_stack([wind * time + SWAY * np.sin(turn + rate * time), FALL * (0.7 + near) * time])
        picture = np.zeros((HEIGHT, WIDTH), np.uint8)
        for (x, y), size in zip((start + moved) % (WIDTH, HEIGHT) * FINE, near, strict=True):
            radius, level = int(FINE * (0.5 + 1.6 * size)), int(170 + 85 * size)
            cv2.circle(picture, (int(x), int(y)), radius, (level,), -1, cv2.LINE_AA, 4)
        yield cv2.merge([blur(picture, 0.7)] * 3)
