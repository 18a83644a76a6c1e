"""The compact models: their figures, and the picture in docs/models.md.

python benchmarks/models.py CLIPS [speed] [mixing] [steady] [storage] [pyramids] [transfer] [picture]
"""

import io
import resource
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import cv2
import numpy as np
from common import dynatile
from dynatile.assets import sample_path
from dynatile.core.base.axes import Axes
from dynatile.core.image.colour import from_float, grey, to_float
from dynatile.core.image.panels import titled
from dynatile.core.kinds.models.analysis import fit_model, model_texture
from dynatile.core.kinds.models.bands import PYRAMIDS, Bands
from dynatile.core.kinds.models.divergence import rate_between, small_components
from dynatile.core.kinds.models.eigen import basis_images, decompose
from dynatile.core.kinds.models.motion import learn_motion
from dynatile.core.kinds.models.moving import Amounts
from dynatile.core.kinds.models.settings import MODELS, ModelSettings, TransferSettings
from dynatile.core.kinds.models.texture import ModelTexture
from dynatile.core.kinds.models.transfer import animate, objective
from dynatile.core.kinds.store import save_texture
from dynatile.core.kinds.tiled.analysis import analyze_tiled
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import read_clip, read_image
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.quality import compare
from dynatile.core.texture.basis import ZERO
from dynatile.core.texture.texture import SynthesisSettings, Texture
from pictures import write_picture

CLIPS = ("flame_small.mpg", "fountain_small.mpg", "flag.avi", "boiling_water.avi")
# No constant of the models was chosen on these. They are scaled to this width.
UNSEEN, UNSEEN_WIDTH = ("snowfall.mp4", "water_ripples_close.mp4"), 320
DRIVERS = (*CLIPS, "sea_waves.avi", "tiny_ripples.avi", "tiny_fire.avi", *UNSEEN)
XU_FRAMES, XU_WIDTH = 120, 168


def held(path: Path, width: int = 0, frames: int = 600) -> Clip:
    """A clip in memory, scaled to a width if one is given."""
    clip = read_clip(path)
    clip = prepare(clip, PrepareSettings(scale=(width or clip.width) / clip.width, trim=(0, frames)))
    return Clip.from_array(clip.array(), clip.fps, path.name)


def played(texture: Texture, start: int, stop: int) -> np.ndarray:
    return texture.synthesize(SynthesisSettings(frames=stop)).trim(start, stop).array()


def liveliness(frames: np.ndarray) -> np.ndarray:
    """Of luma: each pixel's deviation over time, the mean absolute Laplacian, and the mean change."""
    luma = grey(frames)
    detail = np.mean([np.abs(cv2.Laplacian(frame, -1)).mean() for frame in luma[::3]])
    return np.array([luma.std(0).mean(), detail, np.abs(np.diff(luma, axis=0)).mean(dtype=np.float64)])


def distance(clip: Clip, frames: np.ndarray) -> float:
    return compare(clip, Clip.from_array(frames)).distance


def megabytes(texture: Texture) -> float:
    """The size of its folder."""
    with TemporaryDirectory() as scratch:
        save_texture(texture, Path(scratch, "t"))
        return sum(path.stat().st_size for path in Path(scratch, "t").iterdir()) / 1e6


def psnr(a: np.ndarray, b: np.ndarray) -> float:
    return float(cv2.PSNR(a.reshape(len(a), -1), b.reshape(len(b), -1)))


def mixing(folder: Path) -> None:
    """At the paper's threshold: energy, and MAD and Fourier distance for three ways of drawing the frames."""
    print("| Clip | Components | Energy | Reconstruction | Random walk | Frozen mean |")
    for name in CLIPS[:2]:
        clip = held(folder / name)
        source = clip.array()
        count = decompose(source, Bands(source.shape[1:]))[0].above_mean
        model = fit_model(clip, ModelSettings(model="mixing", components=count))
        rebuilt = from_float(model.decoder.picture(model.bands[0].states), np.uint8)
        frozen = from_float(model.decoder.mean, np.uint8)[None].repeat(len(clip), 0)
        drawn = rebuilt, played(model_texture(model, 0), 0, len(clip)), frozen
        scores = (compare(clip, Clip.from_array(frames)) for frames in drawn)
        cells = " | ".join(f"{score.mad:.2f}, {score.distance:.2f}" for score in scores)
        print(f"| {name} | {count} | {model.energy:.1%} | {cells} |")


