"""How long analysis, drawing and enabling the add-on take.

    python benchmarks/speed.py [full_hd] [first_picture] [all_clips] [drawing] [enabling]

`full_hd` needs ffmpeg, `enabling` needs bpy, and the last three need git and the project's history.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import CLIPS, WORK, analysed, dynatile, first_release, run_parts, target, timed_process
from dynatile.core.media import read_clip

WHEAT = CLIPS / "wheat_hd.mp4"
DRAWN = ("heron_water_grass.mp4", "sea_waves.avi", "wheat_hd.mp4", "snowfall.mp4", "sea_open_dark.mp4")
DRAW = """
import collections, resource, sys, time, dynatile
clip = dynatile.synthesize(sys.argv[1], size=(1920, 1080), frames=int(sys.argv[2]))
start = time.perf_counter()
collections.deque(clip, 0)
print(len(clip) / (time.perf_counter() - start), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
ENABLE = """
import bpy, time
start = time.perf_counter()
import dynatile
dynatile.register()
print(time.perf_counter() - start, flush=True)
"""


def full_hd() -> None:
    """The mean of five runs of each, by turns, as one alone may fall in a slow spell of the machine."""
    fade = (
        "[0]split[a][b];[a]trim=start_frame=25,setpts=PTS-STARTPTS,fps=25[body];"
        "[b]trim=end_frame=25,setpts=PTS-STARTPTS,fps=25[head];"
        f"[body][head]xfade=fade:duration=1:offset={(len(read_clip(WHEAT)) - 50) / 25},format=yuv420p"
    )
    ffmpeg = ("ffmpeg", "-nostdin", "-y")
    loop = (*ffmpeg, "-i", WHEAT, "-filter_complex", fade, "-c:v", "libx264", "-crf", 16, WORK / "x.mp4")
    rounds = [(timed_process(*loop), dynatile("analyze", WHEAT, "-o", WORK / f"hd{n}")) for n in range(5)]
    (theirs, _), (seconds, memory) = np.mean(rounds, 0)
    print("     each round:", *(f"{ours[0] / other[0]:.2f}" for other, ours in rounds))
    target(
        f"wheat at 1080p: {seconds / theirs:.2f} times ffmpeg's {theirs:.1f} s (0.6 or less)",
        seconds <= 0.6 * theirs,
    )
    target(f"wheat at 1080p: {memory:.2f} GB (3 or less)", memory <= 3)
    timed_process(*ffmpeg, "-stream_loop", 9, "-i", WHEAT, "-an", "-c", "copy", WORK / "long.mp4")
    # Each repeat starts with a cut, and splitting there would leave the short clip.
    longer, more = dynatile("analyze", WORK / "long.mp4", "--no-longest-shot", "-o", WORK / "long")
    print(
        f"     ten times as long: {longer / seconds:.1f} times the time, {more / memory:.2f} times the memory"
    )


def first_picture() -> None:
    start = time.perf_counter()
    words = [
        sys.executable,
        "-m",
        "dynatile",
        "analyze",
        str(WHEAT),
        "-o",
        str(WORK / "first"),
        "--json-progress",
    ]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        assert process.stdout
        times = [time.perf_counter() - start for line in process.stdout if "preview" in json.loads(line)]
    target(f"the first picture of the wheat comes after {times[0]:.1f} s (3 or less)", times[0] <= 3)


def all_clips() -> None:
    """Each clip under both releases in turn, with no flags, so that a slow spell of the machine hits both."""
    old, before, now = first_release(), 0.0, 0.0
    for path in sorted(CLIPS.iterdir()):
        os.chdir(old)
        theirs = dynatile("analyze", path, "-o", old / path.stem)[0]
        os.chdir(WORK)
        ours = dynatile("analyze", path, "-o", WORK / path.stem)[0]
        print(f"     {path.name}: {ours:.1f} s against {theirs:.1f} s", flush=True)
        before, now = before + theirs, now + ours
    target(f"all clips: {now / before:.2f} times the first release's {before:.0f} s (under 1)", now < before)


def under(home: Path, script: str, *words: object) -> list[float]:
    """The numbers that a script prints, with the release whose package lies in `home`, or else this one."""
    said = subprocess.check_output([sys.executable, "-c", script, *map(str, words)], cwd=home)
    return [float(word) for word in said.splitlines()[0].split()]


def drawing() -> None:
    """Twelve seconds, which takes in a change-over. Each release draws its own texture of the clip."""
    old = first_release()
    for file in DRAWN:
        texture, theirs = analysed(file), old / Path(file).stem
        if not theirs.exists():
            os.chdir(old)
            dynatile("analyze", CLIPS / file, "-o", theirs)
            os.chdir(WORK)
        frames = round(12 * texture.fps)
        (before, _), (rate, memory) = (
            under(old, DRAW, theirs, frames),
            under(WORK, DRAW, texture.folder, frames),
        )
        target(
            f"{file} at 1080p: {rate:.0f} frames a second (60 or more), {rate / before:.1f} times the first "
            f"release's {before:.0f}",
            rate >= 60,
        )
    longer, more = under(WORK, DRAW, texture.folder, 10 * frames)
    print(
        f"     the last, ten times as long: {10 * rate / longer:.1f} times the time, "
        f"{more / memory:.2f} times the memory"
    )


def enabling() -> None:
    """The least of four starts, by turns."""
    rounds = [[under(home, ENABLE)[0] for home in (first_release(), WORK)] for _ in range(4)]
    before, seconds = map(min, zip(*rounds, strict=True))
    target(
        f"enabling the add-on takes {1000 * seconds:.0f} ms (under 100), {seconds / before:.2f} times "
        f"the first release's {1000 * before:.0f}",
        seconds < 0.1,
    )


if __name__ == "__main__":
    # Blender and pip keep bytecode, so only the first start after installing compiles the source.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    subprocess.run([sys.executable, "-m", "dynatile", "analyze", "--help"], capture_output=True, check=True)
    run_parts({part.__name__: part for part in (full_hd, first_picture, all_clips, drawing, enabling)})
