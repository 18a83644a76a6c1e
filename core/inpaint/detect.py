"""Find what moves unlike the rest of a clip (thesis 5.4).

A visitor is unlike its own place at other times, keeps its shape, and moves unlike the texture around it.
A resident stays in one place while the texture moves around it, so that it stands out of the mean frame.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from ..base.limits import need_memory
from ..base.parallel import parallel_map
from ..base.report import track
from ..image.colour import from_float, to_float
from ..image.flow import fit_size, flow, shrink, warp
from ..image.masks import marked
from ..media.clip import Clip
from .masks import grown, mask_clip

CELLS = 160 * 100
# Rows: luma and two colour differences. Textures vary far less in the last two, so objects show there.
OPPONENT = np.array([[0.3, 0.59, 0.11], [0.5, -0.42, -0.08], [-0.17, -0.33, 0.5]], np.float32)
# Deviation below this (white is 1) is noise or compression.
NOISE = np.array([0.012, 0.006, 0.006], np.float32)
# Deviations are in units of the usual one of their place. An object must pass the first; what hangs on it,
# such as a limb, a shadow or a wake, the second.
CORE, FRINGE = 5.0, 3.5
# How far the fringe may reach, and the margin around all that is found, in cells.
REACH, MARGIN = 8, 2
SMALLEST_SHARE, LARGEST_SHARE = 0.001, 0.25
# An object in colours foreign to the clip must last the first time, and any other the second: a snowflake
# near the lens, or a gust, is gone sooner.
SHORTEST_SECONDS = (0.3, 1.6)
FEWEST_FRAMES = 8
# A resident changes at most this much over time, beside the texture around it.
STILLNESS = 0.12


@dataclass(frozen=True)
class _Footage:
    frames: np.ndarray
    """float32 [time, row, column, RGB]."""
    deviation: np.ndarray
    """[time, row, column]: how unlike its place's median a cell is."""
    fps: float

    def foreign(self, colours: np.ndarray, rest: np.ndarray) -> float:
        """The share of `colours` [n, RGB] that hardly occur where `rest` is true."""
        every = len(self.frames) // 30 + 1
        usual = self.frames[::every][np.broadcast_to(rest, self.deviation.shape)[::every]]
        counts = np.bincount(_bins(usual), minlength=16**3).reshape(16, 16, 16)
        nearby = ndimage.convolve(counts, np.ones((3, 3, 3), int), mode="constant").ravel()
        return float(np.mean(nearby[_bins(colours)] < 0.002 * len(usual)))


def find_objects(clip: Clip) -> Clip | None:
    """The mask of what moves unlike the rest of `clip`, or None if nothing does. The camera must be still."""
    size = fit_size(clip.width, clip.height, CELLS)
    if len(clip) < FEWEST_FRAMES or min(size) < 16:
        return None
    need_memory(
        len(clip) * size[0] * size[1] * 60,
        f"{clip.name}: searching {len(clip)} frames for objects",
        "Cut out the part that you need with `dynatile prepare --trim A:B`",
    )
    small = parallel_map(lambda frame: shrink(frame, size)[..., :3].clip(0, 1), clip)
    frames = np.stack(list(track(small, "Finding objects", len(clip))))
    colours: np.ndarray = np.stack(
        [cv2.transform(cv2.GaussianBlur(f, (0, 0), 0.8), OPPONENT) for f in frames]
    )
    colours -= np.median(colours[:, ::4, ::4], (1, 2), keepdims=True)
    footage = _Footage(frames, _deviation(colours, np.ones(frames.shape[:3], bool)), clip.fps)
    visitors = _visitors(footage)
    found = visitors | _residents(footage)
    if not found.any():
        return None
    fringe = footage.deviation > FRINGE
    for t, core in enumerate(found):
        found[t] = ndimage.binary_propagation(core, mask=core | (fringe[t] & grown(core, REACH)))
    if visitors.any():
        found |= _trail(colours, visitors)
    found = ndimage.maximum_filter1d(found, 3, axis=0)
    mask = mask_clip([grown(ndimage.binary_fill_holes(frame), MARGIN) for frame in found], clip)
    return mask.map(
        lambda _, frame: np.dstack([marked(frame, (clip.width, clip.height)) * np.uint8(255)] * 3)
    )