def late(texture: Texture, count: int) -> np.ndarray:
    """This many frames from frame 5,000 on. A model's are summed many at a time, which is quicker."""
    if isinstance(texture, ModelTexture) and texture.table is not None:
        weights, decoder = (
            (to_float(texture.table[5000 : 5000 + count]) - ZERO) * texture.scales,
            texture.decoder(),
        )
        return np.vstack([from_float(decoder.picture(part), np.uint8) for part in np.array_split(weights, 8)])
    return np.stack(list(map(texture.painter(texture.size, SynthesisSettings()), range(5000, 5000 + count))))


def steady(folder: Path) -> None:
    """With the defaults: as many frames as the clip has, from frame 5,000 on, beside the clip."""
    print("| Clip | Model | Images | Energy | Contrast | Detail | Motion | Distance | MB |")
    for name in *CLIPS, *UNSEEN:
        clip = held(folder / name, UNSEEN_WIDTH * (name in UNSEEN), 300)
        wanted = liveliness(clip.array())
        for kind in "tiled", *MODELS:
            if kind == "tiled":
                texture: Texture = analyze_tiled(clip, Axes.T, TiledSettings())
                kept = " | "
            else:
                texture = model_texture(fit_model(clip, ModelSettings(model=kind)), 0)
                kept = "{images} | {energy:.0%}".format(**texture.about["model"])
            frames = late(texture, len(clip))
            cells = " | ".join(f"{n:.2f}" for n in (*liveliness(frames) / wanted, distance(clip, frames)))
            print(f"| {name} | {kind} | {kept} | {cells} | {megabytes(texture):.1f} |", flush=True)


def rebuilt(texture: ModelTexture, frames: np.ndarray, lifted: bool) -> np.ndarray:
    """The frames as nearly as the stored images can draw them, by least squares."""
    decoder = texture.decoder()
    images = decoder.images[: len(decoder.images) - lifted]
    rows = images.reshape(len(images), -1)
    wanted = (to_float(frames) - decoder.mean).reshape(len(frames), -1)
    weights = np.linalg.lstsq((rows @ rows.T).astype(float), rows @ wanted.T, rcond=None)[0].T
    return from_float(replace(decoder, images=images).picture(weights), np.uint8)


def h264(frames: np.ndarray, decibels: float) -> float:
    """The megabytes of the smallest x264 file, among rate factors of 12 to 43, with at least this PSNR."""

    def coded(factor: int) -> tuple[float, float]:
        file = io.BytesIO()
        with av.open(file, "w", "mp4") as video:
            stream = video.add_stream("libx264", 25, {"crf": str(factor), "preset": "veryfast"})
            stream.height, stream.width, stream.pix_fmt = *frames.shape[1:3], "yuv420p"
            for frame in *(av.VideoFrame.from_ndarray(frame, "rgb24") for frame in frames), None:
                video.mux(stream.encode(frame))
        with av.open(io.BytesIO(file.getvalue()), "r") as again:
            back = np.stack([frame.to_ndarray(format="rgb24") for frame in again.decode(video=0)])
        return len(file.getvalue()) / 1e6, psnr(frames, back)

    good, bad = 12, 44
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if coded(middle)[1] >= decibels else (good, middle)
    size, reached = coded(good)
    return size if reached >= decibels else np.nan


def storage(folder: Path) -> None:
    """Megabytes on disk and PSNR for each way to store colour, beside raw frames and H.264."""
    print("| Clip | Model | rgb | laplacian | rbf | Raw to default | H.264 MB |")
    for name in *CLIPS, *UNSEEN:
        clip = held(folder / name, UNSEEN_WIDTH * (name in UNSEEN), 300)
        frames = clip.array()
        for kind in MODELS[:2]:
            model, found = fit_model(clip, ModelSettings(model=kind)), []
            for colour in "rgb", "laplacian", "rbf":
                texture = model_texture(replace(model, settings=replace(model.settings, colour=colour)), 0)
                found.append((megabytes(texture), psnr(frames, rebuilt(texture, frames, model.lifted))))
            (size, decibels), default = found[0], found[1]
            cells = [f"{size:.2f} MB, {decibels:.1f} dB"]
            cells += [f"{mine / size:.2f}, {kept - decibels:+.1f} dB" for mine, kept in found[1:]]
            cells += [f"{frames.size / 1e6 / default[0]:.0f}:1", f"{h264(frames, default[1]):.2f}"]
            print(f"| {name} | {kind} | {' | '.join(cells)} |", flush=True)


