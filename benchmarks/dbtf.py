"""Multi-light sets.

python benchmarks/dbtf.py dense [DIRECTIONS [SIDE]]   time, memory and size of importing a generated set
python benchmarks/dbtf.py real SET... [--folds N]     dB at measured lights, and at lights left out
python benchmarks/dbtf.py views SET...                dB at measured views, and at views left out
python benchmarks/dbtf.py material SET...             dB at measured directions, in Cycles
python benchmarks/dbtf.py suns SET...                 whether light adds, in Cycles
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from dynatile.core.base.axes import Axes
from dynatile.core.base.parallel import parallel_map
from dynatile.core.base.report import Remarks
from dynatile.core.jobs.dbtf import import_set, open_set
from dynatile.core.jobs.saving import TextureJob
from dynatile.core.kinds.dbtf.analysis import analyze_set
from dynatile.core.kinds.dbtf.directions import unit
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.store import save_texture
from dynatile.core.media.clip import Clip
from dynatile.core.texture.texture import SynthesisSettings, Texture

BONN = {0: 1, 15: 6, 30: 12, 45: 18, 60: 20, 75: 24}
# The material is read at this many pixels each way of every sample.
PROBES = 16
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


def loaded(path: Path) -> tuple[np.ndarray, np.ndarray, float]:
    """A set's frames [sample, time, row, column, channel], its angles and its rate."""
    with tempfile.TemporaryDirectory() as scratch:
        job = TextureJob(Path(scratch, "unused"), Remarks())
        with open_set(path, DbtfSettings(), job) as found:
            return np.stack([clip.array() for clip in found.clips]), found.angles, found.clips[0].fps


def analysed(frames: np.ndarray, angles: np.ndarray, fps: float, axes: Axes = Axes.T) -> Texture:
    return analyze_set([Clip.from_array(clip, fps) for clip in frames], angles, axes, DbtfSettings())


def drawn(texture: Texture, angles: np.ndarray) -> np.ndarray:
    """One stored loop, at the samples' size."""
    (a, b, c, d), size = angles, texture.size
    return texture.synthesize(SynthesisSettings(size, light=(a, b), view=(c, d))).array()


def blended(frames: np.ndarray, known: np.ndarray, wanted: np.ndarray, count: int, power: int) -> np.ndarray:
    """The `count` samples nearest to a pair of directions, weighted by inverse angle to a power."""
    apart = np.arccos(
        np.clip((unit(known.reshape(-1, 2, 2)) * unit(wanted.reshape(2, 2))).sum(2), -1, 1)
    ).sum(1)
    near = np.argsort(apart)[:count]
    return np.average(frames[near], 0, (apart[near] + 1e-6) ** -power)


def views(path: Path, folds: int) -> None:
    """With `folds` imports, each lacking every `folds`th view. Those are tried under every fourth light."""
    frames, angles, fps = loaded(path)
    texture = analysed(frames, angles, fps)
    measured = [psnr(drawn(texture, own), true) for own, true in zip(angles, frames, strict=True)]
    print(f"{path.name}: measured {np.mean(measured):.1f} dB (worst {min(measured):.1f})", flush=True)
    view, light = (np.unique(angles[:, a], axis=0, return_inverse=True)[1].ravel() for a in ([2, 3], [0, 1]))
    scores = []
    for fold in range(folds):
        out = view % folds == fold
        texture = analysed(frames[~out], angles[~out], fps)
        for row in np.flatnonzero(out & (light % 4 == fold % 4)):
            same = ~out & (light == light[row])
            others = (
                blended(frames[same], angles[same], angles[row], *how) for how in ((3, 1), (3, 2), (1, 1))
            )
            scores.append([psnr(found, frames[row]) for found in (drawn(texture, angles[row]), *others)])
    text = (
        "left out {:.2f} dB; three nearest by inverse angle {:.2f}, and by its square {:.2f}; nearest {:.2f}"
    )
    print("    " + text.format(*np.mean(scores, 0)))


def real(path: Path, folds: int) -> None:
    """With `folds` imports, each lacking every `folds`th light; by default each lacks one."""
    pictures, angles, fps = loaded(path)
    rows = np.arange(len(angles))

    def scores(kept: np.ndarray, asked: np.ndarray) -> list[float]:
        texture = analysed(pictures[kept], angles[kept], fps)
        return [psnr(drawn(texture, angles[row]), pictures[row]) for row in asked]

    measured, left_out, plain = scores(rows, rows), [], []
    for fold in range(folds or len(rows)):
        out = rows % (folds or len(rows)) == fold
        left_out += scores(rows[~out], rows[out])
        plain += [
            psnr(blended(pictures[~out], angles[~out], angles[n], 4, 4), pictures[n]) for n in rows[out]
        ]
    print(
        f"{path.name}: measured {np.mean(measured):.1f} dB (worst {min(measured):.1f}), "
        f"left out {np.mean(left_out):.1f} dB, inverse distance {np.mean(plain):.1f} dB"
    )


def material(path: Path) -> None:
    """Every sample of a set of stills, at a grid of its pixels, as Cycles draws the Color output."""
    from dbtf_renders import rendered_samples

    frames, angles, fps = loaded(path)
    step = frames.shape[3] // PROBES
    with tempfile.TemporaryDirectory() as scratch:
        found = rendered_samples(
            save_texture(analysed(frames, angles, fps), Path(scratch, "t")), angles, step
        )
    true = frames[:, 0, ::step, ::step][:, :PROBES, :PROBES]
    scores = [psnr(ours[:PROBES, :PROBES], own) for ours, own in zip(found, true, strict=True)]
    print(f"{path.name}: in the material {np.mean(scores):.1f} dB (worst {min(scores):.1f})")


def suns(path: Path) -> None:
    from dbtf_renders import under_suns

    with tempfile.TemporaryDirectory() as scratch:
        both, added = under_suns(import_set(path, Path(scratch, "t")))
    print(f"{path.name}: two suns against the sum of each, {psnr(both, added):.1f} dB")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("what", choices=("dense", "real", "views", "material", "suns"))
    parser.add_argument("words", nargs="*")
    parser.add_argument("--folds", type=int, default=0)
    args = parser.parse_args()
    each: dict[str, Callable[[Path], None]] = {
        "real": lambda path: real(path, args.folds),
        "views": lambda path: views(path, args.folds or 5),
        "material": material,
        "suns": suns,
    }
    if args.what == "dense":
        dense(*map(int, args.words + ["81", "256"][len(args.words) :]))
    for word in args.words if args.what in each else ():
        each[args.what](Path(word))


if __name__ == "__main__":
    main()
