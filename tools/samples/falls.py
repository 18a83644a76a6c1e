"""A curtain of white water: veils that fall at several speeds, fray into spray, and shade one another."""

from collections.abc import Iterator

import numpy as np

from .common import FPS, FRAMES, HEIGHT, WIDTH, blur, develop, evolving_noise, look_up, rgb

# Shadows fall into the picture from this many rows above it.
SHAPE, MARGIN = (2 * HEIGHT, WIDTH), 16
# From back to front: the pixels that each veil falls in a second, its size, and how little of it there is.
VEILS = ((150, 0.7, -0.5), (210, 1.0, 0.15), (270, 1.4, 0.6))
# The radii of its gouts, streaks, threads and drops, each with its weight.
OCTAVES = (((11, 26), 0.75), ((3.5, 14), 0.5), ((1.2, 6), 0.38), ((0.6, 1.6), 0.26))
ROCK, SHADE, WHITE = rgb(0.025, 0.035, 0.03), rgb(0.1, 0.17, 0.22), rgb(2.0, 2.15, 2.25)


def frames(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """The clip, as 8-bit RGB frames."""
    y, x = np.indices((HEIGHT + MARGIN, WIDTH), np.float32)
    sway = evolving_noise(rng, SHAPE, (14, 40), 1.5, (0, 120))
    veils = [
        [
            (evolving_noise(rng, SHAPE, (size * w, size * h), 2.2, (0, speed)), gain)
            for (w, h), gain in OCTAVES
        ]
        for speed, size, _ in VEILS
    ]
    for time in np.arange(FRAMES) / FPS:
        picture, aside = np.broadcast_to(ROCK, (*y.shape, 3)), x + 2 * sway(time)[: len(y)]
        for depth, (octaves, (_, _, sparse)) in enumerate(zip(veils, VEILS, strict=True)):
            field = look_up(np.sum([gain * noise(time) for noise, gain in octaves], 0), aside, y)
            thick = np.logaddexp(0, 3 * (field - sparse)) / 3
            cover, broad = -np.expm1(-1.7 * thick)[..., None], blur(thick, 3)
            # Light comes from above and from the left.
            lit = 0.42 + 0.17 * depth + 0.5 * (broad - np.roll(broad, (5, 3), (0, 1))) + 0.12 * thick
            shadow = np.exp(-0.55 * np.roll(blur(thick, 6), (8, 4), (0, 1)))[..., None]
            picture = picture * shadow * (1 - cover) + cover * (
                SHADE + (WHITE - SHADE) * lit.clip(0, 1)[..., None] ** 2
            )
        yield develop(picture[MARGIN:].astype(np.float32))
