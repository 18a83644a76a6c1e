"""Multi-light sets.

python benchmarks/dbtf.py dense [DIRECTIONS [SIDE]]   time, memory and size of importing a generated set
python benchmarks/dbtf.py real SET... [--folds N]     dB at measured lights, and at lights left out
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from dynatile.core.base.axes import Axes
from dynatile.core.base.parallel import parallel_map
from dynatile.core.kinds.dbtf.analysis import analyze_set
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.kinds.dbtf.footage import open_samples
from dynatile.core.kinds.dbtf.listing import list_samples
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.texture.texture import SynthesisSettings

BONN = {0: 1, 15: 6, 30: 12, 45: 18, 60: 20, 75: 24}
FINE = {0: 1, 11: 6, 23: 12, 34: 18, 45: 24, 56: 30, 66: 30, 75: 30}


def psnr(first: np.ndarray, second: np.ndarray) -> float:
    return float(10 * np.log10(255**2 / (np.square(first.astype(np.float32) - second).mean() + 1e-9)))


def generate(folder: Path, rings: dict[int, int], side: int) -> None:
    """JPEGs with Bonn's names, of a bumpy glossy surface with parallax and sensor noise."""
    random = np.random.default_rng(0)
    height, *albedo = (
        cv2.GaussianBlur(n, (0, 0), 2) * 7 for n in random.standard_normal((4, side, side), "f")
    )
    down, right = np.gradient(height)
    normal = np.dstack([-right, down, np.ones_like(height)])
    normal /= np.linalg.norm(normal, axis=2, keepdims=True)
    colour, noise = np.clip(0.4 + 0.1 * np.dstack(albedo), 0, 1), random.normal(0, 1.5, (2 * side, side, 3))
    y, x = np.indices((side, side), np.float32)
    directions = [(theta, 360 * n // count) for theta, count in rings.items() for n in range(count)]

    def write(view: tuple[int, int]) -> None:
        v, place = unit(view).astype("f"), folder / "tv{:03}_pv{:03}".format(*view)
        place.mkdir(parents=True)
        at = x + 0.5 * height * v[0] / v[2], y - 0.5 * height * v[1] / v[2]
        n, tint = (
            cv2.remap(a, *at, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT) for a in (normal, colour)
        )
        for number, light in enumerate(directions):
            towards = unit(light).astype("f")
            gloss = 0.3 * cv2.pow(np.maximum(n @ ((towards + v) / np.linalg.norm(towards + v)), 0), 24)
            lit = (tint + gloss[..., None]) * np.maximum(n @ towards, 0.01)[..., None]
            pixels = 255 * cv2.pow(lit, 1 / 2.2) + noise[(7 * number + sum(view)) % side :][:side]
            name = "{:05} tl{:03} pl{:03} tv{:03} pv{:03}.jpg".format(number, *light, *view)
            cv2.imwrite(str(place / name), pixels.clip(0, 255).astype(np.uint8))

    list(parallel_map(write, directions))


def dense(directions: int, side: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "set"), Path(scratch, "texture")
        generate(source, {81: BONN, 151: FINE}[directions], side)
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "dynatile", "dbtf", source, "-o", output], check=True)
        wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        size = sum(file.stat().st_size for file in output.iterdir())
    cost = f"{wall:.0f} s ({used.ru_utime + used.ru_stime:.0f} s of CPU), {used.ru_maxrss / 1e6:.2f} GB"
    print(f"{directions}x{directions} of {side}x{side}: {cost}, into {size / 1e6:.1f} MB")


def real(path: Path, folds: int) -> None:
    """With `folds` imports, each lacking every `folds`th light; by default each lacks one."""
    settings, listing = DbtfSettings(), list_samples(path)
    clips = [clip.from_array(clip.array()) for clip in open_samples(listing, settings)]
    angles, pictures = np.array([s.angles for s in listing.samples]), np.stack([c.frame(0) for c in clips])
    rows, lights = np.arange(len(clips)), unit(angles[:, :2])

    def scores(kept: np.ndarray, asked: np.ndarray) -> list[float]:
        texture = analyze_set([clips[n] for n in kept], angles[kept], Axes.T, settings)
        drawn = (texture.synthesize(SynthesisSettings(light=tuple(angles[n, :2]))).frame(0) for n in asked)
        return list(map(psnr, drawn, pictures[asked]))

    measured, left_out, plain = scores(rows, rows), [], []
    for fold in range(folds or len(rows)):
        out = rows % (folds or len(rows)) == fold
        left_out += scores(rows[~out], rows[out])
        for row in rows[out]:
            apart = np.where(out, np.inf, np.arccos(np.clip(lights @ lights[row], -1, 1)))
            near = apart.argsort()[:4]
            plain.append(psnr(np.average(pictures[near], 0, apart[near] ** -4), pictures[row]))
    print(
        f"{path.name}: measured {np.mean(measured):.1f} dB (worst {min(measured):.1f}), "
        f"left out {np.mean(left_out):.1f} dB, inverse distance {np.mean(plain):.1f} dB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("dense", "real"))
    parser.add_argument("words", nargs="*")
    parser.add_argument("--folds", type=int, default=0)
    args = parser.parse_args()
    if args.what == "dense":
        dense(*map(int, args.words + ["81", "256"][len(args.words) :]))
    else:
        for word in args.words:
            real(Path(word), args.folds)


if __name__ == "__main__":
    main()
