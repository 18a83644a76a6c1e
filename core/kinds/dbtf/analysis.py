"""From the clips of a multi-light set to a texture: loop, factorise or keep, then tile."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import need_memory
from ...base.message import control, fix
from ...base.parallel import parallel_map, workers
from ...base.report import note, track, warn
from ...image.colour import grey, to_float
from ...image.flow import fit_size, shrink
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...texture.atlas import FLIPBOOK_PIXELS, LARGEST_SIDE, Atlas, gutter_for
from ...texture.basis import BasesLayout, weighted_sum
from ...texture.closing import Loop
from ...texture.texture import Size
from ...tiling.lattice import SMALLEST_SIDE, Lattice, find_lattice
from ...tiling.loop import SEARCH_PIXELS, find_loop
from ...tiling.survey import still_share
from ...tiling.tiling import Pages, Tiling, find_tiling
from ..tiled.pacing import paced
from ..tiled.texture import TiledTexture
from . import neighbours
from .alignment import find_alignment
from .appearance import Appearance
from .banks import PROBED, Samples, factorised, kept
from .directions import cluster, unit
from .height import estimate_height, levelled, tells_height
from .lighting import find_views
from .looping import Looper
from .painting import soft_surface
from .settings import DbtfSettings
from .texture import DbtfTexture

# The longest and the shortest loop. Frames are scaled down rather than go below the second.
LOOP_SECONDS = (4.0, 1.5)
MOST_SEARCHED = 400
# The share of the flipbook's budget that pages take; the rest is for gutters and empty slots.
ROOM = 0.8 * FLIPBOOK_PIXELS
# Samples in a compromise, the primary one included.
COMPROMISE = 4
# The most basis images, for one view and for each of several. Each costs a lookup for every layer and frame,
# and where the frame does not tile, for each of four views: these keep that under 80.
WHOLE_COMPONENTS, TILED_COMPONENTS, MOVING_COMPONENTS = (32, 12), (16, 10), (8, 8)
# Aligned views share bases, or else the frames are scaled down, rather than have fewer images than this.
FEWEST_COMPONENTS = 6
# In dB. If a still stays under this, and the samples themselves fit in the flipbook, they are kept instead.
POOR = 33.0
# Moving shadows factorise badly, so clips are kept whole as long as they fit at this scale.
LEAST_KEPT_SCALE = 0.8
# Patches for a still and for a moving texture, and the most phases.
PATCHES, PHASES = (16, 10), 4
# A given height map is taken to reach over this share of its width.
GIVEN_DEPTH = 0.04


@dataclass(frozen=True)
class Plan:
    """How a set is stored. With no bases, every sample is."""

    banks: int
    bases: int = 0
    components: int = 0

    def check_memory(self, name: str, values: int) -> None:
        """Refuse samples of this many values each, if there is no room to store them."""
        need_memory(
            values * (4 * (2 * workers() + 6 + 1.5 * self.components) + 2 * self.banks) + 8 * PROBED,
            f"{name}: the analysis",
            f"Use a smaller {control('scale')} or a shorter {control('trim')}.",
        )


def analyze_set(
    clips: Sequence[Clip], angles: np.ndarray, axes: Axes, settings: DbtfSettings, height: Clip | None = None
) -> DbtfTexture:
    """The texture of clips of one size and length, like their `height`. `angles` is as in `Appearance`."""
    moving = len(clips[0]) > 1
    aligned = (settings.alignment == "aligned",) * 2
    if settings.alignment == "auto":
        aligned = find_alignment(clips, angles)
    if moving and len(clips) > 1:
        note(_ALIGNMENT_NOTES[aligned])
    if settings.components and not aligned[0]:
        raise DynatileError(
            f"{control('components')} needs aligned lights. Leave it out, or add "
            f"{fix('alignment', 'aligned')}."
        )
    raised = bool(height) or (aligned[0] and tells_height(unit(angles[:, :2])))
    size, lengths = (clips[0].width, clips[0].height), loop_lengths(len(clips[0]), clips[0].fps)
    plan = choose_plan(size, lengths[1], angles, aligned, axes, settings.components, raised)
    scale, longest = fitting(clips[0].name, size, lengths, plan.banks, axes)
    clips = [scaled(clip, scale) for clip in [*clips, *filter(None, [height])]]
    first, leading = clips[0], _leading(angles, settings)
    loop = _find_loop([clips[index] for index in leading], longest)
    phases = phases_of(loop.length) if axes != Axes.T and settings.patches != 1 else 1
    layout = BasesLayout((first.width, first.height), loop.length, phases, gutter=gutter_for(axes))
    plan.check_memory(first.name, loop.stop * first.width * first.height * first.channels)
    leaders = find_leaders(angles, aligned, leading[0])
    loops = Looper(clips, loop, np.r_[leaders, leaders[leading[0]]][: len(clips)], axes == Axes.XYT)
    samples = Samples(first.name, loops, angles, aligned, leading[0], layout, axes)
    if height:
        samples = replace(samples, height=grey(loops(len(angles))), depth=GIVEN_DEPTH * first.width)
    elif raised:
        samples = with_height(samples)
    atlas, appearance, about = stored(samples, plan, bool(settings.components))
    pages = [sample_pages(atlas, appearance, index) for index in leading]
    surface = TiledTexture(
        kind="dbtf",
        size=layout.page,
        frames=loop.length,
        fps=first.fps,
        axes=axes,
        alpha=first.alpha,
        atlas=atlas,
        tiling=_tiling(pages, layout, axes, settings),
    )
    return replace(DbtfTexture.of(paced_softly(surface, appearance, settings.seed), appearance), about=about)


def paced_softly(surface: TiledTexture, appearance: Appearance, seed: int = 0) -> TiledTexture:
    """The surface with the playback that suits its soft picture, as shadows move over what stays in place."""
    soft = paced(soft_surface(appearance, surface), seed)
    return replace(surface, playback=soft.playback, noise=soft.noise)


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
    weights, mean = appearance.values[index, 3:], int(appearance.soft.banks[appearance.view_of(index)])
    return cache(partial(weighted_sum, atlas, weights=weights, mean=mean))


def choose_plan(
    size: Size,
    frames: int,
    angles: np.ndarray,
    aligned: tuple[bool, ...],
    axes: Axes,
    components: int | None,
    height: bool,
) -> Plan:
    """What suits samples of this size, with loops of at least `frames`. A `height` takes one more bank."""
    margin, views, moving = 2 * gutter_for(axes), len(find_views(angles)[0]), frames > 1
    room = ROOM / (frames * (size[0] + margin) * (size[1] + margin))
    whole = Plan(len(angles) + views * aligned[0] + height)
    if not aligned[0] or (moving and not components and whole.banks * LEAST_KEPT_SCALE**2 <= room):
        return whole
    usual = MOVING_COMPONENTS if moving else WHOLE_COMPONENTS if axes == Axes.T else TILED_COMPONENTS
    wanted, spare = components or usual[views > 1], int((room - 1) / views) - 1
    bases, most = views, components or max(min(wanted, spare), FEWEST_COMPONENTS)
    if spare < most and aligned[1] and views > 1:
        bases, most = max(1, int((room - 1) / (wanted + 1))), wanted
    most = min(most, len(angles) - 1 if bases < views else int(np.bincount(find_views(angles)[1]).max()) - 1)
    return Plan(bases * (most + 1) + height, bases, most)


def stored(samples: Samples, plan: Plan, asked: bool) -> tuple[Atlas, Appearance, dict[str, object]]:
    """The banks, and what `about` says of them. Unless a number of components was `asked` for, stills that
    factorise poorly are kept."""
    if not plan.bases:
        return *kept(samples), {}
    atlas, appearance, fit = factorised(samples, plan.components, plan.bases)
    poor, views = fit.min() < POOR and not asked, len(appearance.soft.banks)
    whole = replace(samples.layout, banks=len(fit) + views + 1)
    if poor and whole.banks * whole.frames * np.prod(whole.pitch) <= ROOM and whole.fits:
        return *kept(samples), {}
    described = appearance.describe()
    each = "" if views == 1 else " for each view" if described["bases"] == views else " for every few views"
    text = f"{described['components']} basis images{each} hold the samples at about {fit.mean():.0f} dB"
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


def loop_lengths(frames: int, fps: float) -> tuple[int, int]:
    """The frames of the longest and of the shortest loop of a clip."""
    most, least = (min(frames, max(8, round(seconds * fps))) for seconds in LOOP_SECONDS)
    return most, least


def fitting(name: str, size: Size, lengths: tuple[int, int], banks: int, axes: Axes) -> tuple[float, int]:
    """The scale at which `banks` of the shortest loop fit in a flipbook; and the longest that then does."""
    (most, least), margin = lengths, 2 * gutter_for(axes)
    width, height = size[0] + margin, size[1] + margin
    widest = LARGEST_SIDE / max(width * banks**0.5, height * (PHASES if most > 1 else banks**0.5))
    scale = min((ROOM / (banks * least * width * height)) ** 0.5, 0.8 * widest)
    if scale >= 1:
        return 1.0, min(most, int(ROOM / (banks * width * height)))
    scale -= margin * (1 - scale) / min(size)
    if scale * min(size) < 2 * SMALLEST_SIDE:
        raise DynatileError(f"{name}: the samples do not fit in one flipbook. List fewer directions.")
    note(f"Scaled by {scale:.2f} to fit a flipbook. For more detail, use {control('crop')} or fewer samples.")
    return scale, least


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
    return max(n for n in range(1, PHASES + 1) if length % n == 0 and (n == 1 or length >= 3 * n))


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
    return find_loop(frames, clips[0].fps, longest, lambda n: 0.1 * np.log(PHASES / phases_of(n)))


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
