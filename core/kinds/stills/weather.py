"""Rain and snow in front of the picture. Each drop lives for one loop, and fades in and out."""

import cv2
import numpy as np

from .layers import Draw
from .wind import Wind

# Drops in a square picture; then, for the nearest, in picture sides: fall in a second, push by a breeze
# in a second, and radius; then opacity.
PARTICLES = {"rain": (2600, 1.7, 0.35, 0.0006, 0.42), "snow": (2200, 0.13, 0.06, 0.0028, 0.95)}
# The share of a second over which a raindrop is drawn as a streak.
SHUTTER = 1 / 45
# OpenCV draws at this many bits below a pixel.
BITS = 4


def falling(kind: str, amount: float, wind: Wind, shape: tuple[int, ...]) -> Draw:
    count, fall, push, radius, opacity = PARTICLES[kind]
    random, size = wind.random(4), np.array(shape[1::-1])
    count = int(count * amount * size.prod() / wind.side**2)
    near = np.sort(0.25 + 0.75 * random.random(count) ** 3)
    margin = 0.05 * wind.side
    start, born = random.random((count, 2)) * (size + 2 * margin), random.random(count)
    velocity = np.array([push * wind.force * wind.across, fall]) + random.normal(0, 0.05 * fall, (count, 2))
    velocity *= near[:, None] * wind.side
    harmonics = wind.harmonics(5, 1.0)
    gusts = wind.gusts(harmonics, *start.T)
    gusts *= 0.012 * wind.side * near * min(wind.force, 2) / np.abs(gusts).sum(0)
    radii = radius * wind.side * near
    # What is thinner than a pixel is drawn fainter instead.
    levels = 255 * opacity * (0.3 + 0.7 * near) * np.clip(radii / 0.5, 0.5, 1)

    def draw(frame: np.ndarray, time: int) -> None:
        age = (time % wind.frames / wind.frames + born) % 1
        places = start + velocity * (age * wind.seconds)[:, None]
        places[:, 0] += (wind.turns(harmonics, time) @ gusts).real
        places = places % (size + 2 * margin) - margin
        heads, tails = (
            np.rint(at * 2**BITS).astype(int).tolist() for at in (places, places - velocity * SHUTTER)
        )
        shown = levels * np.minimum(1, 8 * np.minimum(age, 1 - age))
        cover = np.zeros(shape[:2], np.uint8)
        for head, tail, wide, level in zip(heads, tails, radii.tolist(), shown.tolist(), strict=True):
            if kind == "rain":
                cv2.line(cover, head, tail, (level,), max(1, round(2 * wide)), cv2.LINE_AA, BITS)
            else:
                cv2.circle(cover, head, round(wide * 2**BITS), (level,), -1, cv2.LINE_AA, BITS)
        soft = cv2.GaussianBlur(cover, (0, 0), max(0.5, 0.3 * radius * wind.side))
        wet = soft > 0
        frame[wet] += (np.array([0.92, 0.94, 0.97, 1], np.float32)[: shape[2]] - frame[wet]) * (
            soft[wet, None] / np.float32(255)
        )

    return draw
