"""Make the README's animation: each built-in sample beside its enlargement.

python -m tools.samples.banner docs/images/banner.gif
"""

import sys

import numpy as np
from dynatile.assets import SAMPLES, sample_path
from dynatile.core.base.axes import Axes
from dynatile.core.kinds.edits.stack import Part, relooped
from dynatile.core.kinds.tiled.analysis import analyze_toroid
from dynatile.core.kinds.tiled.settings import ToroidSettings
from dynatile.core.media import read_clip, write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.prepare import PrepareSettings, prepare
from dynatile.core.texture.texture import SynthesisSettings

SIDE, FRAMES, MARGIN = 240, 28, 8
# A part of each sample, small enough to show that the rest is new.
PART = PrepareSettings(crop=(0, 0, 300, 225), scale=0.36, trim=(0, 40))


def panel(name: str) -> np.ndarray:
    """One loop of the enlargement, with the footage that it came from inset in a white frame."""
    source = prepare(read_clip(sample_path(name)), PART)
    texture = analyze_toroid(source, Axes.XYT, ToroidSettings())
    loop = texture.synthesize(SynthesisSettings(size=(SIDE, SIDE)))
    frames = relooped(Part(name, loop, texture.tiling.lattice), source.fps, FRAMES).array()
    inset = np.pad(source.trim(0, FRAMES).array(), ((0,), (2,), (2,), (0,)), constant_values=255)
    frames[:, MARGIN : MARGIN + inset.shape[1], MARGIN : MARGIN + inset.shape[2]] = inset
    return frames


if __name__ == "__main__":
    write_clip(Clip.from_array(np.concatenate([panel(name) for name in SAMPLES], axis=2)), sys.argv[1])
