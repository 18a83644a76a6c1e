"""A still with a clip's motion laid on it: swayed, lit, and carried by the steady flow.

The flow would carry the still away, so two copies drift with it and take turns to start again.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...image.flow import warp
from .motion import Motion

# The copies change over in this share of the time. Between change-overs only one shows, and is sharp.
CHANGING = 0.5


@dataclass(frozen=True)
class Amounts:
    """How much of each part of a `Motion` is laid on. 1 is as in the clip."""

    sway: float = 1.0
    drift: float = 1.0
    light: float = 0.0


class Moving:
    """Draws the frames of float32 `picture` [row, column, channel], over which the clip's frame is stretched.

    `free` [row, column, 1] is the share of the motion that each pixel takes.
    """

    def __init__(
        self,
        picture: np.ndarray,
        free: np.ndarray,
        motion: Motion,
        states: np.ndarray,
        amounts: Amounts,
        seed: int,
    ) -> None:
        self.picture, self.free, self.fields, self.size = picture, free, motion.fields, picture.shape[1::-1]
        self.states = states
        self.gains = np.array([*np.multiply(self.size, -amounts.sway), amounts.light], np.float32)
        self.pace = max(1, round(len(states) / motion.life)) / len(states)
        # Each place starts again at its own time, or the whole picture would pulse.
        coarse = np.random.default_rng(seed).random((6, 6), np.float32)
        self.delays = cv2.resize(coarse, self.size, interpolation=cv2.INTER_CUBIC)[..., None] / 2
        travel = motion.drift * np.multiply(self.size, amounts.drift / self.pace, dtype=np.float32)
        self.travel = cv2.resize(travel, self.size) * free if amounts.drift else None

    def frame(self, time: int) -> np.ndarray:
        field = np.tensordot(self.states[time], self.fields, 1) * self.gains
        field = cv2.resize(field, self.size) * self.free

        def moved(offset: np.ndarray) -> np.ndarray:
            return np.atleast_3d(warp(self.picture, offset, cv2.INTER_CUBIC))

        if self.travel is None:
            total = moved(field)
        else:
            total = np.zeros_like(self.picture)
            for copy in (0, 0.5):
                age = self.delays + np.float32(time * self.pace % 1 + copy)
                age -= np.floor(age) + 0.5
                share = np.clip((1 - 4 * np.abs(age)) / (2 * CHANGING) + 0.5, 0, 1)
                total += share * moved(field[..., :2] - self.travel * age)
        total[..., :3] *= np.maximum(1 + field[..., 2:], 0)
        np.minimum(total[..., 3:], 1, out=total[..., 3:])
        return total
