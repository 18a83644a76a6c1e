"""The compact models: the figures and the picture in docs/models.md.

python benchmarks/models.py CLIPS [mixing] [steady] [pyramids] [speed] [transfer] [picture]
"""

import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from common import dynatile
from dynatile.assets import sample_path
from dynatile.core.base.axes import Axes
from dynatile.core.image.colour import from_float, to_float
from dynatile.core.image.panels import titled
from dynatile.core.kinds.models.analysis import fit_model, model_texture
from dynatile.core.kinds.models.bands import PYRAMIDS, Bands
from dynatile.core.kinds.models.eigen import basis_images, decompose
from dynatile.core.kinds.models.settings import MODELS, ModelSettings
from dynatile.core.kinds.models.transfer import objective, transfer
from dynatile.core.kinds.store import save_texture
from dynatile.core.kinds.tiled.analysis import analyze_toroid
from dynatile.core.kinds.tiled.settings import ToroidSettings
from dynatile.core.media import read_clip, read_image
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.texture.texture import SynthesisSettings, Texture

CLIPS = ("flame_small.mpg", "fountain_small.mpg", "flag.avi", "boiling_water.avi")
XU_FRAMES, XU_WIDTH = 120, 168


def held(path: Path, width: int = 0, frames: int = 600) -> Clip:
    """A clip in memory, scaled to a width if one is given."""
    clip = read_clip(path)
    clip = prepare(clip, PrepareSettings(scale=(width or clip.width) / clip.width, trim=(0, frames)))
    return Clip.from_array(clip.array(), clip.fps, path.name)


def played(texture: Texture, start: int, stop: int) -> np.ndarray:
    return texture.synthesize(SynthesisSettings(frames=stop)).trim(start, stop).array()


def liveliness(frames: np.ndarray) -> np.ndarray:
    """Contrast, as each value's deviation over time, and motion, as its mean change in a frame."""
    values = to_float(frames[:, ::2, ::2])
    return np.array([values.std(0).mean(), np.abs(np.diff(values, axis=0)).mean()])


def mixing(folder: Path) -> None:
    """Energy and MAD, with the frames paired in two ways."""
    print("| Clip | Components | Energy | MAD, with its own source frame | MAD, frame by frame of a walk |")
    for name in CLIPS[:2]:
        clip = held(folder / name)
        model, source = fit_model(clip, ModelSettings(model="mixing")), clip.array().astype(np.int16)
        rebuilt = np.stack(
            [from_float(model.decoder.picture(row), np.uint8) for row in model.bands[0].states]
        )
        walked = played(model_texture(model, 0), 0, len(clip))
        errors = " | ".join(f"{np.abs(frames - source).mean():.2f}" for frames in (rebuilt, walked))
        print(f"| {name} | {len(model.decoder.images)} | {model.energy:.1%} | {errors} |")


def steady(folder: Path) -> None:
    """The last 250 of 5,000 frames beside the first 250, and those beside the source."""
    print("| Clip | Model | Images | Energy | Last to first: contrast, motion | First to source | MB |")
    for name in CLIPS:
        clip = held(folder / name)
        for kind in MODELS:
            with TemporaryDirectory() as scratch:
                model = fit_model(clip, ModelSettings(model=kind))
                texture = save_texture(model_texture(model, 0), Path(scratch, "t"))
                first, last = (liveliness(played(texture, start, start + 250)) for start in (0, 4750))
                size = sum(path.stat().st_size for path in Path(scratch, "t").iterdir()) / 1e6
            ratios = " | ".join(
                f"{a:.2f}, {b:.2f}" for a, b in (last / first, first / liveliness(clip.array()))
            )
            kept = f"{len(model.decoder.images)} | {model.energy:.0%}"
            print(f"| {name} | {kind} | {kept} | {ratios} | {size:.1f} |")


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
    print("| Clip | Model | Seconds | Peak GB |")
    for name in ("flame_small.mpg", "wheat_hd.mp4"):
        for kind in MODELS:
            with TemporaryDirectory() as scratch:
                seconds, memory = dynatile("analyze", folder / name, "--model", kind, "-o", f"{scratch}/t")
            print(f"| {name} | {kind} | {seconds:.1f} | {memory:.2f} |")


def transfers(folder: Path) -> None:
    """Both terms of the objective, for a painting of the sea."""
    still = cv2.resize(read_image(folder.parent / "stills" / "turner_shipwreck.jpg"), (384, 272))
    print("| Clip | Appearance | Motion |")
    for name in ("sea_waves.avi", "tiny_ripples.avi", "flag.avi", "boiling_water.avi"):
        clip = held(folder / name, frames=XU_FRAMES)
        terms = objective(still, clip, Clip.from_array(transfer(still, clip).array()))
        print(f"| {name} | {terms['appearance']:.1f} | {terms['motion']:.1f} |")


def picture(_: Path) -> None:
    """Write docs/images/models.jpg: a frame of each model above one column of pixels over 16 s."""
    columns, box = [], (216, 162)
    clips = [held(sample_path(name), box[0]) for name in ("fire", "water")]
    for kind in ("toroid", *MODELS):
        parts = []
        for clip in clips:
            if kind == "toroid":
                texture: Texture = analyze_toroid(clip, Axes.T, ToroidSettings())
            else:
                texture = model_texture(fit_model(clip, ModelSettings(model=kind)), 0)
            frames = played(texture, 0, 400)
            sliced = cv2.resize(
                frames[:, :, box[0] // 2].swapaxes(0, 1), (box[0], 90), interpolation=cv2.INTER_AREA
            )
            parts += [titled(frames[40], kind, box), titled(sliced, "over 16 s", (box[0], 90))]
        columns.append(np.vstack(parts))
    path = Path(__file__).resolve().parents[1] / "docs" / "images" / "models.jpg"
    path.write_bytes(
        cv2.imencode(".jpg", np.hstack(columns)[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
    )


PARTS: dict[str, Callable[[Path], None]] = {
    "speed": speed,  # first, as a child's peak memory starts at its parent's
    "mixing": mixing,
    "steady": steady,
    "pyramids": pyramids,
    "transfer": transfers,
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        (PARTS | {"picture": picture})[part](Path(sys.argv[1]))
        print()