def pyramids(folder: Path) -> None:
    """Xu's tables 5.1 to 5.7: the root mean square error in levels, and the millions of values stored."""
    print("| Clip | Components | lds | " + " | ".join(PYRAMIDS) + " |")
    for name in CLIPS:
        frames = held(folder / name, XU_WIDTH, XU_FRAMES).array()
        splits = [Bands(frames.shape[1:]), *(kind(frames.shape[1:]) for kind in PYRAMIDS.values())]
        found = [decompose(frames, bands) for bands in splits]
        for count in (20, 40, 80):
            cells = []
            for bands, components in zip(splits, found, strict=True):
                kept = [band.first(count) for band in components]
                images = basis_images(frames, bands, kept)
                states = np.hstack([band.states for band in kept]).astype(np.float32)
                error = images[0] + np.tensordot(states, images[1:], 1) - to_float(frames)
                values = images[0].size + sum(len(band) * band.values for band in kept)
                cells.append(f"{255 * np.sqrt(np.square(error).mean()):.2f} ({values / 1e6:.1f})")
            print(f"| {name} | {count} | {' | '.join(cells)} |")


def speed(folder: Path) -> None:
    """The whole command, from its start."""
    print("| Clip | Model | Seconds | CPU seconds | Peak GB |")
    for name in ("flame_small.mpg", "wheat_hd.mp4"):
        for kind in MODELS:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            with TemporaryDirectory() as scratch:
                seconds, memory = dynatile("analyze", folder / name, "--model", kind, "-o", f"{scratch}/t")
            used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            print(f"| {name} | {kind} | {seconds:.1f} | {used:.1f} | {memory:.2f} |")


def transfers(folder: Path) -> None:
    """Both terms of the objective for a plain warp and for the result, and the kl from the other drivers."""
    clips = {name: held(folder / name, UNSEEN_WIDTH * (name in UNSEEN), XU_FRAMES) for name in DRIVERS}
    known = {name: small_components(clip) for name, clip in clips.items()}
    print("| Driver | Still | Plain warp: appearance, motion | Result | Nearest other clip | Median other |")
    stills = cycle(("turner_shipwreck.jpg", "tubingen_river.jpg"))
    for (name, clip), file in zip(clips.items(), stills, strict=False):
        motion = learn_motion(clip)
        still = read_image(folder.parent / "stills" / file)
        still, cells = cv2.resize(still, (384, 272), interpolation=cv2.INTER_AREA), []
        for amounts in Amounts(), None:
            result = Clip.from_array(animate(still, motion, TransferSettings(), amounts=amounts).array())
            cells.append(", ".join(f"{term or 0:.2f}" for term in objective(still, clip, result).values()))
        own = small_components(result)
        others = np.array([rate_between(found, own) for other, found in known.items() if other != name])
        cells += [f"{others.min():.2f}", f"{np.median(others):.2f}"]
        print(f"| {name} | {file} | {' | '.join(cells)} |", flush=True)


def picture(_: Path) -> None:
    """Write docs/images/models.jpg: a frame of the input and of each model, above one column over time."""
    columns, box = [], (216, 162)
    clips = [held(sample_path(name), box[0]) for name in ("fire", "water")]
    for kind in ("input", *MODELS):
        parts = []
        for clip in clips:
            frames = clip.array()
            if kind != "input":
                frames = played(model_texture(fit_model(clip, ModelSettings(model=kind)), 0), 0, len(clip))
            sliced = cv2.resize(
                frames[:, :, box[0] // 2].swapaxes(0, 1), (box[0], 90), interpolation=cv2.INTER_AREA
            )
            parts += [titled(frames[40], kind, box), titled(sliced, "one column over time", (box[0], 90))]
        columns.append(np.vstack(parts))
    write_picture("models", np.hstack(columns))


PARTS: dict[str, Callable[[Path], None]] = {
    "speed": speed,  # first, as a child's peak memory starts at its parent's
    "mixing": mixing,
    "steady": steady,
    "storage": storage,
    "pyramids": pyramids,
    "transfer": transfers,
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        (PARTS | {"picture": picture})[part](Path(sys.argv[1]))
        print()
