"""Motion transfer (Xu 6): make a still move as a clip does, by warping it with a model of the clip's flow.

The flow has two parts. What comes and goes is summed into a sway, and a linear dynamic system runs that for any
length. What is steady would carry the still away, so two copies drift with it and take turns to start again.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.signal import lfilter

from ..blend import spread_colour
from ..clip import Clip
from ..colour import from_float, to_float
from ..errors import DynatileError
from ..flow import fit_size, flow, shrink, warp
from ..parallel import parallel_map
from ..report import track, warn
from .analysis import FEWEST_FRAMES, steadied
from .bands import Bands
from .divergence import divergence
from .eigen import Components, basis_images, components_of
from .lds import run_systems
from .settings import TransferSettings

FLOW_PIXELS = 240 * 180
MOST_FRAMES = 300
COMPONENTS = 32
# A swaying point returns to its place in about this long. Longer, the flow's errors add up and tear the still.
RETURN_SECONDS = 0.4
# The sway is weakened wherever it stretches the still by more than this, as a root mean square.
MOST_STRAIN = 0.2
# A copy drifts for this long, or for less where it would travel further than this share of the frame.
DRIFT_SECONDS, MOST_DRIFT = 1.5, 0.12
SHORTEST_DRIFT = 8
# Flow is smoothed over this many of its pixels.
BLUR = 1.5
# Frames on which the appearance term is measured.
JUDGED_FRAMES = 16


@dataclass(frozen=True)
class Motion:
    """How a clip moves. Fields are float32 [row, column, (dx, dy)], in widths and heights of its frame."""

    drift: np.ndarray
    """The steady flow in one frame."""
    sways: np.ndarray
    """[component, row, column, 2]: the basis of the displacement that comes and goes."""
    components: Components
    fps: float

    def sway(self, frames: int, seed: int = 0) -> np.ndarray:
        """Weights [frames, component] for `sways`, which close a loop."""
        if not len(self.components):
            return np.zeros((frames, 0), np.float32)
        states = run_systems([self.components], frames, seed)
        return steadied(states, self.components.variances).astype(np.float32)

    def animate(self, still: np.ndarray, frames: int, strength: float = 1.0, seed: int = 0) -> Clip:
        """A closed loop of `still` [row, column, RGB(A)], over which the clip's frame is stretched."""
        size = still.shape[1::-1]
        picture = to_float(spread_colour(still) if still.shape[2] == 4 else still)
        pixels, weights = np.multiply(size, strength, dtype=np.float32), self.sway(frames, seed)
        fastest = strength * np.percentile(np.hypot(*self.drift.T), 95) + 1e-9
        life = max(SHORTEST_DRIFT, min(DRIFT_SECONDS * self.fps, MOST_DRIFT / fastest))
        turns = max(1, round(frames / life))
        # Each place starts again at its own time, or the whole picture would pulse.
        coarse = np.random.default_rng(seed).random((5, 5), np.float32)
        delay = cv2.resize(coarse, self.drift.shape[1::-1], interpolation=cv2.INTER_CUBIC)[..., None] / 2

        def draw(time: int) -> np.ndarray:
            sway, total = np.tensordot(weights[time], self.sways, 1), np.zeros_like(picture)
            for copy in (0, 0.5):
                age = (delay + np.float32(time * turns / frames + copy)) % 1 - 0.5
                moved = cv2.resize((sway + self.drift * age * (frames / turns)) * pixels, size)
                share = cv2.resize(np.square(np.cos(np.pi * age)), size)[..., None]
                total += share * warp(picture, -moved, cv2.INTER_CUBIC)
            np.minimum(total[..., 3:], 1, out=total[..., 3:])
            return from_float(total, still.dtype)

        return Clip.from_function(draw, frames, self.fps)


def learn_motion(clip: Clip) -> Motion:
    """The motion in a clip's first frames."""
    if len(clip) < FEWEST_FRAMES:
        raise DynatileError(
            f"{clip.name}: too few frames ({len(clip)}) to learn motion from. Give a clip of "
            f"{FEWEST_FRAMES} or more, after the still."
        )
    size = fit_size(clip.width, clip.height, FLOW_PIXELS)
    small = clip.trim(0, MOST_FRAMES).map(lambda _, frame: shrink(frame, size))
    found = parallel_map(lambda pair: cv2.GaussianBlur(flow(*pair, fine=True), (0, 0), BLUR), pairwise(small))
    flows = np.stack(list(track(found, "Following the motion", len(small) - 1)))
    if np.percentile(np.abs(flows[:, ::4, ::4]), 99.9) < 0.02:
        warn(f"Almost nothing moves in {clip.name}, so the picture will stay still. Use another clip.")
    drift = flows.mean(0)
    kept = np.exp(-1 / (RETURN_SECONDS * clip.fps))
    sway = lfilter(np.float32([1]), np.float32([1, -kept]), flows - drift, axis=0)
    strain = sum(np.square(np.diff(sway, axis=n, append=sway.take([-1], n))).mean((0, 3)) for n in (1, 2))
    sway *= np.minimum(1, MOST_STRAIN / np.sqrt(cv2.GaussianBlur(strain, (0, 0), 4 * BLUR) + 1e-12))[
        ..., None
    ]
    components = components_of(sway[:, ::2, ::2].reshape(len(sway), -1).copy())
    components = components.first(min(COMPONENTS, len(sway) // 3))
    sways = basis_images(sway, Bands(sway.shape[1:]), [components])[1:]
    frame = np.array(size, np.float32)
    return Motion(cv2.GaussianBlur(drift, (0, 0), 2 * BLUR) / frame, sways / frame, components, clip.fps)


def transfer(still: np.ndarray, clip: Clip, settings: TransferSettings | None = None) -> Clip:
    """A closed loop that looks like `still` and moves like `clip`."""
    settings = settings or TransferSettings()
    frames = settings.frames or min(len(clip), MOST_FRAMES)
    return learn_motion(clip).animate(still, frames, settings.strength, settings.seed)


def objective(still: np.ndarray, clip: Clip, result: Clip) -> dict[str, float | None]:
    """The thesis's two terms, each 0 at best.

    `appearance` is (6.10) as a root mean square in levels of 255, and `motion` is (6.11) in nats a frame.
    The steerable pyramid keeps energy, so the sum over its bands is taken over the pixels instead.
    """
    times = np.unique(np.linspace(0, len(result) - 1, JUDGED_FRAMES).astype(int)).tolist()
    errors = [np.mean(np.square(to_float(result.frame(time)) - to_float(still))) for time in times]
    return {"appearance": 255 * float(np.sqrt(np.mean(errors))), "motion": divergence(clip, result)}
