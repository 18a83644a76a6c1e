"""Fair-weather clouds from below: noise of many sizes that drifts, and is shaded where it is thick."""

from collections.abc import Iterator

import numpy as np

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur, develop, evolving_noise, rgb

SHAPE = (512, 768)  # The noise wraps round, so it is larger than the part that is seen.
SIZES = (20, 10, 5, 2.5, 1.2)  # Radii in pixels.
WIND = (9, 0)  # Pixels a second.
SKY, CLOUD = rgb(0.09, 0.24, 0.7), rgb(1.9, 1.9, 1.95)


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    fields = [evolving_noise(rng, SHAPE, (size, size), 0.9 / size**0.5, WIND) for size in SIZES]
    for time in np.arange(FRAMES) / FPS:
        noise = sum(
            field(time) * (size / SIZES[0]) ** 0.85 for field, size in zip(fields, SIZES, strict=True)
        )
        thick = np.maximum(noise + 0.15, 0)
        shade = np.exp(-0.1 * thick - 0.45 * np.roll(blur(thick, 2), (5, 4), (0, 1)))[..., None]
        cover = 1 - np.exp(-0.8 * thick[..., None] ** 1.8)
        yield develop((SKY * (1 - cover) + CLOUD * (0.12 + 0.88 * shade) * cover)[:HEIGHT, :WIDTH])
