"""Clear, shallow sea over pebbly sand: dispersive waves, refraction, caustics, sky reflection and glints."""

from collections.abc import Iterator

import cv2
import numpy as np
from scipy import fft

from .common import (
    FPS,
    FRAMES,
    HEIGHT,
    WIDTH,
    blur,
    develop,
    evolving_noise,
    look_up,
    rgb,
    turn,
    wave_numbers,
)

FINE = 2  # Samples along the side of a pixel.
MARGIN = 96  # The simulated sea wraps round, so it is larger than the frame on every side.
SHAPE = (HEIGHT * FINE + 2 * MARGIN + 24, WIDTH * FINE + 2 * MARGIN + 6)  # Sizes that suit the FFT.
METRES = 0.004  # The side of one sample.
SLOW = 0.42  # Playback speed; at full speed ripples this small would strobe at 25 frames a second.
GRAVITY, TENSION = 9.81, 7.4e-5
SLOPE = 0.135  # Root mean square slope along each axis.
BEND = 112  # Samples by which a ray is moved on the bed for each unit of slope; this stands for depth.


def wave_spectrum(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Amplitudes of the waves that travel with and against each wave vector, and their angular speeds."""
    kx, ky = wave_numbers(*SHAPE)
    k = np.maximum(np.hypot(kx, ky), 1e-6) / METRES
    downwind = (0.35 * kx + 0.94 * ky) / METRES / k
    power = np.exp(-((10 / k) ** 2)) * k**-4.0 * (np.exp(-((k / 42) ** 2)) + 0.08 * np.exp(-((k / 150) ** 2)))
    waves = []
    for sign in (1, -1):
        spread = 0.05 + ((1 + sign * downwind) / 2) ** 3
        waves.append(fft.rfft2(rng.standard_normal(SHAPE, np.float32)) * np.sqrt(power * spread))
    gain = SLOPE / fft.irfft2(1j * ky * (waves[0] + waves[1]), SHAPE).std()
    return waves[0] * gain, waves[1] * gain, np.sqrt(GRAVITY * k + TENSION * k**3)


def caustics(slope_x: np.ndarray, slope_y: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Sunlight on the bed, with mean 1: a photon for each sample is refracted and counted where it lands."""
    height, width = SHAPE
    column = (x + BEND * slope_x + width).astype(np.int32) % width
    row = (y + BEND * slope_y + height).astype(np.int32) % height
    count = np.bincount((row * width + column).ravel(), minlength=height * width)
    return blur(count.reshape(SHAPE).astype(np.float32), 1.4)


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    forward, backward, speed = wave_spectrum(rng)
    kx, ky = wave_numbers(*SHAPE)
    y, x = np.indices(SHAPE, np.float32)
    grain = sum(w * evolving_noise(rng, SHAPE, (s, s), 0)(0) for s, w in [(1.5, 0.08), (4, 0.09), (12, 0.08)])
    sand = np.exp(grain)
    view = np.s_[MARGIN : MARGIN + HEIGHT * FINE, MARGIN : MARGIN + WIDTH * FINE]
    for frame in range(FRAMES):
        phase = turn(speed * np.float32(SLOW * frame / FPS))
        spectrum = forward * phase.conj() + backward * phase
        slope_x, slope_y = (fft.irfft2(np.complex64(1j) * k * spectrum, SHAPE) for k in (kx, ky))
        bed = sand * (0.3 + 0.7 * caustics(blur(slope_x, 3), blur(slope_y, 3), x, y) ** 1.2)
        sx, sy = slope_x[view], slope_y[view]
        # Each colour refracts a little differently, and the sun and the eye look through different waves.
        seen = [
            look_up(bed, x[view] + 0.45 * BEND * sx + 47, y[view] + 0.45 * BEND * sy + 59 + shift)
            for shift in (-0.7, 0, 0.7)
        ]
        # The camera looks down at 50 degrees from the vertical, towards the top of the frame.
        nz = 1 / np.sqrt(1 + sx * sx + sy * sy)
        facing = np.clip((0.64 - 0.77 * sy) * nz, 0.05, 1)
        rx, ry, rz = -2 * facing * sx * nz, -2 * facing * sy * nz - 0.77, 2 * facing * nz - 0.64
        fresnel = (0.02 + 0.98 * (1 - facing) ** 5)[..., None]
        haze = np.clip((0.52 - rz) * 9, 0, 1)[..., None]
        sky = rgb(0.02, 0.4, 1.0) + haze * rgb(0.3, 1.3, 2.0)
        off_sun = (rx - 0.3) ** 2 + (ry + 0.3) ** 2 + (rz - 0.906) ** 2
        sun = 12 * np.exp(-np.minimum(off_sun / 0.0005, 30))
        path = (0.64 / facing)[..., None]
        clear = np.exp(-rgb(3.5, 1.2, 1.02) * path)
        light = (1 - fresnel) * (0.95 * cv2.merge(seen) * clear + rgb(0.0, 0.025, 0.06)) + fresnel * sky
        light += sun[..., None] * rgb(0.9, 1, 1)
        light = cv2.resize(light, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
        yield develop(0.9 * light + 0.1 * blur(light, 2))