def _bins(colours: np.ndarray) -> np.ndarray:
    return (colours * 15.99).astype(np.intp) @ np.array([256, 16, 1])


def _deviation(colours: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """How far each cell is from its median over the frames that `usual` marks, in median deviations."""
    every = len(colours) // 64 + 1
    some, usual = colours[::every], usual[::every, ..., None]
    middle = np.maximum(usual.sum(0, keepdims=True) - 1, 0) // 2
    centre = np.take_along_axis(np.sort(np.where(usual, some, some + 9), 0), middle, 0)[0]
    scale = cv2.GaussianBlur(np.median(np.abs(some - np.median(some, 0)), 0), (0, 0), 2) + NOISE
    return np.stack([cv2.GaussianBlur(_length((frame - centre) / scale), (0, 0), 1) for frame in colours])


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))


def _opened(mask: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8)).view(bool)


def _islands(mask: np.ndarray) -> list[np.ndarray]:
    """The parts of a mask that have an object's size and do not touch the frame's edge."""
    labels = ndimage.label(mask)[0]
    shares = np.bincount(labels.ravel()) / labels.size
    shares[np.concatenate([[0], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 0
    return [
        labels == label for label in np.flatnonzero((shares >= SMALLEST_SHARE) & (shares <= LARGEST_SHARE))
    ]


def _visitors(footage: _Footage) -> np.ndarray:
    count = len(footage.frames)
    found = np.zeros(footage.deviation.shape, bool)
    brief, lasting = (max(5, seconds * footage.fps) for seconds in SHORTEST_SECONDS)
    unusual = (footage.deviation > CORE).sum(0)
    # At a higher level a strong object comes apart from the waves or flakes that it touches.
    for level in (CORE, 1.4 * CORE, 2 * CORE):
        labels = ndimage.label([_opened(frame > level) for frame in footage.deviation])[0]
        tracks = []
        for label, (times, _, _) in enumerate(ndimage.find_objects(labels), 1):
            if times.stop - times.start < brief:
                continue
            shape = labels[times] == label
            share = np.median(shape.mean((1, 2)))
            # A flag's tip or a breaker comes back to the same place; a visitor does not.
            otherwise = (unusual - (footage.deviation[times] > CORE).sum(0)) / count
            recurs = np.average(otherwise, weights=shape.sum(0)) > 0.06
            if recurs or not SMALLEST_SHARE <= share <= LARGEST_SHARE:
                continue
            foreign = footage.foreign(footage.frames[times][shape], footage.deviation < FRINGE) > 0.3
            lasts = foreign or len(shape) >= (lasting / 2 if share > 0.02 else lasting)
            if lasts and _moves_by_itself(
                footage.frames[times], shape, 0.65 if len(shape) >= lasting else 0.78
            ):
                tracks.append((times, shape, foreign))
        # Beside a large object, small ones in the scene's own colours are its background: distant traffic.
        least = max([found.sum(), *(shape.sum() for _, shape, _ in tracks)]) / 4
        for times, shape, foreign in tracks:
            if foreign or shape.sum() >= least:
                found[times] |= shape
    return found


def _moves_by_itself(frames: np.ndarray, shape: np.ndarray, steadiness: float) -> bool:
    """Whether a track travels, keeps that share of its outline, and flows unlike its surroundings (5.15)."""
    centres = [np.argwhere(frame).mean(0) for frame in shape]
    if _length(np.ptp(centres, axis=0)) < 0.7 * np.sqrt(shape.sum() / len(shape)):
        return False
    kept, apart = [], []
    for t in np.unique(np.linspace(0, len(frames) - 4, 9).astype(int)):
        inside, later = shape[t], shape[t + 3]
        around = grown(inside, 10) & ~grown(inside, 4)
        if not around.any():
            return False
        motion = flow(frames[t], frames[t + 1], fine=True)
        travel = (centres[t + 3] - centres[t])[::-1].astype(np.float32)
        later = warp(later.astype(np.float32), np.broadcast_to(travel, motion.shape)) > 0.5
        kept.append((inside & later).sum() / (inside | later).sum())
        own, other = np.median(motion[inside], 0), np.median(motion[around], 0)
        scatter = np.median(_length(motion[around] - other))
        # In turbulence flow scatters too much to tell; there an object is what stays the same as it travels.
        change = _length(warp(frames[t + 3], np.broadcast_to(travel, motion.shape)) - frames[t])
        rigid = np.median(change[around]) / (np.median(change[inside]) + NOISE[0])
        apart.append(max(_length(own - other) / (2.5 * scatter + 0.1), rigid / 2.5))
    return bool(np.median(kept) > steadiness and np.median(apart) > 1)


def _trail(colours: np.ndarray, visitors: np.ndarray) -> np.ndarray:
    """What a visitor leaves behind, such as a wake: a lasting change from how a place was before it came."""
    passed = np.logical_or.accumulate([grown(frame, REACH / 2) for frame in visitors])
    known = (~passed).sum(0) >= FEWEST_FRAMES
    lasting = ndimage.uniform_filter1d(colours, 9, axis=0, mode="nearest")
    changed = passed & known & (_deviation(lasting, ~passed | ~known) > FRINGE - 1)
    labels = ndimage.label(changed | visitors)[0]
    trail = np.isin(labels, np.unique(labels[visitors]))
    # A wake fades below what can be measured long before it stops showing, so it is kept to the end.
    behind = trail & ~ndimage.maximum_filter1d(visitors, 9, axis=0)
    return trail | (np.cumsum(behind, 0, dtype=np.int32) >= FEWEST_FRAMES)


def _residents(footage: _Footage) -> np.ndarray:
    frames = footage.frames[:: len(footage.frames) // 200 + 1]
    mean = frames.mean(0)
    unrest = _length(frames.std(0))
    found = np.zeros(unrest.shape, bool)
    side = unrest.size**0.5
    for window in (2 * round(side * share) + 1 for share in (0.1, 0.3)):
        # A median keeps a shoreline or a horizon, and drops what is much smaller than its window.
        ground = to_float(cv2.medianBlur(from_float(mean, np.uint8), window))
        residue = cv2.transform(mean - ground, OPPONENT)
        scale = to_float(cv2.medianBlur(from_float(4 * np.abs(residue), np.uint8), window)) / 4
        score = cv2.GaussianBlur(_length(residue / (scale + NOISE / 2)), (0, 0), 0.7)
        usual = to_float(cv2.medianBlur(from_float(2 * unrest, np.uint8), window)) / 2
        stiller = (unrest < 0.5 * usual) & (usual > 3 * NOISE[0])
        for core in _islands(_opened(score > CORE)) + _islands(_opened(stiller) & (score > 2)):
            inside = ndimage.binary_propagation(core, mask=(score > FRINGE - 1) & grown(core, 2 * REACH))
            around = grown(inside, 7) & ~grown(inside, 3)
            if not around.any():
                continue
            # Where the surroundings have lasting structure of their own, this is only more of the scenery.
            lively = np.mean(unrest[around] > 2.5 * _length(mean - ground)[around] + 2 * NOISE[0])
            calm = np.percentile(unrest[core], 25) / (np.median(unrest[around]) + 1e-6)
            moving = np.median(unrest[around]) > 2 * NOISE[0]
            if (
                moving
                and calm < STILLNESS
                and (lively > 0.6 or footage.foreign(mean[core], ~grown(inside, 3)) > 0.3)
            ):
                found |= inside
    return grown(found, 1.5)
