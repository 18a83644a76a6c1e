"""Smoke on black: puffs that rise through eddies, curl up and thin out."""

from collections.abc import Iterator

import cv2
import numpy as np

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur, develop, evolving_noise, look_up

SHAPE = (576, 704)  # The simulation wraps round, so it is larger than the part that is seen.
RISE = 28  # Pixels a second.
EDDIES = ((30, 1300), (11, 230), (5, 36))  # Their radius in pixels, and their strength.
THINNING = 0.7  # The rate at which smoke is lost, per second.


def sheet(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The density of one sheet of smoke in each frame, after it has had time to gather."""
    y, x = np.indices(SHAPE, np.float32)
    eddies = [(evolving_noise(rng, SHAPE, (size, size), 0.8, (0, -RISE)), gain) for size, gain in EDDIES]
    sources = evolving_noise(rng, SHAPE, (15, 15), 0.6, (0, -RISE))
    density: np.ndarray = np.zeros(SHAPE, np.float32)
    for time in np.arange(-3 * FPS, FRAMES) / FPS:
        down, across = np.gradient(sum(gain * field(time) for field, gain in eddies))
        from_x, from_y = x - down / FPS, y + (across + RISE) / FPS
        density = look_up(density, from_x, from_y)
        density += (np.clip(3 * (sources(time) - 0.9), 0, 1) - THINNING * density) / FPS
        if time >= 0:
            yield density


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    for sheets in zip(*map(sheet, rng.spawn(2)), strict=True):
        density = np.add(*sheets)
        # A lamp above lights the upper side of each curl.
        shade = np.exp(-1.2 * np.roll(blur(density, 4), 7, 0))
        yield develop(cv2.merge([density**1.3 * (0.3 + 1.3 * shade)] * 3)[:HEIGHT, :WIDTH])
