"""Keep a long run as lively in any ten seconds as in any other."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

# Liveliness is evened out over about this many frames either way, by a gain of at most this in each pass.
FRAMES, MOST_GAIN, PASSES = 50, 1.4, 2
# What survives a blur of this many frames is slower than a few seconds of footage can tell.
SLOW_FRAMES = 60
# How many values of the picture are watched.
PROBES = 200


def _blurred(values: np.ndarray, frames: float) -> np.ndarray:
    """Cyclic [time, n] under a Gaussian in time."""
    passed = np.exp(-np.square(2 * np.pi * frames * np.fft.rfftfreq(len(values))) / 2)
    harmonics = fft.rfft(np.ascontiguousarray(values.T, np.float32))
    return fft.irfft(harmonics * passed.astype(np.float32), len(values)).T


def steadied(
    states: np.ndarray,
    basis: np.ndarray,
    low: ArrayLike = -np.inf,
    high: ArrayLike = np.inf,
    poses: bool = False,
) -> np.ndarray:
    """Cyclic states with no long calm or wild spell, in the values `states @ basis` held from low to high.

    Their slow wander is dropped and each component is evened out alone, unless they are `poses` of the
    footage, which that would blur.
    """

    def lately(change: np.ndarray) -> np.ndarray:
        level = _blurred(np.abs(change).mean(1, keepdims=True), FRAMES)
        return np.maximum(level / (level.mean() + 1e-30), 1e-6)

    def shown(run: np.ndarray) -> np.ndarray:
        return np.clip(run @ basis, low, high)

    states = states.astype(np.float32)
    slow = _blurred(states, SLOW_FRAMES)
    quick, kept = states - slow, slow * poses
    if not poses:
        level = np.maximum(_blurred(np.square(quick), FRAMES), 0) + 1e-6
        quick /= np.sqrt(level / level.mean(0))
    middle = shown(kept)
    for _ in range(PASSES):
        values = shown(quick + kept)
        gain = (lately(values - middle) * lately(values - np.roll(values, 1, 0))) ** -0.5
        quick *= np.clip(gain, 1 / MOST_GAIN, MOST_GAIN)
    return quick + kept
