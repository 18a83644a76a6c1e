"""Directions on the hemisphere, and square maps over them.

A map is Lambert's equal-area projection: the horizon is the circle through the middles of its outer
texels. Columns run along +U and rows along +V.
"""

import cv2
import numpy as np
from numpy.typing import ArrayLike


def unit(angles: ArrayLike) -> np.ndarray:
    """Unit vectors [..., 3] of [..., (theta, phi)] in degrees."""
    theta, phi = np.moveaxis(np.radians(np.asarray(angles, float)), -1, 0)
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def to_disc(vectors: np.ndarray) -> np.ndarray:
    """Where unit vectors lie on the unit disc. Those below the horizon are put on its rim."""
    flat = vectors[..., :2] / np.sqrt(1 + np.maximum(vectors[..., 2:], -0.999))
    return flat / np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), 1)


def from_disc(points: np.ndarray) -> np.ndarray:
    """Undo `to_disc`. Points beyond the rim lie below the horizon."""
    square = np.minimum(np.square(points).sum(-1, keepdims=True), 2)
    return np.concatenate([points * np.sqrt(2 - square), 1 - square], -1)


def map_points(side: int) -> np.ndarray:
    """[row * column, 2]: the point of the disc at each texel of a map."""
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, side)] * 2), -1).reshape(-1, 2)


def map_position(vectors: np.ndarray, side: int) -> np.ndarray:
    """(column, row) of directions in a map, whole at the middle of a texel."""
    return (to_disc(vectors) + 1) * (side - 1) / 2


def read_map(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """A map [row, column, channel] at directions [..., 3], filtered as an Image Texture node does."""
    position = map_position(vectors, len(values))
    corner = np.clip(position.astype(int), 0, len(values) - 2)
    x, y, right, up = corner[..., 0], corner[..., 1], *np.split(position - corner, 2, axis=-1)
    lower, upper = (values[row, x] * (1 - right) + values[row, x + 1] * right for row in (y, y + 1))
    return lower * (1 - up) + upper * up


def nearest_covered(nodes: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each of `points` [n, 2], the nearest point of the convex hull of `nodes`."""
    hull = nodes[cv2.convexHull(nodes.astype(np.float32), returnPoints=False).ravel().astype(np.intp)]
    nearest, least = points.copy(), np.full(len(points), np.inf)
    left, right = np.zeros((2, len(points)), bool)
    for start, edge in zip(hull, np.roll(hull, -1, 0) - hull, strict=True):
        offset = points - start
        foot = start + np.clip(offset @ edge / (edge @ edge + 1e-18), 0, 1)[:, None] * edge
        distance = np.square(points - foot).sum(1)
        nearest[distance < least] = foot[distance < least]
        np.minimum(least, distance, out=least)
        side = offset @ (edge[1], -edge[0])
        left |= side <= 1e-9
        right |= side >= -1e-9
    return np.where((left & right)[:, None], nearest, points)


def cluster(vectors: np.ndarray, degrees: float, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Merge directions that lie within `degrees`, or further if more than `most` would remain.

    Gives the directions that remain, and which of them each vector became.
    """
    distinct, inverse = np.unique(vectors.round(9) + 0.0, axis=0, return_inverse=True)
    while True:
        labels, count = np.full(len(distinct), -1), 0
        while count < most and (free := labels < 0).any():
            labels[free & (distinct @ distinct[free.argmax()] >= np.cos(np.radians(degrees)))] = count
            count += 1
        if labels.min() >= 0:
            centres = np.stack([np.bincount(labels, axis) for axis in distinct.T], 1)
            return centres / np.linalg.norm(centres, axis=1, keepdims=True), labels[inverse.ravel()]
        degrees *= 1.3
