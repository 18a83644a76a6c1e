"""From the clips of a multi-light set to a texture: loop, factorise or keep, then tile."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.message import control, fix
from ...base.parallel import parallel_map
from ...base.report import note, track, warn
from ...image.colour import from_float, grey, to_float
from ...image.flow import fit_size, shrink
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...texture.atlas import Atlas, Sampling, gutter_for
from ...texture.basis import BasesLayout
from ...texture.closing import Loop
from ...tiling.lattice import Lattice, find_lattice
from ...tiling.loop import SEARCH_PIXELS, find_loop
from ...tiling.survey import still_share
from ...tiling.tiling import Pages, Tiling, find_tiling
from ...tiling.variation import varying_noise
from ..tiled.pacing import paced
from ..tiled.texture import TiledTexture
from . import neighbours
from .alignment import find_alignment
from .appearance import Appearance
from .banks import Samples, factorised, kept
from .directions import cluster, unit
from .height import estimate_height, levelled, tells_height
from .lighting import find_views
from .looping import Looper
from .painting import soft_surface
from .parallax import Heights, banks_for
from .room import MOST_PHASES, ROOM, Plan, fitting, planned
from .settings import DbtfSettings
from .sweep import agree, estimate_views
from .texture import DbtfTexture

MOST_SEARCHED = 400
# Samples in a compromise, the primary one included.
COMPROMISE = 4
# In dB. If a still stays under this, and the samples themselves fit in the flipbook, they are kept instead.
POOR = 33.0
# Patches for a still and for a moving texture.
PATCHES = (16, 10)
ADVICE = "Give clips of 4 seconds or more."
# A given height map is taken to reach over this share of its width.
GIVEN_DEPTH = 0.04


def analyze_set(
    clips: Sequence[Clip],
    angles: np.ndarray,
    axes: Axes,
    settings: DbtfSettings,
    height: Clip | None = None,
    heights: Heights | None = None,
) -> DbtfTexture:
    """The texture of clips of one size and length, like their `height` and the views' true `heights`.
    `angles` is as in `Appearance`."""
    aligned, fps = _alignment(clips, angles, settings, heights), clips[0].fps
    raised = bool(height or heights) or (aligned[0] and tells_height(unit(angles[:, :2])))
    size, (views, view_of) = (clips[0].width, clips[0].height), find_views(angles)
    deep = len(views) > 1 and all(aligned)
    plan, stride, lengths = planned(
        size, len(clips[0]), fps, angles, aligned, axes, settings.components, raised, deep
    )
    if stride > 1:
        note(f"To make room, {fps / stride:.3g} of the {fps:.3g} frames a second are stored, and blended.")
    scale, longest = fitting(clips[0].name, size, lengths, plan.banks, axes)
    known = [heights.clips[n] for n in (views @ heights.views.T).argmax(1)] if heights else []
    clips = [scaled(clip.every(stride), scale) for clip in [*clips, *known, *filter(None, [height])]]
    first, leading = clips[0], _leading(angles, settings)
    loop = _find_loop([clips[index] for index in leading], longest)
    phases = phases_of(loop.length) if axes != Axes.T and settings.patches != 1 else 1
    layout = BasesLayout((first.width, first.height), loop.length, phases, gutter=gutter_for(axes))
    plan.check_memory(first.name, loop.stop * first.width * first.height * first.channels)
    leaders = find_leaders(angles, aligned, leading[0])
    # A view's height is cut where its samples are, and the given one where the primary sample is.
    rows = np.unique(view_of, return_index=True)[1][: len(known)]
    leaders = np.r_[leaders, leaders[rows], leaders[leading[0]]][: len(clips)]
    loops = Looper(clips, loop, leaders, axes == Axes.XYT)
    samples = Samples(first.name, loops, angles, aligned, leading[0], layout, axes)
    if heights:
        samples = _with_true_heights(samples, (heights.span[0] * scale, heights.span[1] * scale), plan)
    elif plan.parallax:
        samples = replace(samples, seen=estimate_views(loops, angles))
    if height:
        samples = replace(samples, height=grey(loops(len(clips) - 1)), depth=GIVEN_DEPTH * first.width)
    elif raised and not heights:
        samples = with_height(samples)
    atlas, appearance, about = stored(samples, plan, bool(settings.components))
    pages = [sample_pages(atlas, appearance, index) for index in leading]
    surface = TiledTexture(
        kind="dbtf",
        size=layout.page,
        frames=loop.length * stride,
        fps=fps,
        axes=axes,
        alpha=first.alpha,
        atlas=atlas.sampled(Sampling(stride=stride)),
        tiling=_tiling(pages, layout, axes, settings),
    )
    return replace(DbtfTexture.of(paced_softly(surface, appearance, settings.seed), appearance), about=about)


def _alignment(
    clips: Sequence[Clip], angles: np.ndarray, settings: DbtfSettings, heights: Heights | None
) -> tuple[bool, bool]:
    """Whether the samples show the same moments from light to light, and from view to view."""
    aligned = (settings.alignment != "takes",) * 2
    if settings.alignment == "auto":
        aligned = (True, agree(clips, angles, heights)) if heights else find_alignment(clips, angles)
    if (len(clips[0]) > 1 or not all(aligned)) and len(clips) > 1:
        note(_ALIGNMENT_NOTES[aligned])
    if settings.components and not aligned[0]:
        raise DynatileError(
            f"{control('components')} needs aligned lights. Leave it out, or add "
            f"{fix('alignment', 'aligned')}."
        )
    return aligned


def _with_true_heights(samples: Samples, span: tuple[float, float], plan: Plan) -> Samples:
    """With the loops that follow the samples' own, which are each view's height."""
    views, count = find_views(samples.angles)[0], len(samples.angles)
    seen = [from_float(samples.loops(count + view)[..., 0], np.uint8) for view in range(len(views))]
    top = samples.loops(count + int(views[:, 2].argmax()))[..., 0]
    # The mean surface lies at a half.
    reach = max(float(top.mean()), 1 - float(top.mean()))
    return replace(
        samples,
        height=(top - top.mean()) / (2 * reach) + 0.5,
        depth=round(2 * reach * (span[1] - span[0]), 3),
        seen=(seen, span) if plan.parallax else None,
    )


def paced_softly(surface: TiledTexture, appearance: Appearance, seed: int = 0) -> TiledTexture:
    """The surface with the playback that suits its soft picture, as shadows move over what stays in place."""
    soft = paced(soft_surface(appearance, surface), seed, advice=ADVICE)
    # The noise also says where a take gives way to the next, for which it must be fine.
    return replace(surface, playback=soft.playback, noise=None if soft.noise is None else varying_noise(seed))


_ALIGNMENT_NOTES: dict[tuple[bool, ...], str] = {
    (True, True): "The clips show the same moments, so they are interpolated.",
    (False, False): "The clips are different takes, so each place shows one of them.",
    (
        True,
        False,
    ): "Lights show the same moments and are interpolated. Views differ, so each place shows one.",
    (
        False,
        True,
    ): "Views show the same moments and are interpolated. Lights differ, so each place shows one.",
}


def sample_pages(atlas: Atlas, appearance: Appearance, index: int) -> Pages:
    """The pages of one sample, as they are stored."""
    if not appearance.factorised:
        return partial(atlas.page, bank=index)
    return cache(
        partial(appearance.summed, atlas, values=appearance.values[index], view=appearance.view_of(index))
    )


def stored(samples: Samples, plan: Plan, asked: bool) -> tuple[Atlas, Appearance, dict[str, object]]:
    """The banks, and what `about` says of them. Unless a number of components was `asked` for, stills that
    factorise poorly are kept."""
    if not plan.bases:
        return *kept(samples), {}
    atlas, appearance, fit = factorised(samples, plan.components, plan.bases, False if asked else None)
    poor, views = fit.min() < POOR and not asked, len(appearance.soft.banks)
    whole = replace(samples.layout, banks=len(fit) + views + 1 + banks_for(views) * bool(samples.seen))
    if poor and whole.banks * whole.frames * np.prod(whole.pitch) <= ROOM and whole.fits:
        return *kept(samples), {}
    described = appearance.describe()
    each = "" if views == 1 else " for each view" if described["bases"] == views else " for every few views"
    text = f"{described['components']} basis images{each} hold the samples at about {fit.mean():.0f} dB"
    # More images help only where there is room for them.
    poor = poor and 2 * atlas.layout.size[0] * atlas.layout.size[1] < ROOM
    (warn if poor else note)(
        f"{text}, the worst at {fit.min():.0f}." + f" Try more {control('components')}." * int(poor)
    )
    return (
        atlas,
        appearance,
        {"fit": {"mean": round(float(fit.mean()), 1), "worst": round(float(fit.min()), 1)}},
    )


def with_height(samples: Samples) -> Samples:
    """With the height that the lights of the primary view tell, if they can."""
    view_of = find_views(samples.angles)[1]
    rows = np.flatnonzero(view_of == view_of[samples.primary])
    lights = unit(samples.angles[rows, :2])
    if not tells_height(lights):
        return samples
    loops = track(parallel_map(samples.loops, rows.tolist()), "Finding the height", len(rows))
    height, depth = levelled(estimate_height(lights, loops))
    return replace(samples, height=height, depth=depth)


def scaled(clip: Clip, scale: float) -> Clip:
    return clip if scale == 1 else prepare(clip, PrepareSettings(scale=scale))


def _leading(angles: np.ndarray, settings: DbtfSettings) -> list[int]:
    """The primary sample, then for a compromise those least like it and one another."""
    lights, views = unit(angles[:, :2]), unit(angles[:, 2:])
    chosen = [int(np.argmax(lights @ unit(settings.primary) + 100 * views[:, 2]))]
    both = np.c_[lights, views]
    # Grazing samples are dark or smeared, and tell little.
    use = np.sqrt(lights[:, 2] * views[:, 2] + 1e-6)
    while settings.tile == "compromise" and len(chosen) < min(COMPROMISE, len(angles)):
        chosen.append(int(np.argmax(use * np.linalg.norm(both[:, None] - both[chosen], axis=2).min(1))))
    return chosen


def find_leaders(angles: np.ndarray, aligned: tuple[bool, ...], primary: int) -> np.ndarray:
    """For each sample, the one that stands for all that are aligned with it."""
    if not any(aligned):
        return np.arange(len(angles))
    if all(aligned):
        return np.full(len(angles), primary)
    apart = unit(angles[:, 2:] if aligned[0] else angles[:, :2])
    groups = cluster(apart, neighbours.CLOSEST, neighbours.MOST)[1]
    height = -angles[:, 0] - angles[:, 2]
    return np.array([np.where(groups == group, height, -np.inf).argmax() for group in groups])


def phases_of(length: int) -> int:
    return max(n for n in range(1, MOST_PHASES + 1) if length % n == 0 and (n == 1 or length >= 3 * n))


def _find_loop(clips: list[Clip], longest: int) -> Loop:
    """The best loop of several clips, seen side by side."""
    if len(clips[0]) == 1:
        return Loop(0, 1, 0)
    size = fit_size(clips[0].width, clips[0].height, 2 * SEARCH_PIXELS)
    small = [
        np.stack([shrink(frame, size) for frame in clip.trim(0, MOST_SEARCHED)])
        for clip in track(clips, "Reading")
    ]
    frames = np.concatenate(small, 2)
    one, two = (np.square(frames - np.roll(frames, lag, 0)).mean((1, 2, 3), np.float64) for lag in (1, 2))
    # Rendered sets often loop already: the step back to the start is more like one frame's than two's.
    if len(clips[0]) <= longest and one[0] <= max(np.median(one), (np.median(one) + np.median(two)) / 2):
        return Loop(0, len(frames), 0)
    return find_loop(frames, clips[0].fps, longest, lambda n: 0.1 * np.log(MOST_PHASES / phases_of(n)))


def lattice_of(pages: list[Pages], frames: int, axes: Axes) -> Lattice:
    """The lattice that suits the first of these loops, and the others' first frames."""
    some = np.stack([to_float(pages[0](time)) for time in range(0, frames, -(-frames // 6))])
    others = [to_float(other(0))[None] for other in pages[1:]]
    return find_lattice(np.concatenate([some, *others]), axes, still_share(some))


def _tiling(pages: list[Pages], layout: BasesLayout, axes: Axes, settings: DbtfSettings) -> Tiling:
    lattice = lattice_of(pages, layout.frames, axes)
    patches = 1 if axes == Axes.T else settings.patches or PATCHES[layout.frames > 1]
    return find_tiling(
        pages[0], layout.frames, lattice, patches, layout.phases, settings.seed, others=pages[1:]
    )
