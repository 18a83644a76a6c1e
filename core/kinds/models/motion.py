"""How a clip moves, in a form that can be laid on another picture.

The clip's own states (Xu 6.3) drive everything. Each has a field of displacement, found by regressing the
summed optical flow on it, and a field of light, which is its basis image. What flows steadily is kept apart.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ...base.errors import DynatileError
from ...base.parallel import parallel_map
from ...base.report import track, warn
from ...image.colour import grey
from ...image.flow import fit_size, flow, shrink, warp
from ...media.clip import Clip
from .analysis import FEWEST_FRAMES
from .divergence import small_components
from .eigen import Components

FLOW_PIXELS = 240 * 180
DRIVING_FRAMES = 300
COMPONENTS = 64
# A swaying point returns to its place in about this long. Longer, the flow's errors tear the still.
RETURN_SECONDS = 0.4
# Motion is weakened wherever it stretches the still by more than this, as a root mean square.
MOST_STRAIN = 0.2
# A copy drifts for the first of these times, or down to the second to travel only this share of the frame.
DRIFT_SECONDS, USUAL_TRAVEL = (2.4, 1.2), 0.06
# A flow that would still carry it further than this is slowed, or the two copies would look unrelated.
MOST_TRAVEL = 0.2
# Flow is smoothed over this many of its pixels.
BLUR = 1.5
# Light is a share of the clip's mean luma, or of this if it is darker.
DARKEST = 0.05
# This share of the states at either end fade into one another, to close them before their spectrum is taken.
OVERLAP = 0.15


@dataclass(frozen=True)
class Motion:
    """Displacements are float32 [row, column, (dx, dy)], in widths and heights of the clip's frame."""

    drift: np.ndarray
    """The steady flow in one frame."""
    life: float
    """How many frames a copy drifts for."""
    fields: np.ndarray
    """[component, row, column, (dx, dy, light)]: what each state displaces and brightens."""
    components: Components
    """Those of the clip's small grey copy, by which `divergence` knows it."""
    carried: float
    swayed: float
    """The shares of the clip's change that its steady flow explains, and that the rest of its flow does."""
    fps: float

    def states(self, frames: int, random: np.random.Generator) -> np.ndarray:
        """A closed loop [frames, component] with the spectrum of the clip's states, and so their system.

        Each frequency gets a new phase, the same in all components, so that waves keep travelling.
        """
        states = self.components.states[:, : len(self.fields)]
        overlap = max(1, round(OVERLAP * len(states)))
        turn = np.pi / 2 * np.sin(np.pi / 2 * (np.arange(overlap)[:, None] + 0.5) / overlap) ** 2
        closed = states[:-overlap].copy()
        closed[:overlap] = np.sin(turn) * states[:overlap] + np.cos(turn) * states[-overlap:]
        lines, parts = np.fft.rfft(closed, axis=0)[1:], max(1, round(frames / len(closed)))
        # In a longer loop each line is shared among its neighbours, or the clip's length would recur.
        cycles = np.arange(1, len(lines) + 1)[:, None] + (np.arange(parts) + 0.5) / parts - 0.5
        bins = np.rint(cycles * frames / len(closed)).astype(int).clip(1, frames // 2)
        spectrum = np.zeros((frames // 2 + 1, states.shape[1]), complex)
        np.add.at(spectrum, bins, np.exp(2j * np.pi * random.random((*bins.shape, 1))) * lines[:, None])
        run = np.fft.irfft(spectrum, frames, axis=0)
        return (run / (run.std(0) + 1e-30)).astype(np.float32)


def learn_motion(clip: Clip) -> Motion:
    """The motion in a clip's first frames."""
    if len(clip) < FEWEST_FRAMES:
        raise DynatileError(
            f"{clip.name}: too few frames ({len(clip)}) to learn motion from. Give a clip of "
            f"{FEWEST_FRAMES} or more, after the still."
        )
    size = fit_size(clip.width, clip.height, FLOW_PIXELS)
    small = np.nan_to_num(clip.trim(0, DRIVING_FRAMES).map(lambda _, frame: shrink(frame, size)).array())
    found = parallel_map(lambda pair: cv2.GaussianBlur(flow(*pair, fine=True), (0, 0), BLUR), pairwise(small))
    flows = np.stack(list(track(found, "Following the motion", len(small) - 1)))
    if np.percentile(np.abs(flows[:, ::4, ::4]), 99.9) < 0.02:
        warn(f"Almost nothing moves in {clip.name}, so the picture will stay still. Use another clip.")
    drift, frame = flows.mean(0), np.array(size, np.float32)
    sway, kept = (
        np.concatenate([0 * flows[:1], flows - drift]),
        np.float32(np.exp(-1 / (RETURN_SECONDS * clip.fps))),
    )
    for before, now in pairwise(sway):
        now += kept * before
    sway *= _allowed(sway)
    luma = grey(small) * small[..., 3] if clip.alpha else grey(small)
    components = small_components(Clip.from_array(small))
    weights = (components.states[:, : min(COMPONENTS, len(small) // 2)].T / len(small)).astype(np.float32)
    light = np.tensordot(weights, luma, 1) / max(float(luma.mean(dtype=np.float64)), DARKEST)
    fields = np.concatenate([np.tensordot(weights, sway, 1) / frame, light[..., None]], 3)
    drift = cv2.GaussianBlur(drift, (0, 0), 2 * BLUR)
    carried, swayed = _explained(luma, np.broadcast_to(drift, flows.shape)), _explained(luma, flows - drift)
    fastest = np.percentile(np.hypot(*(drift / frame).T), 95) + 1e-9
    life = float(np.clip(USUAL_TRAVEL / fastest, clip.fps * DRIFT_SECONDS[1], clip.fps * DRIFT_SECONDS[0]))
    drift *= min(1, MOST_TRAVEL / (fastest * life))
    drift *= _allowed(drift[None] * (life / 4))
    return Motion(drift / frame, life, fields, components, carried, swayed, clip.fps)


def _explained(luma: np.ndarray, flows: np.ndarray) -> float:
    """The share of the squared change between frames that warping by these flows takes away."""
    times = range(0, len(flows), len(flows) // 16 + 1)
    left, whole = (
        sum(
            float(np.square(warp(luma[t + 1], on * flows[t], cv2.INTER_CUBIC) - luma[t]).mean())
            for t in times
        )
        for on in (1, 0)
    )
    return max(0.0, 1 - (left + 1e-12) / (whole + 1e-12))


def _allowed(moved: np.ndarray) -> np.ndarray:
    """[row, column, 1]: the share of displacements [time, row, column, 2] that does not tear the picture."""
    steps = (np.diff(moved, axis=axis, append=moved.take([-1], axis)) for axis in (1, 2))
    strain = np.sum([np.square(step).sum(3).mean(0) for step in steps], 0)
    return np.minimum(1, MOST_STRAIN / np.sqrt(cv2.GaussianBlur(strain, (0, 0), 6 * BLUR) + 1e-12))[..., None]
