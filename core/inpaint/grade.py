"""Bring a source to the detail and the change that are expected in the hole."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..image.colour import grey, to_float
from .scene import PACE, QUIET, fine_detail, roughness
from .search import Piece

# The least and most that is added to a source: of its fine detail, of the fine detail of its mean picture,
# and of its difference from that picture. More shows as halos, as dirt on the lens, and as other contrast.
SHARPENING, STILL_SHARPENING, LIVENING = (-0.3, 0.45), (-0.45, 0.9), (-0.3, 0.2)
# What the square of each costs, beside the squared log errors of detail and change.
COSTS = (0.03, 0.005, 0.05)
# The source is measured at about this many pixels of this many frames.
SPOTS, MOMENTS = 300, 32


@dataclass(frozen=True)
class Grade:
    sharpen: float = 0.0
    liven: float = 0.0
    still: np.ndarray | float = 0.0
    """What is added to every frame."""

    def applied(self, frame: np.ndarray) -> np.ndarray:
        """A float32 frame, changed in place."""
        if self.sharpen or self.liven or np.ndim(self.still):
            frame[..., :3] += (self.sharpen * fine_detail(frame) + self.liven * frame)[..., :3] + self.still
        return frame


def find_grade(piece: Piece, source: list[np.ndarray], tone: float) -> Grade:
    """The grade for the frames of `source`, which will then be multiplied by about `tone`."""
    scene, hole = piece.scene, piece.hole.any(0)
    guessed = hole & (scene.seen[piece.box] == 0)
    if guessed.sum() < hole.sum() / 2:
        return Grade()
    times = range(0, max(len(source) - 1, 1), len(source) // MOMENTS + 1)
    now, later = (np.stack([grey(source[min(t + n, len(source) - 1)]) for t in times]) for n in (0, 1))
    inside = cv2.resize(guessed.view(np.uint8), now.shape[:0:-1], interpolation=cv2.INTER_NEAREST) > 0
    detail, change = (np.exp(scene.look[piece.box][guessed, PACE]).mean(0) - QUIET) / tone
    mean = sum(to_float(source[t])[..., :3] for t in times) / np.float32(len(times))
    fine, steps = np.stack([fine_detail(frame) for frame in now]), later - now
    still = fine.mean(0)
    # Where little stands still, more of it would show as dirt on the lens.
    share = float(np.square(still).mean() / (np.square(fine).mean() + 1e-12)) - (len(source) > 1) / len(now)
    ranges = np.linspace(*SHARPENING, 6), np.linspace(*STILL_SHARPENING, 10) * np.clip(5 * share, 0, 1)
    amounts = np.stack(np.meshgrid(*ranges, np.linspace(*LIVENING, 6), [1]), -1).reshape(-1, 4)
    spots = np.random.default_rng(0).choice(np.flatnonzero(inside), (len(now), SPOTS))

    def miss(wanted: float, *terms: np.ndarray | list[np.ndarray]) -> np.ndarray:
        """The squared log error of the mean size of the sum of `terms`, for each row of `amounts`."""
        values = [
            np.concatenate([frame.ravel()[at] for frame, at in zip(t, spots, strict=True)]) for t in terms
        ]
        sizes = np.abs(amounts.astype(np.float32) @ values).mean(1)
        return np.square(np.log((sizes + QUIET) / (wanted + QUIET)))

    rough = np.stack([roughness(frame) for frame in now])
    sharper = [roughness(frame) for frame in fine]
    cost = miss(detail, sharper, [roughness(still)] * len(now), rough - rough.mean(0), rough)
    cost += miss(change, [fine_detail(step) for step in steps], 0 * steps, steps, steps)
    sharpen, standing, liven, _ = amounts[np.argmin(cost + np.square(amounts[:, :3]) @ COSTS)].tolist()
    return Grade(sharpen, liven, standing * still[..., None] - liven * mean)
