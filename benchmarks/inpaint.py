"""Measure inpainting against the truth, beside plain methods, and time it.

    python benchmarks/inpaint.py [quality] [unseen] [known] [speed] [finding] [picture]

With no argument all but `picture` run. The exit status is 1 if any target is missed.
"""

import resource
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from common import CLIPS, dynatile
from dynatile.assets import sample_path
from dynatile.core.image.colour import from_float, grey, to_float
from dynatile.core.image.panels import panel, titled
from dynatile.core.inpaint.detect import find_objects
from dynatile.core.inpaint.fill import inpaint
from dynatile.core.inpaint.masks import mask_clip, mask_frames
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.quality import compare
from dynatile.tools.data import place
from pictures import write_picture
from scipy import fft

Box = tuple[slice, slice]
SCALES = {"sea_waves.avi": 1.0, "wheat_hd.mp4": 0.5, "snowfall.mp4": 1.0}
# No constant of the method was chosen on these.
UNSEEN = {"sea_open_dark.mp4": 0.5, "poppy_field.mp4": 1.0, "water_ripples_close.mp4": 0.5}
SHARES, FRAMES = (0.02, 0.10, 0.25), 60
CENTRES = (0.5, 0.5), (0.35, 0.4), (0.65, 0.6), (0.45, 0.68)
LOW, HIGH = 0.8, 1.25
# The ring reaches this far into the hole, and this far out of it.
INSIDE, OUTSIDE = 12, 24
MOST_SECONDS, MOST_FOR_THREE = 10, 1.5


def box(clip: Clip, share: float, x: float = 0.5, y: float = 0.5) -> tuple[slice, slice]:
    """A rectangle of the frame's shape and `share` of its area, centred at (x, y) in frame sizes."""
    rows, columns = (
        slice(round((at - share**0.5 / 2) * side), round((at + share**0.5 / 2) * side))
        for at, side in ((y, clip.height), (x, clip.width))
    )
    return rows, columns


def mask_of(clip: Clip, *boxes: tuple[slice, slice]) -> np.ndarray:
    mask = np.zeros((clip.height, clip.width), bool)
    for part in boxes:
        mask[part] = True
    return mask


def detail_and_change(frames: np.ndarray) -> np.ndarray:
    """The mean absolute Laplacian and the mean absolute difference between frames, of luma."""
    luma = grey(frames)
    detail = np.mean([np.abs(cv2.Laplacian(frame, -1)[1:-1, 1:-1]).mean() for frame in luma])
    return np.array([detail, np.abs(np.diff(luma, axis=0)).mean(dtype=np.float64)])


def pasted(frames: np.ndarray, hole: Box) -> list[tuple[Box, np.ndarray]]:
    """The hole's parts, each with the clear place whose border matches best, one pixel larger all round.

    A hole too large for any clear place is halved until its parts fit.
    """
    hidden = np.zeros(frames.shape[1:3], np.float32)
    hidden[hole] = 1
    some, waiting, parts = grey(frames[::6]) * (1 - hidden), [hole], []
    while waiting:
        rows, columns = part = waiting.pop()
        around = tuple(slice(side.start - 4, side.stop + 4) for side in part)
        border = 1 - hidden[around]
        clear = cv2.matchTemplate(hidden, np.ones_like(border), cv2.TM_CCORR) < 0.5
        if not clear.any():
            down, across = ((side.start + side.stop) // 2 for side in part)
            waiting += [
                (y, x)
                for y in (slice(rows.start, down), slice(down, rows.stop))
                for x in (slice(columns.start, across), slice(across, columns.stop))
            ]
            continue
        error = sum(cv2.matchTemplate(frame, frame[around], cv2.TM_SQDIFF, mask=border) for frame in some)
        y, x = np.add(np.unravel_index(np.where(clear, error, np.inf).argmin(), clear.shape), 3)
        parts.append((part, frames[:, y : y + len(border) - 6, x : x + border.shape[1] - 6]))
    return parts


def divergence(parts: list[tuple[Box, np.ndarray]], hole: Box) -> np.ndarray:
    """That of the parts' gradients. Two parts must agree on the step between them, or the paste bulges."""
    height, width = (side.stop - side.start for side in hole)
    down, across = np.zeros((height + 1, width, 3)), np.zeros((height, width + 1, 3))
    for part, source in parts:
        y, x = (side.start - whole.start for side, whole in zip(part, hole, strict=True))
        for field, steps in (down, np.diff(source[:, 1:-1], axis=0)), (across, np.diff(source[1:-1], axis=1)):
            field[y : y + steps.shape[0], x : x + steps.shape[1]] = steps
    return np.diff(down, axis=0) + np.diff(across, axis=1)


def pastes(frames: np.ndarray, hole: Box) -> tuple[np.ndarray, np.ndarray]:
    """The clip with a hard paste in the hole, and with a Poisson paste (Perez, Gangnet and Blake 2003)."""
    hard, smooth, parts = frames.copy(), frames.copy(), pasted(frames, hole)
    for part, source in parts:
        hard[:, part[0], part[1]] = source[:, 1:-1, 1:-1]
    down, across = (2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) - 2 for n in hard[0][hole].shape[:2])
    for t, frame in enumerate(smooth):
        frame[hole] = 0
        wanted = divergence([(part, to_float(source[t])) for part, source in parts], hole)
        wanted -= cv2.Laplacian(to_float(frame), -1)[hole]
        solved = fft.dstn(wanted, 1, axes=(0, 1)) / (down[:, None] + across)[..., None]
        frame[hole] = from_float(fft.idstn(solved, 1, axes=(0, 1)).astype(np.float32), np.uint8)
    return hard, smooth


