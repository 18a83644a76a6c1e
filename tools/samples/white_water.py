"""Make the built-in white water: `python -m tools.samples.white_water`.

Foam gathers where the water above its cells sinks, in a net that swirls, and is full of bubbles.
"""

import shutil
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from dynatile import analyze
from dynatile.assets import WHITE_WATER
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from scipy.spatial import KDTree

from .common import evolving_noise

SIDE, FRAMES, FPS = 200, 36, 10
# The width in pixels of the holes in each net, its weight, and how far its holes wander.
NETS = ((26, 1.0, 6.0), (11, 0.75, 4.0), (4.5, 0.45, 2.0))
# Fewer levels make a smaller file.
LEVELS = 40


def _net(rng: np.random.Generator, hole: float, wander: float) -> Callable[[float, np.ndarray], np.ndarray]:
    """How far places [..., (x, y)] lie from the middle of their hole at a time, in the widths of one."""
    count = int(1.4 * (SIDE / hole) ** 2)
    middles, phases = rng.uniform(-0.1 * SIDE, 1.1 * SIDE, (count, 2)), rng.uniform(0, 7, (count, 2))
    rates = rng.uniform(0.6, 2.0, (count, 2))
    return lambda time, at: KDTree(middles + wander * np.sin(phases + rates * time)).query(at)[0] / hole


def frames(rng: np.random.Generator) -> np.ndarray:
    """The clip, as 8-bit RGB frames whose levels are spread evenly."""
    shape, nets = (SIDE, SIDE), [(weight, _net(rng, hole, wander)) for hole, weight, wander in NETS]
    swirls = [evolving_noise(rng, shape, (5, 5), 1.1) for _ in range(2)]
    bubbles, found = evolving_noise(rng, shape, (0.6, 0.6), 2.0), []
    for time in np.arange(FRAMES) / FPS:
        at = np.dstack(
            [line + 1.5 * swirl(time) for line, swirl in zip(np.indices(shape), swirls, strict=True)]
        )
        found.append(
            sum(weight * np.tanh(1.5 * net(time, at)) for weight, net in nets) + 0.06 * bubbles(time)
        )
    ranks = np.ravel(found).argsort().argsort().reshape(FRAMES, SIDE, SIDE, 1) / (FRAMES * SIDE**2)
    return (40 + np.floor(ranks * LEVELS) * (200 / LEVELS)).astype(np.uint8).repeat(3, 3)


def main() -> None:
    with TemporaryDirectory() as folder:
        clip, texture = Path(folder, "white_water"), Path(folder, "texture")
        write_clip(Clip.from_array(frames(np.random.default_rng(4)), FPS), clip)
        analyze(
            clip, texture, axes="xyt", crop=(0, 0, SIDE, SIDE), subject="other", patches=6, stabilize=False
        )
        shutil.rmtree(WHITE_WATER, ignore_errors=True)
        shutil.copytree(texture, WHITE_WATER, ignore=shutil.ignore_patterns("preview.png"))


if __name__ == "__main__":
    main()
