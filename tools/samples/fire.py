"""A wall of fire: sheets of gas, carried by a buoyant, incompressible flow, that glow as black bodies."""

from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np
from scipy import fft

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur, develop, evolving_noise, look_up, wave_numbers

SHAPE = (384, 768)  # The simulation wraps round, so it is larger than the part that is seen.
SEEN = np.s_[48:336, 24:744]  # Drawn tall to fill the frame, as fast gas pulls eddies into tongues.
COARSE = (128, 256)  # The grid of the flow; the fuel is carried at full size.
STEPS = 2  # Steps a frame.
RISE = 85  # Pixels a second that all the gas rises.
LIFT = 800  # Upward acceleration of burning gas, in pixels a second squared.
BURN = 3.8  # Rate at which fuel is used, per second.


def black_body(kelvin: np.ndarray) -> np.ndarray:
    """Planck's law at a camera's three wavelengths, scaled so that red is 1 at 1500 K."""
    microns = np.array([0.61, 0.55, 0.465])
    radiance = microns**-5 / np.expm1(14388 / (microns * kelvin[:, None]))
    return (radiance * (1, 0.56, 0.6) * 0.61**5 * np.expm1(14388 / (0.61 * 1500))).astype(np.float32)


def sheet(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The fuel in one sheet of flame at each step, after it has had time to catch."""
    y, x = np.indices(SHAPE, np.float32)
    cy, cx = np.indices(COARSE, np.float32)
    cell = SHAPE[0] / COARSE[0]
    kx, ky = wave_numbers(*COARSE)
    k2 = np.maximum(kx**2 + ky**2, 1e-9)
    damping = np.exp(-0.05 * k2) * (1 - 0.35 * np.exp(-k2 / 0.012))  # No large draughts: the wall stays even.
    burners = evolving_noise(rng, COARSE, (4.2, 2.6), 2.6, (0, -5))
    streaks = evolving_noise(rng, COARSE, (0.8, 1.6), 6, (0, -15))
    eddies = evolving_noise(rng, COARSE, (2.2, 2.2), 7, (0, -40))
    fuel: np.ndarray = np.zeros(SHAPE, np.float32)
    flow: np.ndarray = np.zeros((*COARSE, 2), np.float32)
    dt = 1 / (FPS * STEPS)
    for step in range(-FPS * STEPS, FRAMES * STEPS):
        flow = look_up(flow, cx - flow[..., 0] * dt / cell, cy - (flow[..., 1] - RISE) * dt / cell)
        flow[..., 1] -= (
            LIFT * dt * cv2.resize(np.minimum(fuel, 0.8), COARSE[::-1], interpolation=cv2.INTER_AREA)
        )
        u, v = fft.rfft2(flow[..., 0]), fft.rfft2(flow[..., 1])
        divergence = (kx * u + ky * v) / k2
        u, v = (u - kx * divergence) * damping, (v - ky * divergence) * damping
        flow = cv2.merge([fft.irfft2(u, COARSE), fft.irfft2(v, COARSE)]) * np.float32(1 - 1.5 * dt)
        swirl = np.gradient(eddies(step * dt))
        total = cv2.resize(
            flow + 85 * cv2.merge([swirl[0], -swirl[1]]), SHAPE[::-1], interpolation=cv2.INTER_CUBIC
        )
        from_x, from_y = x - total[..., 0] * dt, y - (total[..., 1] - RISE) * dt
        fuel = cv2.remap(fuel, from_x, from_y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP)
        feed = cv2.resize(
            burners(step * dt) + 0.3 * streaks(step * dt), SHAPE[::-1], interpolation=cv2.INTER_CUBIC
        )
        fuel = np.maximum(fuel * (1 - BURN * dt), 0) + 13 * dt * np.clip(feed - 0.9, 0, 1.2)
        if step >= 0:
            yield fuel[SEEN]


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    ramp = black_body(1130 + 640 * np.linspace(0, 1, 1024) ** 0.7) * np.linspace(0, 1, 1024)[:, None] ** 0.4
    sheets = [(sheet(child), gain) for child, gain in zip(rng.spawn(3), (1.05, 0.8, 0.55), strict=True)]
    for _ in range(FRAMES):
        light: np.ndarray = np.zeros((HEIGHT, WIDTH, 3), np.float32)
        for source, gain in sheets:
            *_, fuel = islice(source, STEPS)
            fuel = cv2.resize(fuel, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
            # Gas burns where it meets air, so a flame is hottest in its folds, where the fuel changes fast.
            folds = np.hypot(cv2.Sobel(fuel, -1, 1, 0), cv2.Sobel(fuel, -1, 0, 1))
            alight = np.clip((fuel - 0.17) / 0.16, 0, 1)
            # Soot takes time to glow, so a flame fades in from its root: it needs fuel below it as well.
            below = cv2.blur(fuel, (9, 44), anchor=(4, 2))
            alight *= np.tanh(0.12 + 2.0 * below)
            heat = gain * (0.15 * np.tanh(5 * fuel) + alight * np.tanh(0.36 * fuel + 0.5 * folds))
            light += ramp.take(np.clip(heat * 900, 0, 1023).astype(np.intp), axis=0)
        light = cv2.GaussianBlur(light, (0, 0), sigmaX=0.5, sigmaY=1.2)  # The gas rises during the exposure.
        yield develop(light + 0.09 * blur(light, 9))
