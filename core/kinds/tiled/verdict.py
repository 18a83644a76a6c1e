"""The verdict: measure a tiled texture's own enlargement, and warn where it will disappoint."""

from itertools import pairwise

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.message import control, fix, tool
from ...base.parallel import meanwhile, parallel_map
from ...base.report import warn
from ...image.colour import channel_moments, grey, white
from ...image.flow import fit_size
from ...image.resize import reduce
from ...media.clip import Clip
from ...quality.figures import fine_detail, forms, grid, repeat
from ...texture.atlas import Sampling
from ...tiling.drawing import draw_tiling
from ...tiling.playback import Deck
from ...tiling.survey import is_rooted
from ...tiling.tone import Tone
from .pacing import FEWEST_PAGES, small_pages
from .subject import subject_of
from .texture import ToroidTexture

# A cell narrower than this many pixels holds too little to look like anything.
SMALL_CELL = 12
# The result is looked at this many times, for this many frames each, enlarged by this much.
LOOKS, RUN, TIMES = 3, 3, 3
# Shapes and copies are sought with the footage reduced to this many pixels, and detail in a picture this
# wide.
SHAPE_PIXELS, CLOSE_SIDE = 200 * 120, 960
# So few frames give rough figures, so a warning starts some way beyond the limits of a sound result.
WALLPAPER, LOST_SHAPES, MUSH = 0.45, 0.55, 0.65
# A band has so few cells in view that one copy among them, by chance, comes near this.
REPEATED_BAND = 0.6
# Patches differ this much in their level of contrast, as a standard deviation over the mean, or this much
# in colour beside the contrast within them, before the surface looks like patchwork.
UNEVEN = 0.33
# A loop whose worst step is this many times its neighbours' jumps.
JUMP = 4.0
# Where this share of the pattern lasts, and the page has room for fewer patches than this, all are alike.
HARDLY_CHANGED, FEW_PATCHES = 0.8, 4.0
# The spread of the log gains between channels. Haze and vignetting stay below this.
RECOLOURED = 0.16
# A mean change from frame to frame below this, a quarter of a level, is too faint for a loop to show.
MOVING_STEP = 1e-3
# If no frame changes by more than this, only rounding moves.
FROZEN_STEP = 1e-4
# Ordinary steps are taken at this percentile, so that a lively stretch is no jump.
USUAL_STEP_PERCENTILE = 90
# Unevenness is blurred over this part of a patch, which evens out the pattern and keeps blotches.
BLURS_PER_PATCH = 8
# Detail changes little over time, so it is measured on this many frames.
DETAIL_FRAMES = 16
# Detail is compared in this many parts each way.
DETAIL_PARTS = 3
# These keep a nearly flat picture from counting as uneven.
CONTRAST_FLOOR = 0.01
DETAIL_FLOOR = 0.002


def warn_if_recoloured(tone: Tone) -> None:
    """Report a region whose parts differ so much in hue that flattening paints over a real difference."""
    change = np.log(tone.gain)
    if np.std(change - change.mean(2, keepdims=True)) > RECOLOURED:
        warn(
            "Parts of the region differ in colour, and were tinted alike. If they are different materials, "
            f"choose one with {control('crop')}, or analyse each and join them with {tool('mix')}."
        )


def sample_runs(source: Clip) -> list[list[np.ndarray]]:
    """The few short runs of footage that a verdict needs."""
    starts = np.unique(np.linspace(0, max(0, len(source) - RUN), 2 * LOOKS + 1)[1::2].astype(int)).tolist()
    return [list(source.trim(start, start + RUN)) for start in starts]


def give_verdict(texture: ToroidTexture, own: list[list[np.ndarray]]) -> np.ndarray:
    """Record a texture's figures beside its `sample_runs`, and report each fault. Gives an enlargement."""
    with meanwhile(lambda: _figures(texture, own)) as measured:
        pages = small_pages(texture.atlas)[..., :3]
        rooted = is_rooted(pages)
        _warn_of_pages(texture, pages)
        rate = texture.fps / texture.atlas.sampling.stride
        texture.about.setdefault("subject", subject_of(pages, rate, texture.axes, rooted))
        found, large = measured()
    texture.about["figures"] = {name: round(value, 2) for name, value in found.items()}
    if (
        np.std(own[0][0][::4, ::4], (0, 1)).max() > 0
        and texture.tiling.patches + (texture.axes == Axes.T) > 1
    ):
        _warn_of_figures(found, texture.axes, rooted)
    return large