def sides(frames: np.ndarray, hole: Box) -> list[np.ndarray]:
    """The ring round a hole as four strips [time, outside to inside, along, channel]."""
    strips = []
    for view, (cut, along) in (frames, hole), (frames.swapaxes(1, 2), hole[::-1]):
        strips.append(view[:, max(0, cut.start - OUTSIDE) : cut.start + INSIDE, along])
        strips.append(view[:, cut.stop - INSIDE : cut.stop + OUTSIDE, along][:, ::-1])
    return strips


def join(result: np.ndarray, truth: np.ndarray, hole: Box) -> tuple[float, float]:
    """The ring's Fourier distance from the truth, and its worst line.

    Along each line of the ring, the mean step across it is taken in the picture and in its change from frame
    to frame, as a ratio to the truth's. The worst line is the ratio furthest from 1, either way round.
    """

    def steps(strip: np.ndarray) -> np.ndarray:
        across = np.diff(grey(strip), axis=1)
        return np.array([np.abs(part).mean((0, 2)) + 1e-4 for part in (across, np.diff(across, axis=0))])

    pairs = list(zip(sides(truth, hole), sides(result, hole), strict=True))
    distances = [
        compare(*(Clip.from_array(np.ascontiguousarray(s)) for s in pair)).distance for pair in pairs
    ]
    lines = [np.abs(np.log(steps(mine) / steps(true))).max() for true, mine in pairs]
    return float(np.mean(distances)), float(np.exp(np.mean(lines)))


def quality(scales: dict[str, float] = SCALES) -> bool:
    """Each row is the mean of a hole at four places. Triples are this method and the two pastes."""
    print("| Clip | Hole | Detail | Change | Inside | Ring | Worst line |\n|---|---|---|---|---|---|---|")
    ratios, scores = [], []
    for name, scale in scales.items():
        frames = prepare(read_clip(CLIPS / name), PrepareSettings(scale=scale, trim=(0, FRAMES))).array()
        clip = Clip.from_array(frames)
        for share in SHARES:
            for centre in CENTRES:
                hole = box(clip, share, *centre)
                inside = (slice(None), *hole)
                ours = inpaint(clip, mask_clip([mask_of(clip, hole)], clip)).array()
                ratios.append(detail_and_change(ours[inside]) / detail_and_change(frames[inside]))
                truth = Clip.from_array(frames[inside])
                scores.append(
                    [
                        (compare(truth, Clip.from_array(fill[inside])).distance, *join(fill, frames, hole))
                        for fill in (ours, *pastes(frames, hole))
                    ]
                )
            last = np.array(ratios[-len(CENTRES) :])
            cells = [f"{column.min():.2f} to {column.max():.2f}" for column in last.T]
            cells += [", ".join(f"{n:.2f}" for n in row) for row in np.mean(scores[-len(CENTRES) :], 0).T]
            print(f"| {name} | {share:.0%} | {' | '.join(cells)} |", flush=True)
    within = ((np.array(ratios) >= LOW) & (np.array(ratios) <= HIGH)).all(1).reshape(-1, len(CENTRES))
    won = np.array(scores)[:, 0] < np.array(scores)[:, 1:].min(1)
    print(
        f"In range: {within[:, 0].sum()} of {len(within)} centred, "
        f"{within[:, 1:].sum()} of {within[:, 1:].size} off centre"
    )
    print(f"Better than both pastes, of {len(won)}: inside, ring and worst line {won.sum(0).tolist()}")
    return bool(within.all() and won[:, 1:].all())


