"""Check `dynatile compare` on real clips.

    python benchmarks/criterion.py [FOLDER OF CLIPS]
    python benchmarks/criterion.py picture

Parts of one clip must be closer than parts of other clips of the same class (section 8.2.1 of Richtr's
thesis) and of other materials; a blur must show as lost, and plain repetition as false. The exit status is 1
if any check fails.
"""

import sys
from itertools import combinations
from pathlib import Path

import cv2
import numpy as np
from common import CLIPS
from dynatile.assets import sample_path
from dynatile.core.image.panels import titled
from dynatile.core.media import read_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.quality import Comparison, compare
from pictures import write_picture

# Name: file, a crop that holds one material, scale.
TEXTURES = {
    "water": ("heron_water_grass.mp4", (0, 0, 480, 300), 1.0),
    "waves": ("sea_waves.avi", (2, 2, 348, 284), 1.0),
    "wheat": ("wheat_hd.mp4", (0, 0, 1920, 1080), 0.25),
    "snow": ("snowfall.mp4", (0, 0, 640, 360), 0.5),
    "grass": ("grass_field.mp4", (0, 420, 1280, 194), 1.0),
    "clouds": ("clouds_dark.mp4", (0, 0, 400, 180), 1.0),
}
# Four textures of one class each. The thesis has only the first.
CLASSES = {
    "grass": {
        "wheat": TEXTURES["wheat"],
        "field": TEXTURES["grass"],
        "poppies": ("poppy_field.mp4", (0, 120, 640, 240), 1.0),
        "bank": ("heron_water_grass.mp4", (0, 400, 480, 140), 1.0),
    },
    "water": {
        "lake": TEXTURES["water"],
        "waves": TEXTURES["waves"],
        "swell": ("sea_open_dark.mp4", (0, 240, 1280, 480), 0.5),
        "ripples": ("water_ripples_close.mp4", (0, 0, 1280, 720), 0.5),
    },
}
PARTS, SIDE, FRAMES = 3, 128, 40


def measure(a: np.ndarray, b: np.ndarray) -> Comparison:
    return compare(Clip.from_array(a), Clip.from_array(b))


def subclasses(folder: Path, random: np.random.Generator) -> bool:
    """The thesis's ratios: the mean distance to another texture's parts, over that among a texture's own."""
    passed = True
    for title, textures in CLASSES.items():
        parts = []
        for file, crop, scale in textures.values():
            frames = prepare(
                read_clip(folder / file), PrepareSettings(crop=crop, scale=scale, trim=(0, 120))
            ).array()
            for _ in range(PARTS):
                t, y, x = random.integers(0, np.subtract(frames.shape[:3], (FRAMES, SIDE, SIDE)) + 1)
                parts.append(frames[t : t + FRAMES, y : y + SIDE, x : x + SIDE])
        count, apart = len(textures), np.zeros((2, len(parts), len(parts)))
        for a, b in combinations(range(len(parts)), 2):
            found = measure(parts[a], parts[b])
            apart[:, a, b] = apart[:, b, a] = found.distance, found.mad
        sums = apart.reshape(2, count, PARTS, count, PARTS).sum((2, 4))
        ratios = sums / sums.diagonal(0, 1, 2)[..., None] * (PARTS - 1) / PARTS
        others = ~np.eye(count, dtype=bool)
        print(f"| {title} | {' | '.join(textures)} | Overall | By `mad` |")
        for name, row, plain, other in zip(textures, *ratios, others, strict=True):
            cells = [f"{ratio:.2f}" if shown else "" for ratio, shown in zip(row, other, strict=True)]
            print(f"| {name} | {' | '.join(cells)} | {row[other].mean():.2f} | {plain[other].mean():.2f} |")
        print(f"Total: {ratios[0][others].mean():.2f}, and {ratios[1][others].mean():.2f} by `mad`\n")
        passed &= bool((ratios[0][others] > 1).all())
    return passed


def picture() -> int:
    """Write docs/images/compare.jpg: the built-in water beside three clips that differ from it."""
    whole = read_clip(sample_path("water")).trim(0, 2 * FRAMES).array()
    source = whole[:FRAMES, :192, :192]
    shown = {
        "Another moment": whole[-FRAMES:, :192, :192],
        "Blurred": np.array([cv2.GaussianBlur(frame, (0, 0), 2) for frame in source]),
        "Repeated": np.tile(source[:, :64, :64], (1, 3, 3, 1)),
    }
    columns = [titled(titled(source[0], "", (192, 192)), "Reference", (200, 214))]
    for name, frames in shown.items():
        found = measure(source, frames)
        scored = titled(frames[0], f"lost {found.lost:.2f}, false {found.false:.2f}", (192, 192))
        columns.append(titled(scored, name, (200, 214)))
    write_picture("compare", np.hstack(columns))
    return 0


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
    passed &= subclasses(folder, random)
    print("All checks pass." if passed else "A check FAILED.")
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(picture() if sys.argv[1:] == ["picture"] else main())
