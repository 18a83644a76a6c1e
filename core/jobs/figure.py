"""Where in its frame a fire or a smoke stands, and how much light it gives from moment to moment."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.axes import Axes
from ..image.alpha import peak
from ..image.colour import grey, to_float, to_linear
from ..image.resize import reduce
from ..kinds.tiled.small import shrunk
from ..kinds.tiled.texture import TiledTexture
from ..texture.atlas import SAMPLED_PAGES, DerivedAtlas
from ..texture.texture import SynthesisSettings

# This share of the light may lie beyond each side of a figure, which is then widened by this share.
BEYOND, MARGIN = 0.004, 0.1
# This share lies below its foot: embers and the glow on the ground, which would make it float.
BELOW = 0.03
# An edge cuts through a figure if it is this share as light as the figure's lightest row or column.
CUT = 0.12
# Its lighter parts are at this percentile of what is lit.
LIGHTER = 85
# A figure that is cut from a band or a surface is this wide for its height.
SHAPE = 0.9
# Several sheets of specks lie behind one another, so each covers at most this share.
SPECKS = 0.05
# A tiling never repeats, so its light is measured for this many frames, on a picture of this many pixels.
MEASURED_FRAMES, PIXELS = 1500, 48 * 32


@dataclass(frozen=True)
class Figure:
    """The part of a texture that is shown standing, in texels from its top left."""

    left: float
    right: float
    top: float
    foot: float
    cut_top: bool
    """Whether it goes on beyond the top, and so needs one."""
    cut_sides: bool
    hangs: bool
    """Whether it is thickest at the top of the frame."""
    level: float
    """How light its lighter parts are, from 0 to 1."""
    green: float
    """And how light they are in green, which in flames is the last to clip."""

    @property
    def is_plume(self) -> bool:
        """Whether it stands free of both sides of the frame, and is taller than wide."""
        return not (self.cut_sides or self.hangs) and self.shape < 1

    @property
    def shape(self) -> float:
        """Its width over its height."""
        return (self.right - self.left) / (self.foot - self.top)


def light_of(pixels: np.ndarray) -> np.ndarray:
    """The linear RGB that a picture adds to black."""
    floats = to_float(pixels)
    return to_linear(floats[..., :3]) * (floats[..., 3:] if floats.shape[-1] == 4 else 1)


def find_figure(texture: TiledTexture) -> Figure:
    (width, height), frames = texture.size, texture.atlas.layout.frames
    pages = range(0, frames, -(-frames // (4 * SAMPLED_PAGES)))
    colours = np.stack([light_of(texture.atlas.page(page)[::2, ::2]) for page in pages])
    lights = peak(colours)
    lit = lights >= lights.max() / 4
    rows, columns = (lights.mean((0, axis), float) + 1e-9 for axis in (2, 1))
    top, foot = (0.0, 1.0) if "y" in texture.axes else _span(rows, BELOW)
    top = max(0.0, top - MARGIN * (foot - top))
    left, right = 0.0, SHAPE * (foot - top) * height / width
    if "x" not in texture.axes:
        left, right = _span(columns, BEYOND)
        left, right = max(0.0, left - MARGIN * (right - left)), min(1.0, right + MARGIN * (right - left))
    third = max(1, len(rows) // 3)
    return Figure(
        *(left * width, right * width, top * height, foot * height),
        cut_top=bool("y" in texture.axes or rows[0] > CUT * rows.max()),
        cut_sides=bool("x" in texture.axes or max(columns[0], columns[-1]) > CUT * columns.max()),
        hangs=bool("y" not in texture.axes and rows[:third].sum() > 2 * rows[-third:].sum()),
        level=float(np.percentile(lights[lit], LIGHTER)),
        green=float(np.percentile(colours[lit][:, 1], LIGHTER)),
    )


def faintest_speck(texture: TiledTexture) -> float:
    """How light specks must be, from 0 to 1, if those that show are to cover no more than `SPECKS`."""
    frames = texture.atlas.layout.frames
    some = to_float(
        np.stack([texture.atlas.page(page)[::2, ::2] for page in range(0, frames, 1 + frames // 4)])
    )
    shown = grey(some[..., :3]) * (some[..., 3] if texture.alpha else 1)
    return float(np.quantile(shown, 1 - SPECKS))


def _span(profile: np.ndarray, after: float) -> tuple[float, float]:
    """Where nearly all of a profile lies, from 0 to 1."""
    total = np.concatenate([[0], np.cumsum(profile)]) / profile.sum()
    start, stop = np.interp([BEYOND, 1 - after], total, np.linspace(0, 1, len(total))).tolist()
    return start, stop


def light_table(texture: TiledTexture, figure: Figure, seed: int = 0) -> tuple[np.ndarray, int]:
    """The figure's mean linear RGB at each step [step, RGB], and the frames from one step to the next.

    The table wraps. For a playlist it holds for every Seed, which only moves its start.
    """
    atlas = texture.atlas
    if texture.axes != Axes.T:
        small = replace(shrunk(texture, PIXELS), playback=texture.playback)
        pages = {page: small.atlas.page(page) for page in range(atlas.layout.frames)}
        small = replace(small, atlas=DerivedAtlas(small.atlas, lambda page, _: pages[page]))
        scale = small.size[1] / texture.size[1]
        size = max(1, round(figure.right * scale)), max(1, round(figure.foot * scale))
        paint, stride = small.painter(size, SynthesisSettings(seed=seed)), atlas.sampling.stride
        times = range(0, texture.frames if texture.loops else MEASURED_FRAMES, stride)
        shown = light_of(np.stack([paint(time) for time in times]))
        return _weighed(shown[:, int(figure.top * scale) :, int(figure.left * scale) :], figure), stride
    x, y = atlas.sampling.density
    box = np.s_[
        int(figure.top * y) : int(figure.foot * y) + 1, int(figure.left * x) : int(figure.right * x) + 1
    ]
    stored = (divmod(page, atlas.layout.frames) for page in range(atlas.layout.frames + atlas.layout.spare))
    shown = np.stack(
        [reduce(light_of(atlas.page(page, bank)[box][::2, ::2]), (8, 8)) for bank, page in stored]
    )
    order = texture.playlist.pages if texture.playlist else np.arange(atlas.layout.frames)
    return _weighed(shown, figure)[order], atlas.sampling.stride


def _weighed(lights: np.ndarray, figure: Figure) -> np.ndarray:
    """The mean of [time, row, column, RGB], in which what dies down towards a cut edge counts for less."""
    down, across = ((np.arange(side) + 0.5) / side for side in lights.shape[1:3])
    weights = np.outer(down**figure.cut_top, np.sin(np.pi * across) ** figure.cut_sides)
    return np.einsum("tyxc,yx->tc", lights, weights / weights.sum())
