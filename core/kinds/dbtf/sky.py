"""Split the panorama of a world into a sun and soft light."""

from dataclasses import dataclass

import numpy as np

from ...image.colour import LUMA

ROWS = 128
# A sun is what stands out within the first angle of the brightest point, over the ring out to the second.
CAP, RING = 8.0, 16.0
# It must give this share of the light that the rest gives a surface. A weaker one casts hardly any shadow.
LEAST_SHARE = 0.2


@dataclass(frozen=True)
class Sky:
    towards: tuple[float, ...] = (0.0, 0.0, 0.0)
    """The unit vector to the sun; zero if there is none."""
    sun: tuple[float, ...] = (0.0, 0.0, 0.0)
    """Its irradiance, which is a sun lamp's strength, in RGB."""
    soft: tuple[float, ...] = (1.0, 1.0, 1.0)
    """The colour of an even sky that would light level ground as the rest does."""


def split_sky(panorama: np.ndarray) -> Sky:
    """Of a linear equirectangular picture [row, column, RGB], bottom row first, as Blender maps it."""
    for axis, most in enumerate((ROWS, 2 * ROWS)):
        starts = np.unique(np.arange(most) * panorama.shape[axis] // most)
        counts = np.diff(starts, append=panorama.shape[axis]).reshape(-1, *[1] * (2 - axis))
        panorama = np.add.reduceat(panorama, starts, axis) / counts
    rows, columns = panorama.shape[:2]
    light = np.nan_to_num(panorama.reshape(-1, 3), posinf=0).clip(0)
    row, column = np.indices((rows, columns)).reshape(2, -1) + 0.5
    height, turn = (row / rows - 0.5) * np.pi, (0.5 - column / columns) * 2 * np.pi
    towards = np.c_[np.cos(height) * np.cos(turn), np.cos(height) * np.sin(turn), np.sin(height)]
    areas = np.cos(height) * 4 * np.pi / np.cos(height).sum()
    apart = np.degrees(np.arccos(np.clip(towards @ towards[(light @ LUMA).argmax()], -1, 1)))
    ring = light[(apart >= CAP) & (apart < RING)]
    excess = (light - np.median(ring if len(ring) else light, 0)).clip(0) * (apart < CAP)[:, None]
    sun, level = areas @ excess, areas * (towards[:, 2].clip(0) + 1e-6)
    soft = level @ (light - excess) / level.sum()
    if sun @ LUMA <= LEAST_SHARE * np.pi * (soft @ LUMA):
        return Sky(soft=tuple((level @ light / level.sum()).tolist()))
    middle = (areas * (excess @ LUMA)) @ towards
    return Sky(*(tuple(part.tolist()) for part in (middle / np.linalg.norm(middle), sun, soft)))
