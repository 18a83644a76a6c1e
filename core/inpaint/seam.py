"""The border of a piece: a surface of least error around it, and the tone and detail that it must meet."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from ..image.blend import blend, measured_gain
from ..image.colour import LUMA, to_float, white
from ..image.surface import min_surface
from .masks import pooled
from .scene import spread

# The seam is a distance from the hole for each of this many directions and each frame.
DIRECTIONS, LABELS = 64, 8
# Tone that differs for about this many frames is matched over the whole piece; quicker changes, at its edge.
TONE_FRAMES = 10
# Tone is a gain on the picture plus this, so that hue is kept and black can still be lifted a little.
FLARE = 0.08
# The gain stays within this factor. More would be answering a difference of content, not of light.
MOST_TONE = 1.3
# The outermost seam costs this share of the typical error more than the innermost: it gives up footage.
PULL = 1.0


class Seam:
    """Where and how a source gives way to the picture around it, over all its frames."""

    def __init__(
        self,
        pixels: np.ndarray,
        source: list[np.ndarray],
        away: list[np.ndarray],
        border: list[np.ndarray],
        band: float,
    ) -> None:
        self.away, self.band = away, band
        step = max(1, round(band / LABELS))
        sparse = np.s_[step // 2 :: step, step // 2 :: step] if min(pixels.shape[1:3]) > step else np.s_[:, :]
        scale = np.float32(1 / white(pixels.dtype))
        first, second = (
            np.stack([frame[sparse][..., :3] for frame in run]) * scale for run in (pixels, source)
        )
        known, far = (np.stack([mask[sparse] for mask in masks]) for masks in (border, away))
        self.tone = _tone(first, second, known, max(1, round(band / 2 / step)))
        toned = (second + FLARE) * np.stack(
            [cv2.resize(tone, known.shape[:0:-1]) for tone in self.tone]
        ) - FLARE
        difference = (first - toned) * known[..., None]
        error = np.einsum("trck,trck->trc", difference, difference)
        some = second[:: len(second) // 8 + 1]
        grain = min(float(np.square(np.diff(some, axis=axis)).sum()) for axis in (1, 2)) / (
            some.size / 3 * step**2
        )
        typical = float(error[known].mean()) if known.any() else 0.0
        self.unlike = min(1.0, typical / (float(some.var((0, 1, 2), dtype=np.float64).sum()) + 1e-7))
        """0 where the source shows just what the border does, 1 where the two are unrelated."""
        # A seam hides in a blend about as wide as the texture's own edges, so a smooth one gets a wide blend.
        wanted = 1.5 * (typical / (grain + 1e-7)) ** 0.5
        self.half = float(np.clip(wanted, band / 5, band / 2.4))
        # A blend narrower than that adds an edge of its own, and has no lost detail to restore.
        self.gain = _gain(pixels, source, border) * (self.half / max(wanted, self.half)) ** 2
        self.direction = _directions(far == 0)
        label = np.rint((far - self.half) * ((LABELS - 1) / (band - 2 * self.half))).astype(np.intp)
        used = known & (label >= 0) & (label < LABELS)
        count = len(pixels)
        bins = ((self.direction * count + np.arange(count)[:, None, None]) * LABELS + label)[used]
        total, number = (
            gaussian_filter(
                np.bincount(bins, values, DIRECTIONS * count * LABELS)
                .astype(np.float32)
                .reshape(DIRECTIONS, count, -1),
                (0.7, 1, 0.6),
                mode=("wrap", "nearest", "nearest"),
            )
            for values in (error[used], None)
        )
        cost = (total + 0.05 * typical) / (number + 0.05)
        cost += np.linspace(0, PULL * typical, LABELS, dtype=np.float32)
        labels = min_surface(cost[..., None], cyclic=True, smooth=(1.0, 1.5))[..., 0]
        self.radius = self.half + labels.T * np.float32((band - 2 * self.half) / (LABELS - 1))

    def weight(self, t: int) -> np.ndarray:
        """The share of the source in frame `t`."""
        radius = cv2.resize(cv2.blur(self.radius[t][self.direction[t]], (3, 3)), self.away[t].shape[::-1])
        return np.clip((radius - self.away[t]) / np.float32(2 * self.half) + 0.5, 0, 1)

    def join(self, t: int, picture: np.ndarray, source: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Frame `t` of the float `source` laid over `picture`, keeping fine detail through the blend."""
        source[..., :3] = (source[..., :3] + FLARE) * cv2.resize(self.tone[t], weight.shape[::-1]) - FLARE
        mixed = blend(picture, source, weight)
        side = 2 * round(self.half) + 1
        joined = blend(picture, source, weight, self.gain, cv2.blur(mixed, (side, side)))
        joined[..., 3:] = mixed[..., 3:]
        return joined


