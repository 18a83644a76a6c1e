"""The linear dynamic system x(t + 1) = A x(t) + v(t), v ~ N(0, Q): learn it, make it stable, and run it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from .eigen import Components

# No direction of the state keeps more of itself than this from one frame to the next. Nearer 1, a system
# with many components replays its clip; further from 1, waves lose their rhythm.
MOST_KEPT = 0.99
# After this many frames such a system has forgotten where it started, to one part in 20,000.
RUN_UP = 1000
# Widths in frames of the Gaussians that may take jitter out of a run.
SMOOTHING = np.r_[0, np.geomspace(0.2, 8, 24)]


@dataclass(frozen=True)
class System:
    transition: np.ndarray
    """A, [component, component]."""
    noise: np.ndarray
    """Q, the covariance of what drives it."""

    @property
    def eigenvalues(self) -> np.ndarray:
        """Those of A, largest first."""
        values = np.linalg.eigvals(self.transition)
        return values[np.argsort(-np.abs(values), kind="stable")]

    def residuals(self, states: np.ndarray) -> np.ndarray:
        """What A fails to predict of [time, component]."""
        return states[1:] - states[:-1] @ self.transition.T

    def stable(self) -> "System":
        """The nearest system whose states keep a covariance of I for ever.

        Least squares alone may leave eigenvalues beyond 1, which blow up, or too little noise, which freezes.
        Singular values below 1 rule out the first, and Q = I - A A' puts back just what each step loses.
        """
        left, kept, right = np.linalg.svd(self.transition)
        transition = left * np.minimum(kept, MOST_KEPT) @ right
        return System(transition, np.eye(len(kept)) - transition @ transition.T)


def identify(states: np.ndarray) -> System:
    """The closed-form system of [time, component] (Xu 3.7 and 3.8)."""
    # A short clip's mean is not quite the state that the system rests at, so each side has its own.
    before, after = (side - side.mean(0) for side in (states[:-1], states[1:]))
    transition = np.linalg.lstsq(before, after, rcond=1e-6)[0].T
    residuals = after - before @ transition.T
    return System(transition, residuals.T @ residuals / len(residuals))


def run_systems(bands: Sequence[Components], length: int, seed: int) -> np.ndarray:
    """New states [length, component] from one stable system for each band. The last leads into the first.

    The bands' noises are correlated as their residuals are, so that detail tends to stay with its shape.
    """
    systems = [identify(band.states).stable() for band in bands]
    drives = []
    for band, system in zip(bands, systems, strict=True):
        left, _, right = np.linalg.svd(system.residuals(band.states).T, full_matrices=False)
        power, axes = np.linalg.eigh(system.noise)
        drives.append(axes * np.sqrt(power) @ axes.T @ left @ right)
    drive = np.vstack(drives)
    power, axes = np.linalg.eigh(drive @ drive.T)
    root = axes * np.sqrt(np.maximum(power, 0)) @ axes.T
    noise = np.random.default_rng(seed).standard_normal((length, len(drive))) @ root
    noises = np.split(noise, np.cumsum([len(band) for band in bands])[:-1], axis=1)
    runs = [_driven(system.transition, part) for system, part in zip(systems, noises, strict=True)]
    return _as_smooth(np.hstack(runs), np.hstack([band.states for band in bands]))


def _driven(transition: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The response to `noise` repeated for ever. Stretches of it are run side by side."""
    starts = np.arange(0, len(noise), RUN_UP)
    transition, noise = transition.astype(np.float32), noise.astype(np.float32)
    state = np.zeros((len(starts), len(transition)), np.float32)
    states = np.empty((len(starts), RUN_UP, len(transition)), np.float32)
    for step in range(-RUN_UP, min(RUN_UP, len(noise))):
        state = state @ transition.T + noise[(starts + step) % len(noise)]
        states[:, step] = state
    return states.reshape(-1, len(transition))[: len(noise)]


def _as_smooth(run: np.ndarray, states: np.ndarray) -> np.ndarray:
    """A cyclic run with each component at a variance of 1, and no more jittery than it is in `states`.

    White noise kicks the state at every frame, which shows as a tremble in what should glide.
    """
    spectrum = fft.rfft(run, axis=0)
    spectrum[0] = 0
    angles = 2 * np.pi * np.fft.rfftfreq(len(run))
    filters = np.exp(-np.square(SMOOTHING[:, None] * angles) / 2)
    power = np.square(np.abs(spectrum))
    jitter = np.square(filters * (2 - 2 * np.cos(angles))) @ power / (np.square(filters) @ power + 1e-30)
    wanted = np.square(np.diff(states, 2, axis=0)).mean(0)
    chosen = np.abs(np.log((jitter + 1e-12) / (wanted + 1e-12))).argmin(0)
    run = fft.irfft(spectrum * filters[chosen].T.astype(np.float32), len(run), axis=0)
    return run / (run.std(0) + 1e-30)