def _figures(texture: ToroidTexture, own: list[list[np.ndarray]]) -> tuple[dict[str, float], np.ndarray]:
    """The figures, and one of the enlargements that they were measured on."""
    times = np.unique(np.linspace(0, texture.frames, 2 * LOOKS + 1)[1::2].astype(int)).tolist()
    stored = texture.atlas.sampled(Sampling(stride=texture.atlas.sampling.stride))

    def enlarged(look: int) -> np.ndarray:
        return draw_tiling(texture.tiling, stored, times[look], stored_size(texture, TIMES), look)

    found, large = _close_figures(texture, own, times), enlarged(0)
    if texture.axes != Axes.T:
        size = fit_size(*stored_size(texture, 1), SHAPE_PIXELS)
        wide, high = (
            side * TIMES if tiles else side for side, tiles in zip(size, texture.axes.tiles, strict=True)
        )
        theirs = [grey(reduce(run[0], size)) for run in own]
        ours = [grey(reduce(enlarged(n) if n else large, (wide, high))) for n in range(len(times))]
        found |= {
            "repeat": repeat(ours[:1], texture.axes),
            "forms": forms(theirs, ours),
            "grid": grid(theirs, ours, texture.axes),
        }
    return found, large


def stored_size(texture: ToroidTexture, times: float) -> tuple[int, int]:
    """The size in stored pixels of a picture `times` as large as the footage along the axes that tile."""
    size = np.rint(np.multiply(texture.size, texture.atlas.sampling.density))
    width, height = np.rint(size * np.where(texture.axes.tiles, times, 1)).astype(int).tolist()
    return width, height


def _close_figures(texture: ToroidTexture, own: list[list[np.ndarray]], times: list[int]) -> dict[str, float]:
    """Detail, motion and colour at the footage's own size, from a few short runs of it and of the texture."""

    def drawn(number: int) -> list[np.ndarray]:
        frames = range(times[number], times[number] + len(own[0]))
        size = min(texture.size[0], CLOSE_SIDE) if "x" in texture.axes else texture.size[0], texture.size[1]
        return [
            draw_tiling(texture.tiling, texture.atlas, t, size, number, corner=texture.corner(Deck(t, 0)))
            for t in frames
        ]

    def measured(run: list[np.ndarray]) -> np.ndarray:
        first, *later = (grey(frame) for frame in run)
        change = np.mean([cv2.mean(cv2.absdiff(a, b))[0] for a, b in pairwise([first, *later])] or 0)
        # One material is as detailed as its usual part, whatever else passes along the edge of the frame.
        parts = reduce(fine_detail(first), (DETAIL_PARTS,) * 2 if texture.axes == Axes.XYT else (1, 1))
        return np.array([np.median(parts), change, *np.divide(cv2.mean(run[0])[:3], white(run[0].dtype))])

    runs = [*own, *parallel_map(drawn, range(len(times)))]
    theirs, ours = (
        part.mean(0) for part in np.split(np.array(list(parallel_map(measured, runs))), [len(own)])
    )
    detail, motion = ((ours[:2] + FROZEN_STEP) / (theirs[:2] + FROZEN_STEP)).tolist()
    return {"detail": detail, "motion": motion, "colour": float(255 * np.abs(ours - theirs)[2:].max())}


