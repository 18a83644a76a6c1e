"""Multi-light sets whose right answer is known at every direction."""

from functools import cache

import cv2
import numpy as np
from dynatile.core.media import write_image

RINGS = [(0, 0)] + [(theta, phi) for theta in (30, 60) for phi in range(0, 360, 45)]
FIVE = [RINGS[0], *RINGS[9::2]]
VIEWS = [(0, 0)] + [(65, phi) for phi in range(0, 360, 90)]


def vector(theta, phi):
    theta, phi = np.radians([theta, phi])
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def code(light, view):
    """A colour for unit vectors [..., 3]: red and green follow the light's U and V, and blue the view's."""
    blue = 0.5 + 0.35 * view[..., 0] + 0.15 * view[..., 1]
    return np.stack([0.5 + 0.45 * light[..., 0], 0.5 + 0.45 * light[..., 1], blue], -1)


def eight_bits(picture):
    return np.rint(np.clip(picture, 0, 1) * 255).astype(np.uint8)


def write_set(folder, directions, draw):
    """Write `draw(light, view)` for each pair of angles: a still, or [time, ...] as a folder of frames."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["file,light_theta,light_phi,view_theta,view_phi"]
    for number, (light, view) in enumerate(directions):
        pixels = eight_bits(draw(light, view))
        name = f"sample{number}" + ".png" * (pixels.ndim == 3)
        if pixels.ndim == 3:
            write_image(folder / name, pixels)
        else:
            (folder / name).mkdir()
            for time, frame in enumerate(pixels):
                write_image(folder / name / f"{time:03}.png", frame)
        rows.append(",".join(map(str, (name, *light, *view))))
    (folder / "samples.csv").write_text("\n".join(rows) + "\n")
    return folder


def pairs(lights, views=((0, 0),)):
    return [(light, view) for light in lights for view in views]


@cache
def ripples(seed, frames=16, side=48):
    """A height field [time, row, column] of unit variance that changes smoothly and loops."""
    random = np.random.default_rng(seed)
    fields = [cv2.GaussianBlur(random.standard_normal((side, side)), (0, 0), 1.5) for _ in range(4)]
    turn = 2 * np.pi * np.arange(frames)[:, None, None] / frames
    height = sum(f * np.cos((1 + n // 2) * turn + n * np.pi / 2) for n, f in enumerate(fields))
    return height / height.std()


def shaded(height, light, tint=(1.0, 0.8, 0.6)):
    """Matte shading of a height field [..., row, column] on the sRGB curve, with cast shadows left out."""
    down, right = np.gradient(height, axis=(-2, -1))
    normal = np.stack([-right, down, np.ones_like(height)], -1)
    cosine = np.maximum(normal @ vector(*light), 0) / np.linalg.norm(normal, axis=-1)
    return (0.02 + 0.6 * cosine[..., None] * tint) ** (1 / 2.2)


def swaying_set(folder, wind, views=((0, 0),), side=48):
    """A fixed relief that a looping one, `wind` times as high, moves over."""
    height = ripples(1, 1, side) + wind * ripples(2, 16, side)
    return write_set(folder, pairs(FIVE, views), lambda light, _: shaded(height, light))


def psnr(first, second):
    return 10 * np.log10(255**2 / (np.square(first.astype(float) - second).mean() + 1e-9))


def terraces(light, view, time=0, side=48):
    """A painted floor with a slab 2.2 pixels above its right half, rectified on the floor."""
    slope = vector(*view)[:2] / vector(*view)[2] * (1, -1)
    paint = np.dstack([ripples(seed, 1, side + 24)[0] for seed in (3, 4, 5)])
    relief = 2 * ripples(6, 96, side + 24)[round(2 * time) % 96]
    picture = (shaded(relief, light, (1, 1, 1)) * np.clip(0.7 + 0.15 * paint, 0.1, 1)).astype(np.float32)
    y, x = np.indices((side, side), np.float32) + 12
    floor, slab = (
        cv2.remap(picture, x + np.float32(h * slope[0]), y + np.float32(h * slope[1]), cv2.INTER_LINEAR)
        for h in (0, 2.2)
    )
    return np.where((x + 2.2 * slope[0] > side / 2 + 12)[..., None], slab, floor)
