"""Bend a fill to meet the footage at the hole's edge, so that nothing outside the hole need change.

Just outside the hole both the footage and the fill are known. Kriging carries their difference inwards, as
the likeliest continuation under the fill's own spectrum in space and time, so ripples and stalks run on with
their direction and speed. A Poisson paste is the special case of one fixed spectrum, with no direction and no
time.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, pairwise, product

import cv2
import numpy as np
from scipy import fft

from ..base.parallel import parallel_map
from ..base.report import progress
from ..image.colour import from_float, to_float
from .masks import distance, each

# Along time, rows and columns: a window's own share of the clip, the width over which it hands over to the
# next, and the rim beyond that, in which it fades out so that its transform may wrap.
CORES, HANDOVERS, RIMS = (64, 44, 44), (2, 8, 8), (3, 6, 6)
# The covariance is trusted over about this many frames, rows and columns.
LAGS = (3, 8, 8)
# This share of white noise is added to it. With less, the search is slow and codec noise is carried in.
NOISE = 1e-3
# Steps of the search. Twice as many improve the join's figures by about 2%.
ROUNDS = 12
# The first guess fades over this many pixels, and is blurred over these squares at depths of 1, 2, 4 and 8.
REACH, BLURS = 6, (3, 5, 9, 17)


@dataclass(frozen=True)
class _Span:
    """One window along one axis."""

    reads: np.ndarray
    """The places that it holds, mirrored beyond the ends."""
    writes: slice
    within: slice
    """Where `writes` lies in the window."""
    share: np.ndarray
    """Its weight over `writes`. Those of all windows sum to 1."""


def _spans(length: int, core: int, handover: int, rim: int) -> list[_Span]:
    count = -(-length // core)
    edges, spans = np.linspace(0, length, count + 1).round().astype(int).tolist(), []
    for start, stop in pairwise(edges):
        first, last = max(start - handover // 2, 0), min(stop + handover // 2, length)
        at = np.arange(first, last, dtype=np.float32) + 0.5
        share = np.ones_like(at)
        for inner, inward in (start > 0, at - start), (stop < length, stop - at):
            share *= np.clip(inward / handover + 0.5, 0, 1) if inner else 1
        size = fft.next_fast_len(last - first + 2 * rim, real=True)
        before = (size - last + first) // 2
        reads = np.pad(np.arange(length), size, "reflect")[size + first - before :][:size]
        spans.append(_Span(reads, slice(first, last), slice(before, before + last - first), share))
    return spans


def _outer(lines: list[np.ndarray]) -> np.ndarray:
    return reduce(np.multiply.outer, [line.astype(np.float32) for line in lines])


def _taper(length: int, rim: int) -> np.ndarray:
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inward / rim, 1)) ** 2


def _spectrum(volume: np.ndarray) -> np.ndarray:
    """A smooth power spectrum of [time, row, column], with a mean of about 1."""
    shape = volume.shape
    volume = (volume - volume.mean()) * _outer(
        [_taper(n, 2 * rim) for n, rim in zip(shape, RIMS, strict=True)]
    )
    covariance = fft.irfftn(np.square(np.abs(fft.rfftn(volume))), shape)
    lags = [fft.fftfreq(n) * max(n / lag, 6) for n, lag in zip(shape, LAGS, strict=True)]
    covariance *= _outer([np.exp(-np.square(lag) / 2) for lag in lags]) / (covariance[0, 0, 0] + 1e-20)
    return np.maximum(fft.rfftn(covariance).real, 0) + np.float32(NOISE)


def krige(values: np.ndarray, unknown: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    """Cyclic float32 `values` with the `unknown` ones, a first guess, made the likeliest under `spectrum`.

    It minimises x' C^-1 x by conjugate gradients, with the covariance C itself as the preconditioner.
    """
    values, inverse, free = values.copy(), 1 / spectrum, unknown.astype(np.float32)

    def filtered(volume: np.ndarray, gains: np.ndarray) -> np.ndarray:
        harmonics = fft.rfftn(volume)
        harmonics *= gains
        volume = fft.irfftn(harmonics, values.shape, overwrite_x=True)
        volume *= free
        return volume

    residual, direction, last = -filtered(values, inverse), np.zeros_like(values), 1.0
    for _ in range(ROUNDS):
        eased = filtered(residual, spectrum)
        size = float(np.vdot(residual, eased))
        if size < 1e-12:
            break
        direction, last = eased + size / last * direction, size
        answer = filtered(direction, inverse)
        step = size / float(np.vdot(direction, answer))
        values += step * direction
        residual -= step * answer
    return values


def _faded_inwards(difference: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """[time, row, column, channel], carried into the hole frame by frame, ever smoother and fainter."""

    def shares(mask: np.ndarray) -> list[np.ndarray]:
        known, depth = (~mask).astype(np.float32), distance(~mask)
        octave, fade = np.log2(depth.clip(1, 2 ** (len(BLURS) - 1))), mask * np.exp(-depth / REACH)
        return [
            cv2.merge([fade * np.maximum(1 - np.abs(octave - n), 0) / (blur + 1e-4)] * difference.shape[3])
            for n, blur in enumerate(_blurs(known))
        ]

    for frame, weights in zip(difference, each(shares, hole), strict=True):
        for blur, weight in zip(_blurs(frame), weights, strict=True):
            frame += blur * weight
    return difference


def _blurs(picture: np.ndarray) -> list[np.ndarray]:
    """Ever wider blurs, each of the one before."""
    return list(accumulate(BLURS, lambda last, side: cv2.blur(last, (side, side)), initial=picture))[1:]


def _correction(fill: np.ndarray, footage: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """What to add to one window of the fill."""
    difference = _faded_inwards((footage - fill) * ~hole[..., None], hole)
    # Only the direction in colour that holds the most detail is worth the transforms.
    steps = np.diff(fill[::4, ::3], axis=2).reshape(-1, fill.shape[3])
    axis = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    guess = difference @ axis * _outer([_taper(n, rim) for n, rim in zip(hole.shape, RIMS, strict=True)])
    return difference + (krige(guess, hole, _spectrum(fill @ axis)) - guess)[..., None] * axis


def meet_footage(fill: np.ndarray, footage: np.ndarray, hole: np.ndarray) -> None:
    """Give `fill` [time, row, column, channel] the `footage` outside the bool `hole`, and bend it to suit."""
    spans = [_spans(*numbers) for numbers in zip(hole.shape, CORES, HANDOVERS, RIMS, strict=True)]

    def bend(window: tuple[_Span, ...]) -> None:
        writes = tuple(span.writes for span in window)
        if not hole[writes].any():
            return
        laid, shown, hidden = (_gathered(volume, window) for volume in (fill, footage, hole))
        if not (laid != shown)[~hidden].any():
            return
        change = _correction(to_float(laid), to_float(shown), hidden)[tuple(span.within for span in window)]
        change *= (_outer([span.share for span in window]) * hole[writes])[..., None]
        fill[writes] = from_float(to_float(fill[writes]) + change, fill.dtype)

    # Windows that overlap are never worked on together, so the result does not depend on the threads.
    for done, starts in enumerate(product((0, 1), repeat=3)):
        progress("Joining", done, 8)
        list(parallel_map(bend, product(*(line[n::2] for line, n in zip(spans, starts, strict=True)))))
    progress("Joining", 8, 8)
    for laid, shown, hidden in zip(fill, footage, hole, strict=True):
        np.copyto(laid, shown, where=~hidden[..., None])


def _gathered(volume: np.ndarray, window: tuple[_Span, ...]) -> np.ndarray:
    volume = volume[tuple(slice(span.reads.min(), span.reads.max() + 1) for span in window)]
    for axis, span in enumerate(window):
        volume = volume.take(span.reads - span.reads.min(), axis)
    return volume