def _warn_of_figures(found: dict[str, float], axes: Axes, rooted: bool) -> None:
    if axes == Axes.XYT and max(found["grid"], found["repeat"]) > WALLPAPER:
        warn(
            f"The same shapes come back in a grid (grid {found['grid']:.2f}, repeat {found['repeat']:.2f}). "
            f"Choose a larger or evener part with {control('crop')}, or tile one way only with "
            f"{fix('axes', 'xt')} or {fix('axes', 'yt', bare=True)}."
        )
    elif found.get("repeat", 0) > REPEATED_BAND:
        warn(
            f"The same things come back along the band (repeat {found['repeat']:.2f}). Film a longer "
            f"stretch of it, or choose an evener one with {control('crop')}."
        )
    # Where things stay put, large shapes are mostly light and shade, which nobody misses.
    if found.get("forms", 1) < LOST_SHAPES and not rooted:
        warn(
            f"The footage's large shapes are lost (forms {found['forms']:.2f}). If they are more than "
            f"light, film a wider view, or keep them whole with {fix('axes', 'xt')}, "
            f"{fix('axes', 'yt', bare=True)} or {fix('axes', 't', bare=True)}."
        )
    if found["detail"] < MUSH:
        warn(
            f"The result is much softer than the footage (detail {found['detail']:.2f}). Give more "
            f"{control('memory')}, a shorter {control('length')} or a smaller {control('crop')}."
        )


def _warn_of_pages(texture: ToroidTexture, frames: np.ndarray) -> None:
    """Report the faults that show in the stored loop."""
    steps = np.abs(frames - np.roll(frames, 1, 0)).mean((1, 2, 3))
    moves = steps.mean() > MOVING_STEP
    if texture.frames > 1 and steps.max() < FROZEN_STEP:
        warn("Nothing moves in this clip, so the material is a still picture.")
    elif moves and texture.loops and len(frames) < FEWEST_PAGES:
        warn(f"The loop is only {texture.frames} frames long and will be noticed. Film 4 seconds or more.")
    elif moves and steps.max() > JUMP * np.percentile(steps, USUAL_STEP_PERCENTILE):
        warn(
            f"The footage jumps once in each loop. Choose a steadier part with {control('trim', form='A:B')}."
        )
    if texture.axes == Axes.T:
        return
    lattice = texture.tiling.lattice
    if min(cell for cell, overlap in zip(lattice.cell, lattice.overlap, strict=True) if overlap) < SMALL_CELL:
        warn(
            f"The region is so small that its repeats will show. Use a larger {control('crop')} or "
            f"{control('scale')}."
        )
    room = np.prod(texture.atlas.layout.page) / np.prod(lattice.patch)
    if moves and texture.axes == Axes.XYT and texture.tiling.still > HARDLY_CHANGED and room < FEW_PATCHES:
        warn(
            "The footage holds few shapes, and they hardly change, so the same ones come back in rows. Film "
            "a wider view, or for longer."
        )
    # A travelling pattern is followed, so its own shapes would pass for unevenness.
    if not any(texture.travel) and unevenness(frames, texture) > UNEVEN:
        warn(
            "The region is not one even material, so the result looks like patchwork. Choose an evener "
            f"part with {control('crop')} or {control('quad')}, or only loop it with {fix('axes', 't')}."
        )


def unevenness(frames: np.ndarray, texture: ToroidTexture) -> float:
    """How much the lasting look of the used part of small pages changes along the axes that tile."""
    scale = np.divide(frames.shape[2:0:-1], texture.atlas.layout.page)
    patch = np.maximum(np.multiply(texture.tiling.lattice.patch, scale), 1)
    used = np.zeros(frames.shape[1:3], bool)
    for x, y in (texture.tiling.origins * scale).astype(int):
        used[y : y + int(patch[1]), x : x + int(patch[0])] = True
    over = texture.axes.over
    blur = max(1.0, float(np.sqrt(patch.prod())) / BLURS_PER_PATCH)
    luma = grey(frames)
    contrast = np.abs(luma - luma.mean(0)).mean(0)
    detail = np.mean(
        [np.abs(frame - cv2.blur(frame, (3, 3))) for frame in luma[:: -(-len(luma) // DETAIL_FRAMES)]], 0
    )

    def spread(field: np.ndarray) -> float:
        field = cv2.GaussianBlur(field, (0, 0), blur)
        return float(np.sqrt(np.square(field - field.mean(over, keepdims=True))[used].mean()))

    pattern = float(channel_moments(frames.reshape(len(frames), -1, 3).compress(used.ravel(), 1))[1].mean())
    return max(
        spread(frames.mean(0)) / (2 * pattern + CONTRAST_FLOOR),
        spread(detail) / (float(detail[used].mean()) + DETAIL_FLOOR),
        spread(contrast) / (2 * float(contrast[used].mean()) + CONTRAST_FLOOR),
    )