def _gain(pixels: np.ndarray, source: list[np.ndarray], border: list[np.ndarray]) -> float:
    """The gain that keeps detail and change where the border and the source are blended."""
    pairs = []
    for t in range(0, len(pixels), len(pixels) // 4 + 1):
        times = t, min(t + 1, len(pixels) - 1)
        shared = (border[times[0]] & border[times[1]]).astype(np.float32)
        shared = cv2.blur(cv2.erode(shared, np.ones((3, 3))), (3, 3))[..., None]
        both = [to_float(np.stack([run[n] for n in times])) for run in (pixels, source)]
        pairs.append([(two - cv2.blur(two[0], (7, 7))) * shared for two in both])
    return measured_gain(pairs)


def _directions(hole: np.ndarray) -> np.ndarray:
    """The direction of each pixel from the middle of its frame's hole, [time, row, column], as an index."""
    offsets = []
    for axis in (2, 1):
        mass = gaussian_filter1d(hole.sum(axis, dtype=np.float32), 2, axis=0, mode="nearest") + 1e-6
        mass /= mass.sum(1, keepdims=True)
        places = np.arange(mass.shape[1], dtype=np.float32)
        offset = places - (mass @ places)[:, None]
        offsets.append(offset / (np.sqrt((mass * offset**2).sum(1, keepdims=True)) + LABELS / 2))
    angle = np.arctan2(offsets[0][:, :, None], offsets[1][:, None])
    return ((angle + np.pi) * (DIRECTIONS / (2 * np.pi))).astype(np.int32) % DIRECTIONS


def _tone(picture: np.ndarray, source: np.ndarray, known: np.ndarray, cell: int) -> np.ndarray:
    """The smooth gain, in squares of `cell`, that brings a source to the tone of its border."""
    inside = known[..., None].astype(np.float32)
    wanted, found = (
        np.stack([pooled(frame, cell) for frame in (run + FLARE) * inside]) for run in (picture, source)
    )
    share = np.stack([pooled(frame, cell) for frame in inside[..., 0]])[..., None]
    ratio = np.log((wanted + 1e-6) / (found + 1e-6))
    # A large difference is one of content, such as a shore a little out of line, and says nothing of light.
    share = share / (1 + np.square(np.square(ratio @ LUMA / np.log(MOST_TONE))))[..., None]
    total = ratio * share

    def smooth(volume: np.ndarray, frames: float, cells: float) -> np.ndarray:
        return gaussian_filter(volume, (frames, cells, cells, 0), mode="nearest", truncate=3)

    weight = smooth(share, TONE_FRAMES, 3)
    lasting = smooth(total, TONE_FRAMES, 3) / (weight + 1e-9)
    # Unrelated material differs by chance too, and only what stands out of that scatter is light.
    scatter = (np.square(ratio - lasting) * share).sum((0, 1, 2)) / (share.sum() + 1e-9)
    lasting *= lasting**2 / (lasting**2 + scatter / 16 + 1e-12)
    lasting = np.stack(
        [spread(a, np.minimum(3 * b[..., 0], 1)) for a, b in zip(lasting, weight, strict=True)]
    )
    passing = smooth(total - lasting * share, 1.5, 1.5) / (smooth(share, 1.5, 1.5) + 0.3)
    change = lasting + passing
    light = (change @ LUMA)[..., None]
    return np.exp(
        np.clip(light, -np.log(MOST_TONE), np.log(MOST_TONE)) + np.clip(change - light, -0.08, 0.08)
    )
