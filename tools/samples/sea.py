"""Deep water in a breeze, which mirrors a sky: a spectrum of dispersive waves, and Fresnel's law."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from .common import FPS, FRAMES, HEIGHT, WIDTH, develop, rgb, turn, wave_numbers

# The simulated sea wraps round, so it is larger than the frame.
SHAPE = (HEIGHT + 108, WIDTH + 144)
METRES = 6.0 / WIDTH  # The side of one pixel.
GRAVITY = 9.81
# The longest and the shortest waves that count, in metres.
LONGEST, SHORTEST = 2.2, 0.12
SLOPE = 0.1  # Root mean square slope down the picture.
DOWN = np.radians(28)  # How far the camera looks down.


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    kx, ky = wave_numbers(*SHAPE)
    k = np.maximum(np.hypot(kx, ky), 1e-6) / METRES
    lengths, downwind = 2 * np.pi / k, (0.3 * kx + 0.95 * ky) / METRES / k
    size = np.exp(-((lengths / LONGEST) ** 2) - (SHORTEST / lengths) ** 2) / k**2
    forward, backward = (
        fft.rfft2(rng.standard_normal(SHAPE, np.float32)) * size * (0.1 + ((1 + way * downwind) / 2) ** 1.5)
        for way in (1, -1)
    )
    gain = SLOPE / fft.irfft2(1j * ky * (forward + backward), SHAPE).std()
    for frame in range(FRAMES):
        phase = turn(np.sqrt(GRAVITY * k) * np.float32(0.6 * frame / FPS))
        spectrum = (forward * phase.conj() + backward * phase) * gain
        across, along = (fft.irfft2(1j * own * spectrum, SHAPE)[:HEIGHT, :WIDTH] for own in (kx, ky))
        facing = (np.sin(DOWN) - along * np.cos(DOWN)) / np.sqrt(1 + across**2 + along**2)
        fresnel = 0.02 + 0.98 * (1 - facing.clip(0, 1))[..., None] ** 5
        yield develop(fresnel * rgb(1.0, 1.5, 2.2) + rgb(0.002, 0.03, 0.045))
