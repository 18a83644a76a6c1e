"""Bring a source to the detail and the change that are expected in the hole."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from ..base.parallel import parallel_map
from ..image.areas import Slices
from ..image.blend import softness
from ..image.colour import from_float, grey, to_float, white
from ..texture.palette import SAMPLES, find_palette
from .masks import distance
from .scene import PACE, QUIET, Scene, fine_detail, roughness
from .search import Piece

# The least and most that is added to a source: of its fine detail, of the fine detail of its mean picture,
# and of its difference from that picture. More shows as halos, as dirt on the lens, and as other contrast.
SHARPENING, STILL_SHARPENING, LIVENING = (-0.3, 0.45), (-0.45, 0.9), (-0.4, 0.2)
# The least and most of the first and the last that are added again to the finished fill, from this many
# pixels inside it.
RESHARPENING, RELIVENING, RAMP = (-0.25, 0.2), (-0.2, 0.1), 8
# Below this softness, a blend of the footage's colours is often none of its colours.
HARD_COLOURS = 0.6
# What the square of each costs, beside the squared log errors of detail and change.
COSTS = (0.03, 0.005, 0.05)
# The source is measured at about this many pixels of this many frames.
SPOTS, MOMENTS = 300, 32
# The amounts are sought on this grid, three times, ever more finely.
_GRID = np.array(list(product(np.linspace(-1, 1, 5), repeat=3)))


@dataclass(frozen=True)
class Grade:
    sharpen: float = 0.0
    liven: float = 0.0
    still: np.ndarray | float = 0.0
    """What is added to every frame."""

    def applied(self, frame: np.ndarray) -> np.ndarray:
        """A float32 frame, changed in place."""
        if self.sharpen or self.liven or np.ndim(self.still):
            frame[..., :3] += (self.sharpen * fine_detail(frame) + self.liven * frame)[..., :3] + self.still
        return frame


def find_grade(piece: Piece, source: list[np.ndarray], tone: float) -> Grade:
    """The grade for the frames of `source`, which will then be multiplied by about `tone`."""
    scene, hole = piece.scene, piece.hole.any(0)
    guessed = hole & (scene.seen[piece.box] == 0)
    if guessed.sum() < hole.sum() / 2:
        return Grade()
    times = range(0, max(len(source) - 1, 1), len(source) // MOMENTS + 1)
    now, later = (np.stack([grey(source[min(t + n, len(source) - 1)]) for t in times]) for n in (0, 1))
    inside = cv2.resize(guessed.view(np.uint8), now.shape[:0:-1], interpolation=cv2.INTER_NEAREST) > 0
    detail, change = (np.exp(scene.look[piece.box][guessed, PACE]).mean(0) - QUIET) / tone
    mean = sum(to_float(source[t])[..., :3] for t in times) / np.float32(len(times))
    fine, steps = np.stack([fine_detail(frame) for frame in now]), later - now
    still = fine.mean(0)
    # Where little stands still, more of it would show as dirt on the lens.
    share = float(np.square(still).mean() / (np.square(fine).mean() + 1e-12)) - (len(source) > 1) / len(now)
    low, high = np.transpose([SHARPENING, np.multiply(STILL_SHARPENING, np.clip(5 * share, 0, 1)), LIVENING])
    spots = np.random.default_rng(0).choice(np.flatnonzero(inside), (len(now), SPOTS))

    def sampled(*terms: np.ndarray | list[np.ndarray]) -> np.ndarray:
        return np.array(
            [np.concatenate([f.ravel()[at] for f, at in zip(t, spots, strict=True)]) for t in terms]
        )

    rough = np.stack([roughness(frame) for frame in now])
    sharper = [roughness(frame) for frame in fine]
    # What each amount adds to the detail and to the change, and then what the source has of them.
    parts = (
        sampled(sharper, [roughness(still)] * len(now), rough - rough.mean(0), rough),
        sampled([fine_detail(step) for step in steps], 0 * steps, steps, steps),
    )
    sharpen, standing, liven = _amounts(parts, (detail, change), low, high)
    return Grade(sharpen, liven, standing * still[..., None] - liven * mean)


def _amounts(
    parts: Iterable[np.ndarray], wanted: Iterable[float], low: np.ndarray, high: np.ndarray
) -> list[float]:
    """The three amounts, from `low` to `high`, that bring the mean size of each of `parts` nearest `wanted`.

    A part is [term, sample]: what each amount adds, and then what is there already.
    """
    best, goals = (low + high) / 2, list(zip(wanted, parts, strict=True))
    for reach in 1 / 2, 1 / 6, 1 / 18:
        amounts = np.clip(best + reach * (high - low) * _GRID, low, high)
        cost, weights = np.square(amounts) @ COSTS, np.c_[amounts, np.ones(len(amounts))].astype(np.float32)
        for goal, values in goals:
            cost += np.square(np.log((np.abs(weights @ values).mean(1) + QUIET) / (goal + QUIET)))
        best = amounts[cost.argmin()]
    return best.tolist()


def regrade(pixels: np.ndarray, area: np.ndarray, scene: Scene, box: Slices) -> None:
    """Bring `pixels`, the `box` of the clip, to the detail and the change expected in the bool `area`.

    Seams and the join upset what a grade foresaw, most in a small hole. The edge of the area is left alone.
    """
    if len(pixels) < 2 or not area.any():
        return
    ramp, spots = np.minimum(distance(~area) / RAMP, 1), np.argwhere(area)
    rows, columns = np.random.default_rng(0).choice(spots, 2 * SPOTS).T
    cells = np.add(spots, (box[0].start, box[1].start)) // scene.cell
    wanted = np.exp(scene.look[..., PACE])[*cells.T].mean(0) - QUIET
    # Each spot brings the 5x5 pixels that the two filters reach, and these squares are stacked in a column.
    around = np.arange(-2, 3)
    down = (rows[:, None] + around).clip(0, area.shape[0] - 1).reshape(-1, 1)
    across = (columns[:, None] + around).clip(0, area.shape[1] - 1).repeat(5, 0)
    times = range(0, len(pixels) - 1, len(pixels) // MOMENTS + 1)
    now, later = (np.stack([grey(pixels[t + n, down, across]) for t in times]) for n in (0, 1))
    fine, steps = np.stack([fine_detail(frame) for frame in now]), later - now
    rough, sharper, fine_steps = (
        np.stack([passed(frame) for frame in frames])
        for passed, frames in ((roughness, now), (roughness, fine), (fine_detail, steps))
    )

    def sampled(by_sharpening: np.ndarray, by_livening: np.ndarray, there: np.ndarray) -> np.ndarray:
        terms = np.array([by_sharpening, 0 * there, by_livening, there])[..., 2::5, 2]
        terms[:3] *= ramp[rows, columns]
        return terms.reshape(4, -1)

    parts = sampled(sharper, rough - rough.mean(0), rough), sampled(fine_steps, steps, steps)
    sharpen = _amounts(parts, wanted, *np.transpose([RESHARPENING, (0, 0), RELIVENING]))[0]
    # Livening then answers for the change alone, or it would buy detail with motion that does not belong.
    liven = _amounts(parts[1:], wanted[1:], *np.transpose([(sharpen, sharpen), (0, 0), RELIVENING]))[2]
    mean = pixels[..., :3].mean(0, dtype=np.float32) / np.float32(white(pixels.dtype))
    ramp = cv2.merge([ramp] * 3)

    def apply(frame: np.ndarray) -> None:
        colour = to_float(np.ascontiguousarray(frame[..., :3]))
        graded = colour + ramp * (sharpen * fine_detail(colour) + liven * (colour - mean))
        np.copyto(frame[..., :3], from_float(graded, frame.dtype), where=area[..., None])

    list(parallel_map(apply, pixels))


def keep_colours(pixels: np.ndarray, area: np.ndarray, footage: np.ndarray, hole: list[np.ndarray]) -> None:
    """Move each colour in the bool `area` of `pixels` to the nearest that `footage` has outside its `hole`.

    Only footage that blends badly needs this: in fire, yellow joined to black is olive.
    """
    step = 1 + int((footage[..., 0].size / SAMPLES) ** (1 / 3))
    shown = footage[::step, ::step, ::step][~np.stack([mask[::step, ::step] for mask in hole[::step]])]
    if not len(shown) or softness(to_float(shown[None, None])) >= HARD_COLOURS:
        return
    palette = find_palette(shown[None, None])
    for frame, inside in zip(pixels, area, strict=True):
        colour = to_float(frame[inside, :3]).clip(0)
        frame[inside, :3] = from_float(colour + palette.step(colour), frame.dtype)
