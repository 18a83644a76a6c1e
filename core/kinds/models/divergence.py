"""The Kullback-Leibler divergence between linear dynamic systems (Xu 6.1.2), and so between clips' motion."""

import numpy as np

from ...base.report import track
from ...image.colour import grey
from ...image.flow import fit_size, shrink
from ...media.clip import Clip
from .eigen import Components, components_of
from .lds import System, identify

COMPONENTS = 10
# A system of n components is learnt from at least this many times n frames, and from at most the second.
FRAMES_EACH, COMPARED_FRAMES = 5, 600
PIXELS = 96 * 72
# Added to the noise of states whose variance is 1. A clip with none would be infinitely far from any other.
LEAST_NOISE = 0.01
DESCENT_STEPS = 150


def kl_rate(p: System, q: System, covariance: np.ndarray) -> float:
    """Nats a frame from `p` to `q` in one state space, in an endless run (6.9). `covariance` is of p's."""
    apart = p.transition - q.transition
    missed = p.noise + apart @ covariance @ apart.T
    volumes = np.linalg.slogdet(q.noise)[1] - np.linalg.slogdet(p.noise)[1]
    return float(volumes + np.trace(np.linalg.solve(q.noise, missed)) - len(apart)) / 2


def aligned_rate(p: System, q: System) -> float:
    """The least `kl_rate` found among the rotations of p's states, whose covariance is I.

    A system's states are fixed only up to a change of basis (Xu 3.2). Unaligned, two runs of one system would
    differ by the signs and the order of their components.
    """
    count, precision = len(p.noise), np.linalg.inv(q.noise)
    identity = np.eye(count)

    def turned(turn: np.ndarray) -> System:
        return System(turn @ p.transition @ turn.T, turn @ p.noise @ turn.T)

    def rate(turn: np.ndarray) -> float:
        return kl_rate(turned(turn), q, identity)

    def descended(turn: np.ndarray) -> float:
        best, pace = rate(turn), 0.1
        for _ in range(DESCENT_STEPS):
            now = turned(turn)
            pull = precision @ (now.transition - q.transition)
            slope = precision @ now.noise + pull @ now.transition.T + pull.T @ now.transition
            spin = pace * (slope - slope.T) / (np.linalg.norm(slope - slope.T) + 1e-12)
            tried = np.linalg.solve(identity + spin, identity - spin) @ turn
            found = rate(tried)
            turn, best, pace = (tried, found, 1.3 * pace) if found < best else (turn, best, pace / 2)
        return best

    rates = []
    by_speed = [np.linalg.eigh(system.transition + system.transition.T)[1] for system in (q, p)]
    for into, out_of in ((identity, identity), by_speed):
        # No rotation mirrors, so each axis is first tried both ways round.
        signs = np.ones(count)
        for axis in [*range(count)] * 2:
            flipped = np.where(np.arange(count) == axis, -signs, signs)
            if rate(into * flipped @ out_of.T) < rate(into * signs @ out_of.T):
                signs = flipped
        rates.append(descended(into * signs @ out_of.T))
    return max(0.0, min(rates))


def divergence(a: Clip, b: Clip) -> float | None:
    """Nats a frame from a's system to b's: 0 for the same motion. None if either is too short, or still."""
    if min(len(a), len(b)) < 2 * FRAMES_EACH:
        return None
    return rate_between(small_components(a), small_components(b))


def rate_between(a: Components, b: Components) -> float | None:
    """`divergence`, from the `small_components` of each clip."""
    count = min(COMPONENTS, len(a), len(b), min(len(a.states), len(b.states)) // FRAMES_EACH)
    if not count:
        return None
    systems = (identify(components.states[:, :count]) for components in (a, b))
    p, q = (System(system.transition, system.noise + LEAST_NOISE * np.eye(count)) for system in systems)
    return round(aligned_rate(p, q), 9)


def small_components(clip: Clip) -> Components:
    """The components of a small grey copy of a clip's first frames."""
    size = fit_size(clip.width, clip.height, PIXELS)

    def luma(frame: np.ndarray) -> np.ndarray:
        small = np.nan_to_num(shrink(frame, size))
        return (grey(small) * small[..., 3] if clip.alpha else grey(small)).ravel()

    frames = track(clip.trim(0, COMPARED_FRAMES), "Learning the motion")
    return components_of(np.stack([luma(frame) for frame in frames]))
