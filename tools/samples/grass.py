"""A sunlit meadow: thousands of blades, each a damped spring in gusting wind, drawn from back to front."""

from collections.abc import Iterator

import cv2
import numpy as np

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur, develop, evolving_noise, look_up, rgb

FINE = 3  # Samples along the side of a pixel.
MARGIN = 100  # Pixels of meadow outside the frame, whose blades lean into it.
TUFTS, BLADES = 1500, 15000
JOINTS = 8
TILT = np.radians(42)  # The camera's angle from the vertical.
SUN = np.array([-0.55, -0.35, 0.76])  # x right, y towards the camera, z up.
LEVELS = 16  # Steps of a pixel in OpenCV's fixed-point coordinates.


def paint(outline: np.ndarray, order: np.ndarray) -> np.ndarray:
    """An image of which blade is on top, counted from 1, given (blade, corner, 2) outlines in samples."""
    top = np.zeros((HEIGHT * FINE, WIDTH * FINE), np.int32)
    fixed = (outline * LEVELS).astype(np.int32)
    for blade in order.tolist():
        cv2.fillPoly(top, [fixed[blade]], blade + 1, cv2.LINE_8, 4)
    return top


def draw(spine: np.ndarray, across: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """Light from blades with (blade, joint, 3) centre lines and half widths, and a colour at each joint.

    Every segment is sorted by its own depth, so blades weave over and under one another.
    """

    def project(point: np.ndarray) -> np.ndarray:
        row = point[..., 1] * np.cos(TILT) - point[..., 2] * np.sin(TILT)
        return np.stack([point[..., 0], row], -1) * FINE

    left, right, middle = project(spine - across), project(spine + across), project(spine)
    quads = np.stack([left[:, :-1], left[:, 1:], right[:, 1:], right[:, :-1]], 2).reshape(-1, 4, 2)
    nearness = (spine[:, 1:, 1] * np.sin(TILT) + spine[:, 1:, 2] * np.cos(TILT)).ravel()
    inside = (quads.max(1) > 0).all(1) & (quads.min(1) < (WIDTH * FINE, HEIGHT * FINE)).all(1)
    order = np.flatnonzero(inside)[np.argsort(nearness[inside])]
    top = paint(quads[order], np.arange(len(order)))
    start, step = middle[:, :-1].reshape(-1, 2)[order], np.diff(middle, axis=1).reshape(-1, 2)[order]
    length = np.linalg.norm(step, axis=1, keepdims=True) + 1e-3
    base, change = colour[:, :-1].reshape(-1, 3)[order], np.diff(colour, axis=1).reshape(-1, 3)[order]
    table = np.hstack([start, step / length, 1 / length, base, change, nearness[order, None]])
    pixel = np.vstack([np.zeros(12), table]).astype(np.float32).take(top, axis=0)
    y, x = np.indices(top.shape, np.float32)
    dx, dy = x - pixel[..., 0], y - pixel[..., 1]
    along = np.clip((dx * pixel[..., 2] + dy * pixel[..., 3]) * pixel[..., 4], 0, 1)
    fold = 1 + 0.22 * np.clip(dy * pixel[..., 2] - dx * pixel[..., 3], -1, 1)  # The two sides of the midrib.
    # A blade that lies deeper than its neighbours on the sun's side is in their shadow.
    depth = np.where(top > 0, pixel[..., 11] - y * np.float32(np.tan(TILT) / FINE), np.float32(0))
    cover = cv2.warpAffine(
        blur(depth, 2), np.array([[1.0, 0, 7], [0, 1, 6]]), top.shape[::-1], borderMode=cv2.BORDER_REFLECT
    )
    shade = fold * (1 - 0.65 * np.clip((cover - depth - 2) / 12, 0, 1))
    light = (pixel[..., 5:8] + along[..., None] * pixel[..., 8:11]) * shade[..., None]
    return cv2.resize(light, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA) + rgb(0.005, 0.009, 0.002)


def shade(tangent: np.ndarray, side: np.ndarray, height: np.ndarray, albedo: np.ndarray) -> np.ndarray:
    """Colour at each joint: sky, sun on and through the leaf, and sheen, all fading down into the sward."""
    eye = np.array([0, np.sin(TILT), np.cos(TILT)])
    normal = np.cross(tangent, side)
    normal *= np.sign(normal @ eye)[..., None] / np.linalg.norm(normal, axis=-1, keepdims=True)
    lit = (normal @ SUN)[..., None]
    half = (SUN + eye) / np.linalg.norm(SUN + eye)
    sheen = np.abs(normal @ half)[..., None] ** 24
    exposed = np.clip(height / 46, 0, 1.15)[..., None]
    sun = np.maximum(lit, 0) * rgb(1.9, 1.8, 1.5) + np.maximum(-lit, 0) * rgb(2.3, 2.1, 0.6)
    sky = rgb(0.5, 0.62, 0.7) * (0.08 + exposed**1.5)
    return albedo * (sky + sun * exposed**2.2) + 0.3 * sheen * exposed**3 * rgb(1, 1, 0.85)


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    extent = np.array([WIDTH + 2 * MARGIN, HEIGHT / np.cos(TILT) + 2 * MARGIN])
    tuft = rng.integers(TUFTS, size=BLADES)
    splay = rng.standard_normal((BLADES, 2))
    root = (rng.random((TUFTS, 2)) * extent - MARGIN)[tuft] + 6 * splay
    length = rng.uniform(38, 84, BLADES) * rng.uniform(0.85, 1.12, TUFTS)[tuft]
    rest = 0.62 * splay + 0.35 * rng.standard_normal((BLADES, 2))
    s = np.linspace(0, 1, JOINTS)
    width = rng.uniform(0.7, 1.7, (BLADES, 1)) * (1 - s**2.5) * (0.7 + 0.6 * s)
    twist = (np.arctan2(rest[:, 1], rest[:, 0]) + np.pi / 2)[:, None] + rng.normal(0, 0.8, (BLADES, 1)) * s
    hue = (0.6 * rng.random(BLADES) + 0.4 * rng.random(TUFTS)[tuft])[:, None, None] + 0.25 * s[:, None] ** 2
    albedo = rgb(0.045, 0.15, 0.022) + hue * rgb(0.16, 0.14, 0.016)
    albedo[rng.random(BLADES) < 0.045] = rgb(0.42, 0.35, 0.14)  # Straw.
    albedo *= rng.uniform(0.75, 1.2, (BLADES, 1, 1))

    cell = 8  # Pixels in a cell of the wind's grid.
    gusts = [evolving_noise(rng, (128, 256), (5, 7), 1.8, (17, 3)) for _ in range(2)]
    where = (root[None] + MARGIN) / cell
    stiffness = (2 * np.pi * rng.uniform(0.7, 1.2, BLADES) * 60 / length)[:, None]
    bend, velocity = np.zeros((BLADES, 2)), np.zeros((BLADES, 2))
    for frame in range(-2 * FPS, FRAMES):
        wind = np.stack([look_up(g(frame / FPS), where[..., 0], where[..., 1])[0] for g in gusts], -1)
        for _ in range(4):
            velocity += (stiffness**2 * (wind * (0.16, 0.06) - bend) - 0.6 * stiffness * velocity) / (4 * FPS)
            bend += velocity / (4 * FPS)
        if frame < 0:
            continue
        lean = (rest + bend + (0.35, 0))[:, None] * (0.25 + 1.25 * s**1.5)[:, None]
        angle = np.linalg.norm(lean, axis=-1, keepdims=True) + 1e-6
        tangent = np.concatenate([lean / angle * np.sin(angle), np.cos(angle)], -1)
        spine = (np.cumsum(tangent, 1) - tangent[:, :1]) * (length / (JOINTS - 1))[:, None, None]
        spine[..., :2] += root[:, None]
        roll = twist + 1.2 * bend[:, :1] * s
        side = np.stack([np.cos(roll), np.sin(roll), 0 * roll], -1)
        light = draw(spine, side * width[..., None], shade(tangent, side, spine[..., 2], albedo))
        yield develop(1.5 * (0.88 * blur(light, 0.45) + 0.12 * blur(light, 2.5)))
