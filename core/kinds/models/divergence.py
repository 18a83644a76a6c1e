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
# The alignment has many local minima, which differ by a nat or more. About one start in four finds the least.
DESCENT_STEPS, STARTS = 120, 24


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
    count = len(p.noise)
    identity = np.eye(count)

    def turned(turn: np.ndarray) -> System:
        return System(turn @ p.transition @ turn.T, turn @ p.noise @ turn.T)

    def rate(turn: np.ndarray) -> float:
        return kl_rate(turned(turn), q, identity)

    starts = list(np.linalg.qr(np.random.default_rng(0).standard_normal((STARTS, count, count)))[0])
    by_speed = [np.linalg.eigh(system.transition + system.transition.T)[1] for system in (q, p)]
    for into, out_of in ((identity, identity), by_speed):
        # No rotation mirrors, so each axis is first tried both ways round.
        signs = np.ones(count)
        for axis in [*range(count)] * 2:
            flipped = np.where(np.arange(count) == axis, -signs, signs)
            if rate(into * flipped @ out_of.T) < rate(into * signs @ out_of.T):
                signs = flipped
        starts.append(into * signs @ out_of.T)
    return max(0.0, rate(_descended(np.array(starts), p, q)))


def _descended(turns: np.ndarray, p: System, q: System) -> np.ndarray:
    """The best rotation that descent finds from any of [start, component, component], taken side by side."""
    precision, identity = np.linalg.inv(q.noise), np.eye(len(q.noise))

    def across(matrices: np.ndarray) -> np.ndarray:
        return matrices.swapaxes(1, 2)

    def survey(turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The part of `kl_rate` that a rotation changes, and the spin in which it rises."""
        transition, noise = (turns @ matrix @ across(turns) for matrix in (p.transition, p.noise))
        pull = precision @ (transition - q.transition)
        slope = precision @ noise + pull @ across(transition) + across(pull) @ transition
        return (precision * noise + pull * (transition - q.transition)).sum((1, 2)), slope - across(slope)

    (best, spins), pace = survey(turns), np.full(len(turns), 0.1)
    for _ in range(DESCENT_STEPS):
        step = spins * (pace / (np.linalg.norm(spins, axis=(1, 2)) + 1e-12))[:, None, None]
        tried = np.linalg.solve(identity + step, identity - step) @ turns
        found, next_spins = survey(tried)
        lower = found < best
        turns[lower], best[lower], spins[lower] = tried[lower], found[lower], next_spins[lower]
        pace *= np.where(lower, 1.3, 0.5)
    return turns[best.argmin()]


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
