"""Measure inpainting against the truth, beside two plain methods, and time it.

    python benchmarks/inpaint.py [quality] [speed] [finding]

With no argument all three run. The exit status is 1 if any target is missed.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from common import CLIPS
from dynatile.core.image.colour import grey
from dynatile.core.inpaint.detect import find_objects
from dynatile.core.inpaint.fill import inpaint
from dynatile.core.inpaint.masks import mask_clip, mask_frames
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.quality import compare
from dynatile.tools.data import place

SCALES = {"sea_waves.avi": 1.0, "wheat_hd.mp4": 0.5, "snowfall.mp4": 1.0}
SHARES, FRAMES = (0.02, 0.10, 0.25), 60
LOW, HIGH = 0.8, 1.25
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


def quality() -> bool:
    print("| Clip | Hole | Detail | Change | Distance | OpenCV | Median |\n|---|---|---|---|---|---|---|")
    passed, others = True, []
    for name, scale in SCALES.items():
        frames = prepare(read_clip(CLIPS / name), PrepareSettings(scale=scale, trim=(0, FRAMES))).array()
        clip = Clip.from_array(frames)
        for share in SHARES:
            hole = box(clip, share)
            mask, inside = mask_of(clip, hole), (slice(None), *hole)
            ours = inpaint(clip, mask_clip([mask], clip)).array()[inside]
            single = np.stack(
                [cv2.inpaint(f, mask.view(np.uint8), 3, cv2.INPAINT_TELEA)[hole] for f in frames]
            )
            # A fixed hole is never uncovered, so the median is that of OpenCV's frames.
            median = np.broadcast_to(np.median(single, 0).astype(np.uint8), single.shape)
            ratios = detail_and_change(ours) / detail_and_change(frames[inside])
            truth = Clip.from_array(frames[inside])
            distances = [compare(truth, Clip.from_array(fill)).distance for fill in (ours, single, median)]
            passed &= bool(((ratios >= LOW) & (ratios <= HIGH)).all() and distances[0] < min(distances[1:]))
            print(f"| {name} | {share:.0%} | " + " | ".join(f"{n:.2f}" for n in [*ratios, *distances]) + " |")
            for centre in (0.35, 0.4), (0.65, 0.6), (0.45, 0.68):
                inside = (slice(None), *box(clip, share, *centre))
                ours = inpaint(clip, mask_clip([mask_of(clip, inside[1:])], clip)).array()[inside]
                others.append(detail_and_change(ours) / detail_and_change(frames[inside]))
    within = ((np.array(others) >= LOW) & (np.array(others) <= HIGH)).all(1)
    print(f"Off centre: {within.sum()} of {len(within)} within, {np.min(others):.2f} to {np.max(others):.2f}")
    return passed and bool(within.all())


def speed() -> bool:
    """The whole command, from start-up to the last PNG; the best of three runs."""
    clip = read_clip(CLIPS / "sea_waves.avi").trim(0, 25)
    clip = clip.map(lambda _, frame: cv2.resize(frame, (720, 576), interpolation=cv2.INTER_CUBIC))
    places = (0.22, 0.25), (0.78, 0.4), (0.35, 0.75)
    cases = {
        "one hole of 10%": [box(clip, 0.1)],
        "three holes of 10% in all": [box(clip, 0.1 / 3, *centre) for centre in places],
        "three holes of 10% each": [box(clip, 0.1, *centre) for centre in places],
    }
    seconds = []
    with tempfile.TemporaryDirectory() as name:
        source, mask, output = (Path(name, file) for file in ("clip", "mask.png", "out"))
        write_clip(clip, source)
        for case, boxes in cases.items():
            write_clip(mask_clip([mask_of(clip, *boxes)], clip), mask)
            command = [sys.executable, "-m", "dynatile", "inpaint", source, "--mask", mask, "-o", output]
            runs = []
            for _ in range(3):
                start = time.perf_counter()
                subprocess.run(list(map(str, command)), check=True, capture_output=True)
                runs.append(time.perf_counter() - start)
            seconds.append(min(runs))
            print(f"720x576x25, {case}: {seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.2f} times one")
    return seconds[0] <= MOST_SECONDS and max(seconds) <= MOST_FOR_THREE * seconds[0]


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
    parts: dict[str, Callable[[], bool]] = {"quality": quality, "speed": speed, "finding": finding}
    results = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(results))
