"""Blades of grass in wind, and their pictures under any sun from any direction. It needs no Blender.

A rectified view and a sun's shadow map are the same thing: the blades sheared along a direction, and drawn
from the lowest to the highest. So a frame takes one drawing for each direction, and none for each pair.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from dynatile.core.image.colour import from_float, to_srgb
from dynatile.core.kinds.dbtf.directions import unit

FPS, FRAMES, SIDE = 16, 24, 128
# No light is behind a camera, where shadows vanish: that narrow peak would spread over all between samples.
LIGHTS = [(12, 30), *((42, phi) for phi in range(15, 360, 72)), *((70, phi) for phi in range(5, 360, 52))]
VIEWS = [(0, 0), *((52, phi) for phi in range(0, 360, 90))]
# Lengths are in widths of the picture. The views agree at the height CANOPY, where most is seen.
BLADES_IN_UNIT, LENGTH, CANOPY, JOINTS = 800, 0.21, 0.08, 9
SOIL = (0.07, 0.08, 0.03)
# The share of light that a leaf lets through, and the light that it gets from the others.
THROUGH, SCATTERED = 0.3, 0.1
# Samples on a side of a pixel, and the side of the ground that casts shadows into the picture.
FINE, REACH = 3, 1.9

Angles = tuple[int, int, int, int]
"""Light theta, light phi, view theta and view phi."""


class Blades:
    """Blades on a rectangle about the origin, in wind that repeats after FRAMES."""

    def __init__(self, width: float, height: float, wind: float = 1.0) -> None:
        rng, count = np.random.default_rng(4), round(BLADES_IN_UNIT * width * height)
        self.wind, self.along = wind, np.linspace(0, 1, JOINTS)[:, None]
        splay, tuft = rng.standard_normal((count, 2)), rng.integers(count // 2, size=count)
        self.root = ((rng.random((count, 2)) - 0.5) * (width, height))[tuft] + 0.035 * splay
        self.length = LENGTH * rng.uniform(0.6, 1.25, (count, 1, 1))
        self.rest = 0.6 * splay + 0.3 * rng.standard_normal((count, 2))
        self.width = rng.uniform(0.0065, 0.0115, (count, 1, 1)) * (1.02 - self.along**2.5)
        self.flutter = rng.uniform(0, 2 * np.pi, (count, 2))
        self.gusts = [(rng.normal((6, 0), 4), rng.uniform(0, 7), turns) for turns in (1, 1, 1, 2, 2, 3)]
        self.colour = (0.13, 0.36, 0.04) + rng.random((count, 1)) * (0.3, 0.22, 0.05)
        self.colour[rng.random(count) < 0.05] = 0.75, 0.62, 0.25  # Straw.

    def points(self, frame: int) -> np.ndarray:
        """[blade, joint, edge, 3]."""
        turn = 2 * np.pi * frame / FRAMES
        wind = sum(np.sin(self.root @ k + phase - n * turn) / n for k, phase, n in self.gusts)
        sway = np.multiply.outer(wind, (0.14, 0.035)) + 0.05 * np.sin(self.flutter + 2 * turn)
        lean = (self.rest + self.wind * sway)[:, None] * (0.3 + 1.3 * self.along**1.5)
        angle = np.linalg.norm(lean, axis=2, keepdims=True) + 1e-6
        tangent = np.concatenate([lean / angle * np.sin(angle), np.cos(angle)], 2)
        spine = (np.cumsum(tangent, 1) - tangent[:, :1]) * self.length / (JOINTS - 1)
        spine += np.c_[self.root, np.full(len(spine), -CANOPY)][:, None]
        side = np.c_[-self.rest[:, 1], self.rest[:, 0], 0.3 * np.sin(self.flutter[:, 0])]
        side = (side / np.linalg.norm(side, axis=1, keepdims=True))[:, None] * self.width
        return np.stack([spine - side, spine + side], 2)


def _sheared(points: np.ndarray, towards: np.ndarray, pixels: int, extent: float) -> np.ndarray:
    """The column and row at which points are seen from a direction, in a picture `extent` wide."""
    flat = points[..., :2] - points[..., 2:] * np.float32(towards[:2] / towards[2])
    return flat * np.array([pixels / extent, -pixels / extent], np.float32) + np.float32((pixels - 1) / 2)


def _drawn(quads: np.ndarray, towards: np.ndarray, pixels: int, extent: float) -> np.ndarray:
    """The quad that each pixel sees, or -1 for the soil."""
    corners, picture = _sheared(quads, towards, pixels, extent), np.full((pixels, pixels), -1, np.int32)
    order = np.argsort(quads[..., 2].mean(1))
    order = order[(np.abs(corners[order, 0] - pixels / 2) < 0.55 * pixels).all(1)]
    for number, quad in zip(order.tolist(), np.rint(16 * corners[order]).astype(np.int32), strict=True):
        cv2.fillConvexPoly(picture, quad, (number,), cv2.LINE_8, 4)
    return picture


class _View:
    """What each pixel sees from one direction."""

    def __init__(self, quads: np.ndarray, colours: np.ndarray, towards: np.ndarray, pixels: int) -> None:
        self.quad = quad = _drawn(quads, towards, pixels, 1)
        foot, head = quads[:, :2].mean(1), quads[:, 2:].mean(1)
        start, end = (_sheared(point, towards, pixels, 1)[quad] for point in (foot, head))
        here, run = np.indices(quad.shape, np.float32)[::-1].transpose(1, 2, 0), end - start
        along = np.clip(((here - start) * run).sum(2) / (np.square(run).sum(2) + 1e-6), 0, 1)
        height = np.where(quad < 0, np.float32(-CANOPY), foot[quad, 2] + along * (head - foot)[quad, 2])
        flat = (here - (pixels - 1) / 2) / np.array([pixels, -pixels], np.float32)
        self.points = np.dstack([flat + height[..., None] * np.float32(towards[:2] / towards[2]), height])
        normals = np.r_[np.cross(quads[:, 1] - quads[:, 0], head - foot), [(0, 0, 1)]]
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
        self.normals *= np.sign(self.normals @ towards)[:, None]
        self.colour = colours[quad]
        self.scattered = SCATTERED * (0.3 + (height + CANOPY) / LENGTH * 1.4)

    def lit(self, towards: np.ndarray, shadows: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The linear picture under a sun, given the quad that each of its rays meets and their heights."""
        at = np.rint(_sheared(self.points, towards, len(shadows), REACH)).astype(int)
        first = shadows.take(at[..., 1] * len(shadows) + at[..., 0], mode="clip")
        sunny = (first // (JOINTS - 1) == self.quad // (JOINTS - 1)) | (heights[first] <= self.points[..., 2])
        cosine = self.normals @ towards
        direct = np.maximum(cosine * (1 - THROUGH), -cosine * THROUGH).astype(np.float32)[self.quad]
        return self.colour * (direct * sunny + self.scattered * np.float32(towards[2]))[..., None]


def render_clips(
    directions: Sequence[Angles], side: int = SIDE, wind: float = 1.0
) -> dict[Angles, np.ndarray]:
    """The 8-bit rectified frames under each pair of directions."""
    blades, pixels = Blades(REACH + 0.2, REACH + 0.2, wind), FINE * side
    colours = np.r_[blades.colour.repeat(JOINTS - 1, 0), [SOIL]].astype(np.float32)
    clips = {angles: np.empty((FRAMES, side, side, 3), np.uint8) for angles in directions}
    for frame in range(FRAMES):
        points = blades.points(frame).astype(np.float32)
        quads = np.concatenate([points[:, :-1], points[:, 1:, ::-1]], 2).reshape(-1, 4, 3)
        heights = np.r_[quads[..., 2].mean(1), -1].astype(np.float32)
        views = {view: _View(quads, colours, unit(view), pixels) for view in {a[2:] for a in directions}}
        suns = {
            light: _drawn(quads, unit(light), round(REACH * pixels), REACH)
            for light in {a[:2] for a in directions}
        }
        for angles, frames in clips.items():
            fine = views[angles[2:]].lit(unit(angles[:2]), suns[angles[:2]], heights)
            picture = cv2.resize(fine, (side, side), interpolation=cv2.INTER_AREA)
            frames[frame] = from_float(to_srgb(picture), np.uint8)
    return clips
