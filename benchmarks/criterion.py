"""Check `dynatile compare` on real clips, as in section 8.2.1 of Richtr's thesis.

    python benchmarks/criterion.py [FOLDER OF CLIPS]

Parts of one clip must be closer than parts of different clips; a blur must show as lost, and plain
repetition as false. The exit status is 1 if any check fails.
"""

import sys
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
from common import CLIPS
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.quality import Comparison, compare

# Name: file, a crop that holds one material, scale.
TEXTURES = {
    "water": ("heron_water_grass.mp4", (0, 0, 480, 300), 1.0),
    "waves": ("sea_waves.avi", (2, 2, 348, 284), 1.0),
    "wheat": ("wheat_hd.mp4", (0, 0, 1920, 1080), 0.25),
    "snow": ("snowfall.mp4", (0, 0, 640, 360), 0.5),
    "grass": ("grass_field.mp4", (0, 420, 1280, 194), 1.0),
    "clouds": ("clouds_dark.mp4", (0, 0, 400, 180), 1.0),
}
PARTS, SIDE, FRAMES = 3, 128, 40


def measure(a: np.ndarray, b: np.ndarray) -> Comparison:
    return compare(Clip.from_array(a), Clip.from_array(b))


def main() -> int:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else CLIPS
    random = np.random.default_rng(0)
    clips, parts = {}, []
    for name, (file, crop, scale) in TEXTURES.items():
        settings = PrepareSettings(crop=crop, scale=scale, trim=(0, 120))
        frames = clips[name] = prepare(read_clip(folder / file), settings).array()
        for _ in range(PARTS):
            t, y, x = random.integers(0, np.subtract(frames.shape[:3], (FRAMES, SIDE, SIDE)) + 1)
            parts.append((name, frames[t : t + FRAMES, y : y + SIDE, x : x + SIDE]))
    pairs = [({a, b}, measure(first, second).distance) for (a, first), (b, second) in combinations(parts, 2)]
    print("| Clip | Own parts | Other clips' parts | Ratio | Blur: lost, false | Repeat: lost, false |")
    print("|---|---|---|---|---|---|")
    passed = True
    for name, frames in clips.items():
        own = np.mean([distance for names, distance in pairs if names == {name}])
        other = np.mean([distance for names, distance in pairs if names > {name}])
        frames = frames[:FRAMES]
        blur = measure(frames, np.array([cv2.GaussianBlur(frame, (0, 0), 2) for frame in frames]))
        repeat = measure(frames, np.tile(frames, (1, 3, 3, 1)))
        passed &= bool(own < other and blur.lost > blur.false and repeat.false > repeat.lost)
        print(
            f"| {name} | {own:.2f} | {other:.2f} | {other / own:.2f} "
            f"| {blur.lost:.2f}, {blur.false:.2f} | {repeat.lost:.2f}, {repeat.false:.2f} |"
        )
    print("All checks pass." if passed else "A check FAILED.")
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
