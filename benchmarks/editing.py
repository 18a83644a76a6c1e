"""The editing targets, on the water, the grass and the shore of heron_water_grass.mp4.

    python benchmarks/editing.py [mixing] [painting] [jumps]

With no argument all run. `painting` needs bpy.
"""

import time
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from common import CLIPS, dynatile, footage, run_parts, scored, target
from dynatile.core.image.colour import grey
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import write_image
from dynatile.core.quality.figures import profile, step
from dynatile.core.texture.texture import SynthesisSettings

HERON = CLIPS / "heron_water_grass.mp4"
CROPS = {"water": [0, 0, 480, 300], "grass": [200, 410, 760, 130]}
# Parts of a 1440x900 pond that are well inside each kind.
INSIDE = {"water": np.s_[:, 300:600, 400:1040], "grass": np.s_[:, :130]}

_scratch = TemporaryDirectory()
WORK = Path(_scratch.name)


def analysed(name: str) -> Path:
    if not (WORK / name).exists():
        dynatile("analyze", HERON, "--crop", ",".join(map(str, CROPS[name])), "-o", WORK / name)
    return WORK / name


def pond(*flags: object) -> float:
    """Mix a pond in a meadow, and return the seconds it took."""
    levels = cv2.ellipse(
        np.full((225, 360, 3), 255, np.uint8), (180, 112), (140, 65), 0, 0, 360, (0, 0, 0), -1
    )
    write_image(WORK / "map.png", levels)
    return dynatile("mix", *map(analysed, CROPS), "--map", WORK / "map.png", *flags, "-o", WORK / "pond")[0]


def mixing() -> None:
    seconds = pond()
    target(f"mixing takes {seconds:.1f} s (10 or less)", seconds <= 10)
    print(f"     with border footage, {pond('--border', HERON):.1f} s")
    frames = load_texture(WORK / "pond").synthesize(SynthesisSettings((1440, 900))).array()
    for name, crop in CROPS.items():
        figures = scored(footage(HERON, crop), frames[INSIDE[name]])
        kept = figures["detail"], figures["motion"]
        target(
            f"{name} keeps detail {kept[0]} and motion {kept[1]} (0.85 to 1.2)",
            min(kept) >= 0.85 and max(kept) <= 1.2,
        )


def painting() -> None:
    from dynatile.addon.painting import POLL_SECONDS
    from dynatile.scenes.render import empty_scene
    from dynatile.shaders.materials.canvas import add_canvas, follow_canvas
    from dynatile.shaders.materials.material import surface_material

    if not (WORK / "pond").exists():
        pond("--border", HERON)
    empty_scene()
    material = surface_material(load_texture(WORK / "pond"))
    image, slowest = add_canvas(material).image, 0.0
    for stroke in range(1, 6):
        pixels = np.ones((*image.size, 4), np.float32)
        pixels[: 60 * stroke, :, :3] = 0
        image.pixels.foreach_set(pixels.ravel())
        start = time.perf_counter()
        assert follow_canvas(material, force=True)
        slowest = max(slowest, time.perf_counter() - start)
    text = f"a stroke shows in {slowest:.2f} s, after a wait of {POLL_SECONDS} s (0.5 in all)"
    target(text, slowest + POLL_SECONDS < 0.5)


def jumps() -> None:
    dynatile("edit", analysed("water"), "--jumps", 4, "-o", WORK / "jumps")
    marks, before = [], None
    changes: list[float] = []
    for frame in load_texture(WORK / "jumps").synthesize(SynthesisSettings((480, 300), frames=2000)):
        marks.append(zlib.crc32(frame.tobytes()))
        luma = grey(frame)
        changes += [] if before is None else [np.abs(luma - before).mean()]
        before = luma
    periods = [lag for lag in range(1, 1800) if marks[lag:] == marks[:-lag]]
    target(f"exact periods in 2,000 frames: {periods or 'none'}", not periods)
    source = footage(HERON, CROPS["water"])
    worst = step(np.array(changes)) / max(step(profile(source, len(source)).changes), 1)
    target(f"the worst step in time is {worst:.2f} (1.25 or less)", worst <= 1.25)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (mixing, painting, jumps)})
