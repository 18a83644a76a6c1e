"""Mattes, fills and the time to animate a still.

python benchmarks/stills.py [mattes] [fills] [speed]

`pictures` writes docs/images/stills.jpg and fills.jpg, from the built-in samples.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from common import dynatile, run_parts, target
from dynatile.assets import sample_path
from dynatile.core.image.colour import grey, to_float
from dynatile.core.image.panels import panel, titled
from dynatile.core.inpaint.masks import distance, grown
from dynatile.core.inpaint.picture import fill_picture
from dynatile.core.kinds.stills.matte import find_matte
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_clip, read_image, write_image
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.tools.data import place
from pictures import write_picture

RIVER, WRECK = (place("stills") / name for name in ("tubingen_river.jpg", "turner_shipwreck.jpg"))
# Rough, model-labelled outlines: (motion, x y x y ...).
LAYERS = {
    RIVER: [
        ("ripple", "40 585 160 575 300 597 510 622 700 690 990 767 30 767 55 680"),
        ("sway", "0 0 80 5 110 90 120 150 170 180 190 330 150 360 60 375 20 440 0 480"),
        (
            "drift",
            "0 0 1023 0 1023 190 955 180 940 205 790 230 720 235 640 280 560 335 450 310 240 365 0 365",
        ),
    ],
    WRECK: [
        ("ripple", "0 385 170 375 350 350 480 368 590 345 760 385 860 340 959 330 959 661 0 661"),
        ("heave", "580 335 610 300 660 295 795 185 802 200 775 252 866 258 815 330 750 388 690 398 630 365"),
        ("heave", "170 345 215 340 260 390 320 390 400 420 430 480 425 515 330 508 215 470 185 410"),
        (
            "drift",
            "0 0 959 0 959 320 830 320 870 255 800 180 640 235 515 140 400 175 310 200 140 150 50 80 0 90",
        ),
    ],
}
FILLS = ("criminisi", "patchmatch", "csh", "melding")
# (x, y, width, height) of known regions.
HOLES = {
    RIVER: [(740, 630, 90, 56), (330, 660, 110, 70), (690, 400, 56, 56), (560, 600, 50, 70)],
    WRECK: [(420, 560, 110, 70), (640, 90, 120, 80), (840, 440, 70, 90), (430, 330, 60, 70)],
}


def write_layers(picture: Path, folder: Path) -> Path:
    """The smallest layers file for one of the two stills, with its masks."""
    lines = [f"image = '{picture}'"]
    for number, (motion, outline) in enumerate(LAYERS[picture]):
        mask = np.zeros(read_image(picture).shape, np.uint8)
        cv2.fillPoly(mask, [np.array(outline.split(), np.int32).reshape(-1, 2)], (255, 255, 255))
        write_image(folder / f"{motion}{number}.png", mask)
        lines += ["[[layer]]", f'mask = "{motion}{number}.png"', f'motion = "{motion}"']
    (folder / "layers.toml").write_text("\n".join(lines) + "\n")
    return folder / "layers.toml"


def composites() -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """(name, picture, true alpha, rough mask): parts of one still over parts of the other."""
    river, wreck = (to_float(read_image(path)) for path in (RIVER, WRECK))
    pairs = {
        "sea on sky": (wreck[340:660, 400:720], river[:320, 250:570]),
        "houses on clouds": (river[240:560, 700:1020], wreck[:320, 600:920]),
        "spray on river": (cv2.resize(wreck[200:350, 410:560], (320, 320)), river[440:760, 100:420]),
        "wall on sea": (cv2.resize(river[610:690, 740:900], (320, 320)), wreck[340:660, 600:920]),
    }
    random = np.random.default_rng(0)
    turn = np.linspace(0, 2 * np.pi, 400)
    for name, (front, back) in pairs.items():
        for edge in ("hard", "soft", "hairy"):
            radius = 380 + 25 * np.sum([np.sin(n * turn + random.uniform(0, 7)) for n in (2, 3, 5)], 0)
            way = np.stack([np.cos(turn), np.sin(turn)], 1)
            outline = 640 + radius[:, None] * way
            large = cv2.fillPoly(np.zeros((1280, 1280), np.uint8), [outline.astype(np.int32)], (255,))
            for start, out in zip(outline[::2], way[::2], strict=True) if edge == "hairy" else []:
                end = start + random.uniform(10, 50) * (out + random.normal(0, 0.4, 2))
                cv2.line(large, tuple(start.astype(int)), tuple(end.astype(int)), (255,), 4)
            alpha = cv2.resize(to_float(large), (320, 320), interpolation=cv2.INTER_AREA)
            alpha = cv2.GaussianBlur(alpha, (0, 0), 3) if edge == "soft" else alpha
            corners = (outline[::25] + way[::25] * random.uniform(-10, 40, (16, 1))) / 4
            rough = cv2.fillPoly(np.zeros((320, 320), np.uint8), [corners.astype(np.int32)], (1,))
            picture = alpha[..., None] * front + (1 - alpha[..., None]) * back
            # Set in a frame of the stills' size, as the doubted band goes by that.
            wide = ((0, 0), (352, 352))
            yield (
                f"{name}, {edge}",
                np.pad(picture, (*wide, (0, 0)), "reflect"),
                np.pad(alpha, wide),
                np.pad(rough, wide) > 0,
            )


def feathered_grabcut(picture: np.ndarray, rough: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """GrabCut from the same mask and band, with whichever feather suits the truth best."""
    labels = np.where(rough, cv2.GC_PR_FGD, cv2.GC_PR_BGD).astype(np.uint8)
    labels[distance(~rough) > 14], labels[distance(rough) > 14] = cv2.GC_FGD, cv2.GC_BGD
    cv2.setRNGSeed(0)
    cv2.grabCut(
        (picture.clip(0, 1) * 255).astype(np.uint8),
        labels,
        (0, 0, 1, 1),
        np.zeros((1, 65)),
        np.zeros((1, 65)),
        4,
        cv2.GC_INIT_WITH_MASK,
    )
    cut = (labels & 1).astype(np.float32)
    return min(
        (cv2.GaussianBlur(cut, (0, 0), s) for s in (0.5, 1, 2, 3)), key=lambda a: np.abs(a - truth).sum()
    )


def mattes() -> None:
    for name, picture, truth, rough in composites():
        ours = np.abs(find_matte(picture, rough.astype(np.float32)) - truth).sum()
        picture, rough, truth = (part[:, 352:-352] for part in (picture, rough, truth))
        theirs = np.abs(feathered_grabcut(picture, rough, truth) - truth).sum()
        target(f"{name}: summed error {ours:.0f}, feathered GrabCut {theirs:.0f}", ours < theirs)


def scores(result: np.ndarray, truth: np.ndarray, hole: np.ndarray) -> tuple[float, float, float]:
    """PSNR, SSIM, and the mean absolute Laplacian as a share of the truth's, in the hole."""
    a, b = grey(result), grey(truth)
    ma, mb, aa, bb, ab = (cv2.GaussianBlur(x, (11, 11), 1.5) for x in (a, b, a * a, b * b, a * b))
    ssim = (2 * ma * mb + 1e-4) * (2 * (ab - ma * mb) + 9e-4)
    ssim /= (ma**2 + mb**2 + 1e-4) * (aa - ma**2 + bb - mb**2 + 9e-4)
    mine, true = (np.abs(cv2.Laplacian(x, -1))[~grown(~hole, 1)].mean() for x in (a, b))
    return (
        -10 * np.log10(np.square(to_float(result) - to_float(truth))[hole].mean()),
        ssim[hole].mean(),
        mine / true,
    )


