"""Small textures and measures that several test modules share."""

import cv2
import numpy as np
from dynatile.core.base.axes import Axes
from dynatile.core.base.subject import Subject
from dynatile.core.kinds.store import save_texture
from dynatile.core.kinds.tiled.analysis import Known, analyze_tiled
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import write_clip
from dynatile.core.media.clip import Clip
from dynatile.core.texture.texture import SynthesisSettings
from dynatile.shaders.backends.arrays import evaluate
from known_footage import GRASS, ripples


def tiled(frames, axes="xyt", fps=25, folder=None, subject="other", **settings):
    """The texture of an array of frames, stored if a folder is given."""
    settings = TiledSettings(**{"patches": 5, **settings})
    texture = analyze_tiled(
        Clip.from_array(np.ascontiguousarray(frames), fps),
        Axes(axes),
        settings,
        known=Known(subject=Subject(subject)),
    )
    return save_texture(texture, folder) if folder else texture


def drawn(texture, size=None, **settings):
    return texture.synthesize(SynthesisSettings(size=size, **settings)).array()


def psnr(a, b):
    return 10 * np.log10(255**2 / max(np.mean(np.square(np.subtract(a, b, dtype=float))), 1e-9))


def changes(frames):
    """The mean change into each frame, the first from the last."""
    frames = frames.astype(np.float32)
    return np.abs(frames - np.roll(frames, 1, 0)).mean((1, 2, 3))


def detail(frames):
    """Fine detail [time, row, column]."""
    luma = frames[..., :3].mean(-1, dtype=np.float32)
    return np.abs(luma - np.stack([cv2.GaussianBlur(frame, (0, 0), 2) for frame in luma]))


def shore(length=20):
    """Water above grass, with a sloping white line of foam between."""
    row, column = np.indices((60, 110))
    offset = (row - 25 - column / 12)[..., None]
    frames = np.where(offset < 0, ripples(length, 60, 110), ripples(length, 60, 110, GRASS, 5))
    return np.where(np.abs(offset) < 1.2, np.uint8(250), frames)


def write_states(folder, more=""):
    """Three clips and their states file: dark calm, a one-way rise, and a bright storm."""
    calm = ripples(30, 32, 40, (60, 60, 60))[:20]
    rising = (calm[:12] * np.linspace(1, 3, 12)[:, None, None, None]).clip(0, 255).astype(np.uint8)
    for name, frames in {
        "calm": calm,
        "rising": rising,
        "storm": ripples(30, 32, 40, (180,) * 3, 1)[:20],
    }.items():
        write_clip(Clip.from_array(frames), folder / name)
    (folder / "states.toml").write_text(STATES + more)
    return folder / "states.toml"


STATES = """
[[state]]
name = "calm"
clip = "calm"
next = { rising = 0.25 }

[[state]]
name = "rising"
clip = "rising"
once = true
next = "storm"

[[state]]
name = "storm"
clip = "storm"
next = { calm = 0.5 }
"""


def evaluated(function, output, texture, size, time, settings):
    """An output of a texture's graph, over the picture that its painter draws."""
    x, y = np.meshgrid(*(np.arange(side) + 0.5 for side in size))
    uv = np.dstack([x, texture.size[1] - y, 0 * x]) / texture.unit
    inputs = texture.sockets(size, settings)
    if appearance := texture.first_appearance:
        inputs |= dict(zip(("Light", "View"), map(tuple, appearance.directions(settings)), strict=True))
    return evaluate(function, output, {"uv": uv}, time / texture.fps, inputs)