def known() -> bool:
    """What each figure of the join makes of a hard edge, and of other footage that has no edge at all."""
    frames = read_clip(sample_path("water")).trim(0, FRAMES).array()
    hole = box(Clip.from_array(frames), 0.1)
    cut, other = frames.copy(), np.roll(frames, (60, 80), (1, 2))
    cut[:, *hole] = other[:, *hole]
    for case, result in ("Other water, cut into the hole", cut), ("That water everywhere", other):
        print("{}: ring {:.2f}, worst line {:.2f}".format(case, *join(result, frames, hole)))
    return True


def speed() -> bool:
    """The whole command on 25 frames of real footage, from start-up to the last PNG."""
    passed = True
    for name in "sea_open_dark.mp4", "wheat_hd.mp4":
        clip = read_clip(CLIPS / name).trim(0, 25)
        places = (0.22, 0.25), (0.78, 0.4), (0.35, 0.75)
        cases = {
            "one hole of 10%": [box(clip, 0.1)],
            "three holes of 10% in all": [box(clip, 0.1 / 3, *centre) for centre in places],
            "three holes of 10% each": [box(clip, 0.1, *centre) for centre in places],
        }
        seconds = []
        with tempfile.TemporaryDirectory() as scratch:
            source, mask, output = (Path(scratch, file) for file in ("clip", "mask.png", "out"))
            write_clip(clip, source)
            for case, boxes in cases.items():
                write_clip(mask_clip([mask_of(clip, *boxes)], clip), mask)
                before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
                seconds.append(dynatile("inpaint", source, "--mask", mask, "-o", output)[0])
                used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
                print(f"{name}, {clip.width}x{clip.height}, {case}: {seconds[-1]:.1f} s, {used:.1f} s of CPU")
        passed &= seconds[0] <= MOST_SECONDS and max(seconds) <= MOST_FOR_THREE * seconds[0]
    return passed


def picture() -> bool:
    """Write docs/images/inpainting.jpg: a hole and three fills, above a row of each over time."""
    frames = read_clip(sample_path("water")).trim(0, FRAMES).array()
    clip, size, columns = Clip.from_array(frames), (256, 192), []
    hole = box(clip, 0.1)
    given = frames * ~mask_of(clip, hole)[..., None]
    ours = inpaint(Clip.from_array(given), mask_clip([mask_of(clip, hole)], clip)).array()
    for title, shown in zip(
        ("Input", "dynatile inpaint", "Hard paste", "Poisson paste"),
        (given, ours, *pastes(given, hole)),
        strict=True,
    ):
        frame = panel(shown[20], size)[0]
        row = cv2.resize(shown[:, clip.height // 2], (frame.shape[1], FRAMES), interpolation=cv2.INTER_AREA)
        columns.append(
            np.vstack([titled(frame, title, size), titled(row, "middle row over time", (size[0], FRAMES))])
        )
    write_picture("inpainting", np.hstack(columns))
    return True


def finding() -> bool:
    """The boat must be found, and nothing in the clips without an intruder."""
    boat = read_clip(place("inpaint") / "boat.mp4")
    truth, found = (
        np.array(mask_frames(mask, boat)) if mask else np.zeros(1, bool)
        for mask in (read_clip(place("inpaint") / "boat_mask.mp4"), find_objects(boat))
    )
    recall = (truth & found).sum() / truth.sum()
    print(f"boat.mp4: {recall:.0%} of its mask is found, with {found.sum() / truth.sum():.1f} times the area")
    passed = bool(recall > 0.9)
    for path in sorted(CLIPS.iterdir()):
        clip = read_clip(path)
        mask = find_objects(clip)
        share = np.mean([frame.mean() for frame in mask_frames(mask, clip)]) if mask else 0
        print(f"{path.name}: " + (f"{share:.1%} marked" if mask else "nothing found"))
        passed &= mask is None or "heron" in path.name
    return passed


if __name__ == "__main__":
    parts: dict[str, Callable[[], bool]] = {
        "quality": quality,
        "unseen": lambda: quality(UNSEEN),
        "known": known,
        "speed": speed,
        "finding": finding,
    }
    results = [(parts | {"picture": picture})[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