def fills() -> None:
    methods: dict[str, Callable[..., np.ndarray]] = {
        **{name: partial(fill_picture, method=name) for name in FILLS},
        "OpenCV Telea": lambda picture, hole: cv2.inpaint(picture, hole.view(np.uint8), 3, cv2.INPAINT_TELEA),
        "OpenCV Navier-Stokes": lambda picture, hole: cv2.inpaint(
            picture, hole.view(np.uint8), 3, cv2.INPAINT_NS
        ),
    }
    for title, cases in known_holes().items():
        print(title)
        for name, method in methods.items():
            rows = []
            for truth, hole in cases:
                start = time.process_time()
                result = method(truth * ~hole[..., None], hole)
                rows.append((time.process_time() - start, *scores(result, truth, hole)))
            seconds, psnr, ssim, detail = np.mean(rows, 0)
            print(f"{name}: PSNR {psnr:.1f}, SSIM {ssim:.2f}, detail {detail:.2f}, {seconds:.2f} s of CPU")


def cut(truth: np.ndarray, x: int, y: int, width: int, height: int) -> tuple[np.ndarray, np.ndarray]:
    hole = np.zeros(truth.shape[:2], bool)
    hole[y : y + height, x : x + width] = True
    return truth, hole


def curved(turn: float) -> tuple[np.ndarray, np.ndarray]:
    """An arc of the built-in fire over the grass, and a hole this many radians along it."""
    grass, fire = (
        cv2.resize(read_clip(sample_path(name)).frame(0), (200, 200)) for name in ("grass", "fire")
    )
    y, x = np.indices((200, 200))
    arc = np.clip(9 - np.abs(np.hypot(y - 190, x - 10) - 140), 0, 1)[..., None]
    truth = (grass / 2 + arc * (fire / 3 + 160 - grass / 2)).astype(np.uint8)
    return cut(truth, round(10 + 140 * np.cos(turn)) - 25, round(190 - 140 * np.sin(turn)) - 25, 50, 50)


