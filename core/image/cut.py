"""The cut in time: how one run of frames changes over to another (thesis 3.4.1, 3.4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter

from ..base.parallel import parallel_map
from .blend import FIERY, bend_of, bent, blend, blendable, measured_gain, softness
from .colour import from_float, grey, to_float, white
from .flow import features, fit_size, flow, shrink, warp
from .surface import along_surface, min_surface

# Pixels in a frame while the cut is found.
CUT_PIXELS = 160 * 100
# A morph may be this many times as far as things move in a change-over. One of this many reduced pixels is
# never seen as sliding.
FURTHEST_MORPH, SLIGHT_MORPH = 1.0, 0.5
# Frames this large have little detail from one pixel to the next, so the quicker warp does not soften them.
SOFT_PIXELS = 1.5e6
# Half a change-over lasts this many times as long as the footage takes to change as much by itself.
FEATHER = 1.3
# Fire has this share of pixels below this level. A flag's colours blend badly too, but lie on no one curve.
ON_BLACK, BLACK = 0.1, 0.12


@dataclass(frozen=True)
class Cut:
    """How one run of frames changes over to another. Its arrays are at a reduced size."""

    weight: np.ndarray
    """[time, row, column]: the share of the incoming frame."""
    morph: np.ndarray
    """[time, row, column, 2]: where an outgoing pixel is in the incoming frame, in reduced pixels."""
    gain: float
    even: bool
    """Whether the picture is one even texture, so that contrast can be restored at every scale."""
    bend: tuple[float, float, float] = (0, 0, 0)
    """As `blend.bent` takes it."""

    def join(self, index: int, outgoing: np.ndarray, incoming: np.ndarray, mean: np.ndarray) -> np.ndarray:
        """Frame `index` of the change-over. `mean` is what stands still in both, and `blendable`."""
        size = outgoing.shape[1::-1]
        weight = cv2.resize(self.weight[index], size, interpolation=cv2.INTER_LINEAR)
        first, second = blendable(outgoing), blendable(incoming)
        if self.morph[index].any():
            scale = np.divide(size, self.morph.shape[2:0:-1], dtype=np.float32)
            morph, share = self.morph[index] * scale, self.weight[index][..., None]
            sampling = cv2.INTER_CUBIC if weight.size < SOFT_PIXELS else cv2.INTER_LINEAR
            first = warp(first, cv2.resize(-share * morph, size), sampling)
            second = warp(second, cv2.resize((1 - share) * morph, size), sampling)
        if not self.even:
            # A flame's mean is a glow, and scaling away from it would draw a dark halo.
            glow = cv2.GaussianBlur(to_float(blend(first, second, weight)) - to_float(mean), (0, 0), 3)
            mean = from_float(to_float(mean) + glow, mean.dtype)
        joined = bent(blend(first, second, weight, self.gain, mean), first, second, weight, self.bend)
        if joined.shape[2] == 4:
            joined[..., 3] = np.minimum(blend(first, second, weight)[..., 3], white(joined.dtype))
        return joined if joined.dtype == np.uint8 else from_float(joined, outgoing.dtype)


def find_cut(outgoing: np.ndarray, incoming: np.ndarray, even: bool = True) -> Cut:
    """The least visible change-over between two small runs of frames, float32 [time, row, column, c].

    Each pixel switches when the two agree best around it. Where the footage changes fast, as fire does,
    the switch is quick and its time varies steeply over the frame: the thesis's set-of-cuts. Where it
    is slow, as grass is, the switch is long and its surface gentle: the thesis's fitted plane.
    """
    count, height, width = outgoing.shape[:3]
    if count < 3:
        ramp = np.arange(1, count + 1, dtype=np.float32)[:, None, None] / (count + 1)
        return Cut(
            np.tile(ramp, (1, height, width)), np.zeros((count, height, width, 2), np.float32), 0, even
        )
    blur = max(1.0, np.sqrt(height * width) / 50)
    both = features(np.concatenate([outgoing, incoming]), _following(outgoing, incoming), rough=True)
    error = np.square(both[:count] - both[count:]).sum(3)
    own = sum(np.square(np.diff(run, axis=0)).sum(3).mean(0) for run in (outgoing, incoming)) / 2
    own = gaussian_filter(own, 3 * blur) + 0.1 * np.mean(own) + 1e-9
    soft = softness(outgoing)
    feather = FEATHER * np.sqrt(soft)
    typical = float(np.clip(feather * np.sqrt(error.mean() / own.mean()), 1, count / 2))
    cost = gaussian_filter(error, (typical / 2, blur, blur), mode="nearest").transpose(1, 2, 0)[..., None]
    margin = min(int(typical), (count - 1) // 2)
    gentle = blur * np.sqrt(typical)
    switch = min_surface(cost[:, :, margin : count - margin], smooth=(gentle, gentle)) + margin
    left_over = gaussian_filter(along_surface(cost, switch)[..., 0], 3 * blur)
    centre = switch[..., 0] + 1
    half = np.clip(feather * np.sqrt(left_over / own), typical / 2 + 0.5, None)
    half = np.minimum(half, np.minimum(centre, count + 1 - centre))
    times = np.arange(1, count + 1, dtype=np.float32)[:, None, None]
    weight = np.clip((times - centre) / (2 * half) + 0.5, 0, 1).astype(np.float32)
    morph = _find_morph(outgoing, incoming, blur)
    fire = soft < FIERY and outgoing.shape[3] == 3 and (outgoing[0].max(2) < BLACK).mean() > ON_BLACK
    bend = bend_of(outgoing) if fire else (0.0, 0.0, 0.0)
    return Cut(weight, morph, soft * _gain(outgoing, incoming, morph), even, bend)


def _following(*runs: np.ndarray) -> np.ndarray:
    """The frame after each frame; the last of a run stands still."""
    return np.concatenate([np.concatenate([run[1:], run[-1:]]) for run in runs])


def _find_morph(outgoing: np.ndarray, incoming: np.ndarray, blur: float) -> np.ndarray:
    """Flow from each outgoing frame to its incoming one, kept where the two show the same things."""
    pairs = list(zip(outgoing, incoming, strict=True))
    # It is blurred over time, so every other frame's will do.
    found = np.stack(list(parallel_map(lambda pair: flow(*pair, fine=True), pairs[::2])))
    found = gaussian_filter(found, (0.7, 1, 1, 0), mode="nearest")
    times = np.arange(len(pairs))
    morph = (found[times // 2] + found[np.minimum((times + 1) // 2, len(found) - 1)]) / 2
    before = np.square(outgoing - incoming).sum(3).mean(0)
    after = np.mean([np.square(a - warp(b, m)).sum(2) for (a, b), m in zip(pairs, morph, strict=True)], 0)
    # Flow can halve the error even between unrelated frames, so trust starts beyond that.
    kept = (gaussian_filter(after, 4 * blur) + 1e-5) / (gaussian_filter(before, 4 * blur) + 1e-5)
    trust = np.clip((0.5 - kept) / 0.15, 0, 1)
    # Things must not slide much faster than they move by themselves, or slow clouds would turn to rubber.
    steps = [flow(run[0], run[len(run) // 2], fine=True) for run in (outgoing, incoming)]
    own = 2 * np.linalg.norm(steps, axis=3).mean() + SLIGHT_MORPH
    far = gaussian_filter(np.linalg.norm(morph, axis=3).mean(0), 4 * blur) / own
    return (morph * (trust * np.clip(FURTHEST_MORPH + 1 - far, 0, 1))[..., None]).astype(np.float32)


def _gain(outgoing: np.ndarray, incoming: np.ndarray, morph: np.ndarray) -> float:
    """The gain that keeps what moves, where the two runs are blended."""
    mean = standing(list(outgoing), list(incoming))
    aligned = np.stack([warp(frame, offset) for frame, offset in zip(incoming, morph, strict=True)])
    times = range(0, len(outgoing) - 1, 3)
    return measured_gain((outgoing[t : t + 2] - mean, aligned[t : t + 2] - mean) for t in times)


def standing(outgoing: Sequence[np.ndarray], incoming: Sequence[np.ndarray]) -> np.ndarray:
    """What stands still through both runs, as a float frame.

    The mean of so few frames still holds much that moves. That is the detail on which the two runs' means
    disagree, and it is taken out.
    """
    step = max(1, len(outgoing) // 4)
    first, second = (
        reduce(np.add, map(to_float, run[::step])) / len(run[::step]) for run in (outgoing, incoming)
    )
    mean, side = (first + second) / 2, max(5, round(np.sqrt(first[..., 0].size) / 25)) | 1
    detail = mean - cv2.blur(mean, (side, side))
    apart, total = (
        cv2.blur(np.square(grey(field)), (2 * side, 2 * side)) for field in (first - mean, detail)
    )
    return mean - detail * np.clip(apart / (total + 1e-9), 0, 1)[..., None]


def cut_between(
    outgoing: list[np.ndarray], incoming: list[np.ndarray], even: bool, pixels: int = CUT_PIXELS
) -> Cut:
    """The cut between two runs of full-size frames, found on copies of at most `pixels` pixels."""
    size = fit_size(outgoing[0].shape[1], len(outgoing[0]), pixels)
    small = np.stack(list(parallel_map(lambda frame: shrink(frame, size), outgoing + incoming)))
    return find_cut(small[: len(outgoing)], small[len(outgoing) :], even)
