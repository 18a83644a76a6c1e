"""Make the README's animation: the four clips, beside the demo's shot that is made of them.

python -m tools.samples.banner docs/images/banner.gif
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import dynatile
import numpy as np
from dynatile.assets import sample_path
from dynatile.cli.commands.demo import USED, analysed
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.scenes.coast import FPS, build_coast
from dynatile.scenes.render import empty_scene, render_frame

SIZE, SAMPLES, GAP = (704, 396), 6, 4
FRAMES = range(1, 25, 2)


def clips(frame: int) -> np.ndarray:
    """A frame of each, one above the other."""
    height = SIZE[1] // len(USED)
    tiles = []
    for name in USED:
        small = cv2.resize(
            read_clip(sample_path(name)).frame(frame), (4 * height // 3, height), interpolation=cv2.INTER_AREA
        )
        tiles.append(np.pad(small[GAP // 2 :], ((GAP // 2, 0), (0, GAP), (0, 0))))
    return np.vstack(tiles)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        textures, scene = analysed(Path(folder)), empty_scene()
        dynatile.register()
        build_coast(textures, "water", SIZE, FRAMES[-1], SAMPLES)
        both = [np.hstack([clips(frame), render_frame(scene, frame)]) for frame in FRAMES]
    write_clip(Clip.from_list(both, FPS / FRAMES.step), sys.argv[1])