def known_holes() -> dict[str, list[tuple[np.ndarray, np.ndarray]]]:
    """Pictures with holes: chosen ones, random ones in frames of footage, and ones across a curve."""
    random, frames = np.random.default_rng(0), []
    for name in "stream_weir.mp4", "sea_cove.mp4", "heron_water_grass.mp4", "shore_drone.mp4":
        frame = read_clip(place("clips") / name).frame(0)
        frames += [cut(frame, x, y, 80, 64) for x, y in random.integers(60, (800, 400), (3, 2))]
    return {
        "Stills": [cut(read_image(path), *box) for path, boxes in HOLES.items() for box in boxes],
        "Footage": frames,
        "Curve": [curved(turn) for turn in (0.5, 0.8, 1.1)],
    }


def pictures() -> None:
    truth, hole = curved(0.8)
    shown = {"Input": truth * ~hole[..., None]}
    shown |= {name: fill_picture(shown["Input"], hole, method=name) for name in FILLS} | {"Truth": truth}
    write_picture(
        "fills", np.hstack([titled(p[10:170, 30:190], name, (160, 160)) for name, p in shown.items()])
    )
    still, grass = (
        cv2.resize(read_clip(sample_path(name)).frame(0), (384, 288)) for name in ("water", "grass")
    )
    y, x = np.indices(still.shape[:2])
    bank = y > 190 + 18 * np.sin(x / 70)
    still[bank] = grass[bank]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_image(folder / "still.png", still)
        write_image(folder / "water.png", np.dstack([~bank * np.uint8(255)] * 3))
        (folder / "pond.toml").write_text(
            'image = "still.png"\n[[layer]]\nmask = "water.png"\nmotion = "ripple"\nstrength = 3\n'
        )
        dynatile("animate", folder / "pond.toml", "-o", folder / "out", "--wind=12", "--cache", folder / "c")
        frames = load_texture(folder / "out").synthesize(SynthesisSettings()).array()
    shown = {"Input": still, "Mask": np.dstack([~bank * np.uint8(255)] * 3), "Output": frames[20]}
    shown["One column over time"] = cv2.resize(frames[:, :, 192].swapaxes(0, 1), (384, 288))
    write_picture(
        "stills", np.hstack([titled(panel(p, (256, 192))[0], name, (256, 192)) for name, p in shown.items()])
    )


def speed() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        words = [
            "animate",
            write_layers(RIVER, folder),
            "-o",
            folder / "out",
            "--frames=100",
            "--cache",
            folder / "cache",
        ]
        for what, more, most in (
            ("1024x768, three layers, 100 frames", [], 60),
            ("a change of wind", ["--wind=8"], 10),
        ):
            seconds, memory = dynatile(*words, *more)
            target(f"{what}: {seconds:.1f} s (target {most}), {memory:.1f} GB", seconds <= most)


if __name__ == "__main__":
    parts = {"mattes": mattes, "fills": fills, "speed": speed}
    run_parts({"pictures": pictures} if sys.argv[1:] == ["pictures"] else parts)
