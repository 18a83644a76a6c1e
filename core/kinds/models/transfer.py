"""Motion transfer (Xu 6): make a still move as a clip does, by warping it with a model of the clip's flow.

The flow has two parts. What comes and goes is summed into a sway, which a linear dynamic system runs.
What is steady would carry the still away, so two copies drift with it and take turns to start again.
"""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from ...base.errors import DynatileError
from ...base.parallel import parallel_map
from ...base.report import track, warn
from ...image.blend import spread_colour
from ...image.colour import from_float, to_float
from ...image.flow import fit_size, flow, shrink, warp
from ...media.clip import Clip
from .analysis import FEWEST_FRAMES
from .bands import Bands
from .divergence import divergence
from .eigen import Components, basis_images, components_of
from .lds import run_systems
from .settings import TransferSettings
from .steady import PROBES, steadied

FLOW_PIXELS = 240 * 180
DRIVING_FRAMES = 300
COMPONENTS = 32
# A swaying point returns to its place in about this long. Longer, the flow's errors tear the still.
RETURN_SECONDS = 0.4
# Motion is weakened wherever it stretches the still by more than this, as a root mean square.
MOST_STRAIN = 0.2
# A copy drifts for the first of these times, or down to the second to travel only this share of the frame.
DRIFT_SECONDS, USUAL_TRAVEL = (2.4, 1.2), 0.06
# A flow that would still carry it further than this is slowed, or the two copies would look unrelated.
MOST_TRAVEL = 0.2
# The copies change over in this share of the time. Between change-overs only one shows, and is sharp.
CHANGING = 0.5
# Flow is smoothed over this many of its pixels.
BLUR = 1.5
# Frames on which the appearance term is measured.
JUDGED_FRAMES = 16


@dataclass(frozen=True)
class Motion:
    """How a clip moves. Fields are float32 [row, column, (dx, dy)], in widths and heights of its frame."""

    drift: np.ndarray
    """The steady flow in one frame."""
    life: float
    """How many frames a copy drifts for."""
    sways: np.ndarray
    """[component, row, column, 2]: the basis of the displacement that comes and goes."""
    components: Components
    fps: float

    def sway(self, frames: int, seed: int = 0) -> np.ndarray:
        """Weights [frames, component] for `sways`, which close a loop."""
        if not len(self.components):
            return np.zeros((frames, 0), np.float32)
        states = run_systems([self.components], frames, seed)
        basis = self.sways.reshape(len(self.sways), -1)
        return steadied(states, basis[:, :: basis.shape[1] // PROBES | 1]).astype(np.float32)

    def animate(self, still: np.ndarray, frames: int, strength: float = 1.0, seed: int = 0) -> Clip:
        """A closed loop of `still` [row, column, RGB(A)], over which the clip's frame is stretched."""
        size = still.shape[1::-1]
        picture = to_float(spread_colour(still) if still.shape[2] == 4 else still)
        pixels, weights = np.multiply(size, strength, dtype=np.float32), self.sway(frames, seed)
        turns = max(1, round(frames / self.life))
        # Each place starts again at its own time, or the whole picture would pulse.
        coarse = np.random.default_rng(seed).random((6, 6), np.float32)
        delays = cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC)[..., None] / 2
        travel = cv2.resize(self.drift * pixels * (frames / turns), size)

        def draw(time: int) -> np.ndarray:
            sway = cv2.resize(np.tensordot(weights[time], self.sways, 1) * pixels, size)
            total = np.zeros_like(picture)
            for copy in (0, 0.5):
                age = (delays + np.float32(time * turns / frames + copy)) % 1 - 0.5
                share = np.clip((1 - 4 * np.abs(age)) / (2 * CHANGING) + 0.5, 0, 1)
                total += share * warp(picture, -sway - travel * age, cv2.INTER_CUBIC)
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
    small = clip.trim(0, DRIVING_FRAMES).map(lambda _, frame: shrink(frame, size))
    found = parallel_map(lambda pair: cv2.GaussianBlur(flow(*pair, fine=True), (0, 0), BLUR), pairwise(small))
    flows = np.stack(list(track(found, "Following the motion", len(small) - 1)))
    if np.percentile(np.abs(flows[:, ::4, ::4]), 99.9) < 0.02:
        warn(f"Almost nothing moves in {clip.name}, so the picture will stay still. Use another clip.")
    drift = flows.mean(0)
    sway, kept = flows - drift, np.float32(np.exp(-1 / (RETURN_SECONDS * clip.fps)))
    for before, now in pairwise(sway):
        now += kept * before
    sway *= _allowed(sway)
    components = components_of(sway[:, ::2, ::2].reshape(len(sway), -1).copy())
    components = components.first(min(COMPONENTS, len(sway) // 3))
    sways = basis_images(sway, Bands(sway.shape[1:]), [components])[1:]
    frame, drift = np.array(size, np.float32), cv2.GaussianBlur(drift, (0, 0), 2 * BLUR)
    fastest = np.percentile(np.hypot(*(drift / frame).T), 95) + 1e-9
    life = float(np.clip(USUAL_TRAVEL / fastest, clip.fps * DRIFT_SECONDS[1], clip.fps * DRIFT_SECONDS[0]))
    drift *= min(1, MOST_TRAVEL / (fastest * life))
    drift *= _allowed(drift[None] * (life / 4))
    return Motion(drift / frame, life, sways / frame, components, clip.fps)


def _allowed(moved: np.ndarray) -> np.ndarray:
    """[row, column, 1]: the share of displacements [time, row, column, 2] that does not tear the picture."""
    steps = (np.diff(moved, axis=axis, append=moved.take([-1], axis)) for axis in (1, 2))
    strain = np.sum([np.square(step).sum(3).mean(0) for step in steps], 0)
    return np.minimum(1, MOST_STRAIN / np.sqrt(cv2.GaussianBlur(strain, (0, 0), 6 * BLUR) + 1e-12))[..., None]


def transfer(still: np.ndarray, clip: Clip, settings: TransferSettings | None = None) -> Clip:
    """A closed loop that looks like `still` and moves like `clip`."""
    settings = settings or TransferSettings()
    frames = settings.frames or min(len(clip), DRIVING_FRAMES)
    return learn_motion(clip).animate(still, frames, settings.strength, settings.seed)


def objective(still: np.ndarray, clip: Clip, result: Clip) -> dict[str, float | None]:
    """The thesis's two terms, each 0 at best.

    `appearance` is (6.10) as a root mean square in levels of 255, and `motion` is (6.11) in nats a frame.
    The steerable pyramid keeps energy, so the sum over its bands is taken over the pixels instead.
    """
    times = np.unique(np.linspace(0, len(result) - 1, JUDGED_FRAMES).astype(int)).tolist()
    errors = [np.mean(np.square(to_float(result.frame(time)) - to_float(still))) for time in times]
    return {"appearance": 255 * float(np.sqrt(np.mean(errors))), "motion": divergence(clip, result)}
