"""Time reading and writing: python benchmarks/media.py CLIP"""

import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from dynatile.core.media import read_clip, write_clip, write_image
from dynatile.core.media.clip import Clip


def timed(what: str, frames: int, work: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{what:24} {1000 * wall / frames:8.1f} ms a frame, {1000 * cpu / frames:8.1f} ms of CPU")


def main(path: str) -> None:
    clip = read_clip(path)
    print(f"{clip.name}: {clip.width}x{clip.height}, {len(clip)} frames")
    timed("open", 1, lambda: read_clip(path))
    timed("decode to RGB", len(clip), lambda: deque(clip, 0))
    frames = clip.trim(0, 32).array()
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("", ".mp4", ".webm", ".mov", ".gif"):
            write = partial(write_clip, Clip.from_array(frames), Path(folder, "out" + suffix))
            timed(f"write {suffix or 'PNG frames'}", len(frames), write)
        timed("read PNG frames", len(frames), lambda: deque(read_clip(Path(folder, "out")), 0))
        atlas = np.resize(frames, (64_000_000 // clip.width, clip.width, clip.channels))
        timed("write 64 megapixel PNG", 1, lambda: write_image(Path(folder, "atlas.png"), atlas))


if __name__ == "__main__":
    main(sys.argv[1])
