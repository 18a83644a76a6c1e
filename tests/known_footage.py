"""Generated footage with known answers, as uint8 [time, row, column, RGB]."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

WATER, GRASS, ROCK = (70, 110, 150), (90, 130, 50), (130, 110, 95)


def paint(field, colour, contrast=0.2):
    return np.clip((1 + contrast * field[..., None]) * np.float32(colour), 0, 255).astype(np.uint8)


def noise(shape, sigma, seed):
    field = np.random.default_rng(seed).standard_normal(shape, np.float32)
    field = gaussian_filter(field, sigma, mode="wrap")
    return field / field.std()


def ripples(length=40, height=144, width=192, colour=WATER, seed=0, pace=1.5, grain=1.5):
    """A texture that changes in place."""
    return paint(noise((length, height, width), (pace, grain, grain), seed), colour)


def ground(height=144, width=192, colour=ROCK, seed=1):
    """One frame of a rigid texture."""
    return paint(noise((height, width), 1.5, seed), colour)


def moved(frames, shifts):
    """Each frame moved by its (dx, dy), wrapping round."""
    size = frames[0].shape[1::-1]
    return np.array(
        [
            cv2.warpAffine(
                frame,
                np.float32([[1, 0, x], [0, 1, y]]),
                size,
                flags=cv2.INTER_CUBIC,
                borderMode=cv2.BORDER_WRAP,
            )
            for frame, (x, y) in zip(frames, shifts, strict=True)
        ]
    )


def river(length=50, speed=(1.5, 0.0), height=144, width=192):
    """A texture that travels at `speed` pixels a frame."""
    return moved([ground(height, width, WATER, 2)] * length, np.arange(length)[:, None] * speed)


def shake(length, size=2.0, seed=3):
    return np.random.default_rng(seed).normal(0, size, (length, 2))


def steps(frames):
    """The shift from each frame to the next, by phase correlation."""
    # OpenCV is half a pixel out where its transform has an odd size.
    height, width = (side // 32 * 32 for side in frames.shape[1:3])
    grey = frames[:, :height, :width].mean(-1, dtype=np.float32)
    window = cv2.createHanningWindow(grey.shape[:0:-1], cv2.CV_32F)
    return np.array(
        [cv2.phaseCorrelate(grey[t] * window, grey[t + 1] * window)[0] for t in range(len(grey) - 1)]
    )


def flames(profile, length=40):
    """Fire on black, as high as `profile` [row, column] allows. It burns from red through yellow to white."""
    heat = np.clip(profile + 0.25 * noise((length, *profile.shape), (1, 7, 4), 0), 0, 1) * (profile > -0.4)
    return np.uint8(255 * np.clip(heat[..., None] * (2.5, 1.8, 1.6) - (0, 0.5, 0.7), 0, 1))


def swaying(length=60, height=48, width=64):
    """Things that stay in their places and sway slowly."""
    return moved([ground(height, width, GRASS)] * length, 0.5 * noise((length, 2), (5, 0), 4))


def clouds(length=80, height=64, width=96, speed=(0.3, 0.0)):
    """A few white clouds that drift over a blue sky."""
    cover = np.clip(0.7 * noise((height, width), 7, 5) + 0.2 * noise((height, width), 1.5, 6), 0, 1)[
        ..., None
    ]
    sky = np.uint8((30, 70, 160) + cover * (200, 160, 70))
    return moved([sky] * length, np.arange(length)[:, None] * speed)


def veiled(length=40, height=48, width=64):
    """Quick motion in front of things that stand still."""
    veil = 9 * noise((length, height, width), (0.3, 1, 1), 3)[..., None]
    return np.clip(ground(height, width) + veil, 0, 255).astype(np.uint8)


def filmed_sea(down=30, wind=45, length=24, side=96, seed=0):
    """Linear waves that mirror a smooth sky, seen from so many degrees up; and their true height."""
    random, (kx, ky) = (
        np.random.default_rng(seed),
        np.meshgrid(*[2 * np.pi * np.fft.fftfreq(side, 8 / side)] * 2),
    )
    k = np.hypot(kx, ky).clip(1e-3)
    spread = np.abs(np.cos((np.arctan2(ky, kx) - np.radians(wind)) / 2)) ** 3
    start = (
        np.fft.fft2(random.standard_normal(k.shape)) * spread * np.exp(-((3 / k) ** 2) - (k / 28) ** 2) / k**2
    )
    waves = start * np.exp(-1j * np.sqrt(9.81 * k) * np.arange(length)[:, None, None] / 12)
    height, across, along = (np.fft.ifft2(waves * factor).real for factor in (1, 1j * kx, 1j * ky))
    gain, angle = 0.12 / np.hypot(across, along).std() / 2, np.radians(down)
    facing = (np.sin(angle) - gain * along * np.cos(angle)) / np.sqrt(1 + gain**2 * (across**2 + along**2))
    light = (0.02 + (1 - facing.clip(0, 1))[..., None] ** 5) * (0.5, 0.7, 1.0) + (0.0, 0.004, 0.008)
    return (200 * (light / np.percentile(light, 99.5)) ** (1 / 2.2)).clip(0, 255).astype(np.uint8), height
