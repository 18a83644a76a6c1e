"""The one wind that drives every layer. All motion is a sum of the loop's harmonics, so the loop closes."""

from dataclasses import dataclass

import cv2
import numpy as np

# The speed at which motions have their usual size, in metres a second.
BREEZE = 5.0
# A picture says nothing of its scale. Gusts cross it as if its longer side were this many metres.
METRES = 9.0
# The length in the wind's spectrum (4.11), in metres: eddies larger than this hold equal energy.
EDDY = 30.0
# Motions faster than this, in cycles a second, are too small to see.
FASTEST = 3.0


@dataclass(frozen=True)
class Wind:
    speed: float
    direction: float
    """In degrees: 0 blows to the picture's right, 90 away from the viewer."""
    frames: int
    fps: float
    side: int
    """The picture's longer side in pixels."""
    seed: int = 0

    @property
    def seconds(self) -> float:
        return self.frames / self.fps

    @property
    def force(self) -> float:
        """1 in a breeze. It grows more slowly than the speed, as a picture stands only so much warping."""
        return (self.speed / BREEZE) ** 0.75

    @property
    def across(self) -> float:
        """The share of the wind that blows to the right."""
        return float(np.cos(np.radians(self.direction)))

    @property
    def sideways(self) -> float:
        """`across`, but never so little that a plant or a cloud would seem to stand still."""
        return float(np.copysign(max(abs(self.across), 0.6), self.across))

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, *stream])

    def harmonics(self, most: int, fastest: float = FASTEST) -> np.ndarray:
        """Up to `most` numbers of cycles in a loop, evenly spread in pitch, which the frames can show."""
        top = max(1, min(int(fastest * self.seconds), self.frames // 4))
        first = min(top, max(1, round(self.seconds / 5)))
        return np.unique(np.rint(np.geomspace(first, top, most)).astype(int))

    def turns(self, harmonics: np.ndarray, time: int) -> np.ndarray:
        """The complex phase of each harmonic at a frame."""
        return np.exp(2j * np.pi * (harmonics * time % self.frames) / self.frames).astype(np.complex64)

    def gusts(self, harmonics: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Complex [harmonic, ...]: the wind's unsteady part at these pixels, with the spectrum of 4.11.

        Gusts travel downwind at its speed. Quick ones are small, so places agree less on them (4.7).
        """
        speed, fields = max(self.speed, BREEZE), []
        for harmonic in harmonics.tolist():
            pitch, random = harmonic / self.seconds, self.random(0, harmonic)
            waves = 2 * np.pi * pitch / speed * METRES / self.side
            phase = random.uniform(0, 2 * np.pi) - waves * self.across * x
            for kx, ky, start in random.normal(size=(4, 3)) * (waves, waves, 10):
                phase = phase + 0.4 * np.sin(kx * x + ky * y + start)
            fields.append((1 + EDDY * pitch / speed) ** (-5 / 6) * np.exp(1j * phase))
        return np.array(fields)


class Field:
    """A periodic picture of values, held at its harmonics on a coarse grid and enlarged for each frame."""

    def __init__(self, wind: Wind, harmonics: np.ndarray, parts: np.ndarray, shape: tuple[int, ...]) -> None:
        """`parts` is complex [harmonic, row, column, value]; `shape` is the (height, width) to give."""
        self.wind, self.harmonics, self.size = wind, harmonics, (shape[1], shape[0])
        self.parts = np.concatenate([parts.real, -parts.imag]).astype(np.float32)
        self.peak = np.abs(parts).sum(0).max((0, 1))
        """No value ever passes this."""

    def at(self, time: int) -> np.ndarray:
        turns = self.wind.turns(self.harmonics, time)
        values = np.einsum("h,h...->...", np.concatenate([turns.real, turns.imag]), self.parts)
        return values if values.shape[1::-1] == self.size else cv2.resize(values, self.size)


def grid(box: tuple[slice, slice], step: float) -> tuple[np.ndarray, np.ndarray]:
    """(x [1, column], y [row, 1]): places about `step` apart, which `cv2.resize` enlarges to the box."""
    y, x = (
        part.start - 0.5 + (np.arange(count) + 0.5) * (part.stop - part.start) / count
        for part in box
        for count in [int(np.ceil((part.stop - part.start) / step))]
    )
    return x[None].astype(np.float32), y[:, None].astype(np.float32)
