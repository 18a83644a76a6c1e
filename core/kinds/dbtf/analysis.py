"""From the clips of a multi-light set to a texture: loop, factorise or keep, then tile."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import need_memory
from ...base.parallel import parallel_map, workers
from ...base.report import note, track, warn
from ...image.colour import to_float
from ...image.flow import fit_size, shrink
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...texture.atlas import FLIPBOOK_PIXELS, LARGEST_SIDE, Atlas, gutter_for
from ...texture.basis import BankLayout, find_weights, pack_banks, pack_basis, project, weighted_sum
from ...texture.closing import Loop
from ...tiling.lattice import SMALLEST_SIDE, find_lattice
from ...tiling.loop import SEARCH_PIXELS, find_loop
from ...tiling.survey import SURVEY_PIXELS, Survey, energies, spread_out, still_share
from ...tiling.tiling import Pages, Tiling, find_tiling
from ...tiling.tone import STILL_BLUR, find_tone
from . import neighbours
from .alignment import find_alignment
from .directions import cluster, unit
from .looping import Looper
from .settings import DbtfSettings
from .texture import DbtfTexture

# The longest and the shortest loop. Frames are scaled down rather than go below the second.
LOOP_SECONDS = (4.0, 1.5)
MOST_SEARCHED = 400
# The share of the flipbook's budget that pages take; the rest is for gutters and empty slots.
ROOM = 0.8 * FLIPBOOK_PIXELS
# Samples in a compromise, the primary one included.
COMPROMISE = 4
# Each basis image costs a lookup for each layer, and for each of two frames: these keep that near 100.
WHOLE_COMPONENTS, TILED_COMPONENTS, MOVING_COMPONENTS = 32, 24, 12
# In dB. No more basis images are added once every sample reaches GOAL. If one stays under POOR, and the
# samples themselves fit in the flipbook, they are kept instead.
GOAL, POOR = 42.0, 33.0
# Aligned clips are kept whole up to this many, as moving shadows factorise badly.
MOST_KEPT_CLIPS = 64
# The weights are found from at most this many values of all samples together, and of each.
PROBED, PROBED_EACH = 60e6, 300e3
# Patches for a still and for a moving texture, and the most phases.
PATCHES, PHASES = (16, 10), 4

Loops = Callable[[int], np.ndarray]
"""Gives a sample's loop, [time, row, column, channel]."""


def analyze_set(clips: Sequence[Clip], angles: np.ndarray, axes: Axes, settings: DbtfSettings) -> DbtfTexture:
    """The texture of clips of one size and length. `angles` is as in `DbtfTexture`."""
    moving = len(clips[0]) > 1
    aligned = (settings.alignment == "aligned",) * 2
    if settings.alignment == "auto":
        aligned = find_alignment(clips, angles)
    if moving and len(clips) > 1:
        note(_ALIGNMENT_NOTES[aligned])
    if settings.components and not all(aligned):
        raise DynatileError("--components needs aligned samples. Leave it out, or add --alignment aligned.")
    factorise = all(aligned) and bool(settings.components or not moving or len(clips) > MOST_KEPT_CLIPS)
    usual = MOVING_COMPONENTS if moving else WHOLE_COMPONENTS if axes == Axes.T else TILED_COMPONENTS
    most = min(settings.components or usual, len(clips) - 1)
    clips, longest = _fitted(clips, most + 1 if factorise else len(clips), axes)
    leading = _leading(angles, settings)
    loop = _find_loop([clips[index] for index in leading], longest)
    phases = _phases(loop.length) if axes != Axes.T and settings.patches != 1 else 1
    first, leaders = clips[0], _leaders(angles, aligned, leading[0])
    layout = BankLayout((first.width, first.height), loop.length, phases, len(clips), gutter_for(axes))
    values_each = loop.stop * first.width * first.height * first.channels
    need_memory(
        values_each * 4 * (2 * workers() + 6 + 1.5 * most * factorise)
        + 8 * min(PROBED, values_each * len(clips)),
        f"{first.name}: the analysis",
        "Use a smaller --scale or a shorter --trim.",
    )
    about = {}
    if factorise:
        loops = Looper(clips, loop, leaders, axes == Axes.XYT)
        weights, means, quality = _probe(loops, len(clips), values_each, most)
        poor = quality.min() < POOR and not settings.components
        factorise = not (poor and len(clips) * loop.length * np.prod(layout.pitch) <= ROOM and layout.fits)
    if factorise:
        about["fit"] = {"mean": round(float(quality.mean()), 1), "worst": round(float(quality.min()), 1)}
        text = f"{weights.shape[1]} basis images hold the samples at about {quality.mean():.0f} dB"
        (warn if poor else note)(
            f"{text}, the worst at {quality.min():.0f}." + " Try more --components." * int(poor)
        )
        images = project(weights, track(parallel_map(loops, range(len(clips))), "Factorising", len(clips)))
        _flatten(images, axes)
        atlas, scales = pack_basis(replace(layout, banks=len(images)), images, first.dtype)
        values = np.c_[means, weights * scales]
        pages: list[Pages] = [cache(partial(weighted_sum, atlas, weights=values[n, 3:])) for n in leading]
    else:
        atlas, values = _kept(clips, loop, leaders, layout, axes)
        pages = [partial(atlas.page, bank=index) for index in leading]
    between = ["factorise" if factorise else "blend" if along else "select" for along in aligned]
    return DbtfTexture(
        kind="dbtf",
        size=layout.page,
        frames=loop.length,
        fps=first.fps,
        axes=axes,
        alpha=first.alpha,
        about=about,
        atlas=atlas,
        tiling=_tiling(pages, layout, axes, settings),
        angles=angles,
        values=values.astype(np.float32),
        methods=(between[0], between[1]),
        primary=leading[0],
    )


_ALIGNMENT_NOTES: dict[tuple[bool, ...], str] = {
    (True, True): "The clips show the same moments, so they are interpolated.",
    (False, False): "The clips are different takes, so each cell shows one of them.",
    (True, False): "Lights show the same moments and are interpolated. Views differ, so each cell shows one.",
    (False, True): "Views show the same moments and are interpolated. Lights differ, so each cell shows one.",
}


def _fitted(clips: Sequence[Clip], banks: int, axes: Axes) -> tuple[Sequence[Clip], int]:
    """The clips, scaled down if `banks` short loops would not fit in a flipbook; and the longest loop."""
    first, margin = clips[0], 2 * gutter_for(axes)
    most, least = (min(len(first), max(8, round(seconds * first.fps))) for seconds in LOOP_SECONDS)
    width, height = first.width + margin, first.height + margin
    widest = LARGEST_SIDE / max(width * banks**0.5, height * (PHASES if len(first) > 1 else banks**0.5))
    scale = min((ROOM / (banks * least * width * height)) ** 0.5, 0.8 * widest)
    if scale >= 1:
        return clips, min(most, int(ROOM / (banks * width * height)))
    side = min(first.width, first.height)
    scale -= margin * (1 - scale) / side
    if scale * side < 2 * SMALLEST_SIDE:
        raise DynatileError(
            f"{first.name}: {banks:,} samples do not fit in one flipbook. List fewer directions."
        )
    note(f"Scaled by {scale:.2f} to fit a flipbook. To keep more detail, use --crop or fewer samples.")
    return [prepare(clip, PrepareSettings(scale=scale)) for clip in clips], least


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


def _leaders(angles: np.ndarray, aligned: tuple[bool, ...], primary: int) -> np.ndarray:
    """For each sample, the one that stands for all that are aligned with it."""
    if not any(aligned):
        return np.arange(len(angles))
    if all(aligned):
        return np.full(len(angles), primary)
    apart = unit(angles[:, 2:] if aligned[0] else angles[:, :2])
    groups = cluster(apart, neighbours.CLOSEST, neighbours.MOST)[1]
    height = -angles[:, 0] - angles[:, 2]
    return np.array([np.where(groups == group, height, -np.inf).argmax() for group in groups])


def _phases(length: int) -> int:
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
    return find_loop(frames, clips[0].fps, longest, lambda n: 0.1 * np.log(PHASES / _phases(n)))


def _probe(
    loops: Loops, count: int, values_each: int, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the same random pixels of each sample: its weights, its mean colour and its fit in dB."""
    pixels = loops(0)[..., 0].size
    wanted = int(min(PROBED / count, PROBED_EACH, values_each) // 3)
    places = np.sort(np.random.default_rng(0).choice(pixels, min(pixels, wanted), replace=False))
    rows, means = np.empty((count, 3 * len(places)), np.float32), np.empty((count, 3))

    def look(index: int) -> None:
        picked = to_float(loops(index).reshape(pixels, -1).take(places, 0)[:, :3])
        rows[index], means[index] = picked.ravel(), cv2.mean(picked[None])[:3]

    list(track(parallel_map(look, range(count)), "Reading", count))
    weights, errors = find_weights(rows, most, 10 ** (-GOAL / 10))
    return weights, means, -10 * np.log10(errors + 1e-6)


def _flatten(images: np.ndarray, axes: Axes) -> None:
    """Take slow changes along the tiling axes out of basis images, and so out of every sample."""
    over = axes.over
    if not over or images[0, ..., 3:].min(initial=1) < 0.99:
        return
    size = images.shape[3:1:-1]
    small = fit_size(size[0], size[1], SEARCH_PIXELS)
    for image in images:
        slow = cv2.GaussianBlur(
            shrink(image[..., :3].mean(0), small), (0, 0), STILL_BLUR * np.sqrt(np.prod(small))
        )
        image[..., :3] -= cv2.resize(
            slow - slow.mean(over, keepdims=True), size, interpolation=cv2.INTER_CUBIC
        )


def _kept(
    clips: Sequence[Clip], loop: Loop, leaders: np.ndarray, layout: BankLayout, axes: Axes
) -> tuple[Atlas, np.ndarray]:
    """An atlas with a bank for each sample, evened out at its own brightness; and their mean colours."""
    looper, means = Looper(clips, loop, leaders, axes == Axes.XYT), np.empty((len(clips), 3))

    def bank(index: int) -> np.ndarray:
        frames = looper(index)
        if axes != Axes.T and not (seen := _survey(frames)).see_through:
            tone = find_tone(seen, axes).resized(*layout.page)
            frames = np.stack([tone.apply(time, frame) for time, frame in enumerate(frames)])
        means[index] = np.mean([cv2.mean(to_float(frame))[:3] for frame in frames], 0)
        return frames

    return pack_banks(layout, parallel_map(bank, range(len(clips))), "Looping", clips[0].name), means


def _survey(frames: np.ndarray) -> Survey:
    """The survey of a loop that is in memory."""
    size = fit_size(frames.shape[2], frames.shape[1], SURVEY_PIXELS)
    close = {
        t: energies(frames[t], frames[t - 1], size) for t in spread_out(len(frames), frames[0].size)[::4]
    }
    return Survey(np.stack([shrink(frame, size) for frame in frames]), close)


def _tiling(pages: list[Pages], layout: BankLayout, axes: Axes, settings: DbtfSettings) -> Tiling:
    some = np.stack([to_float(pages[0](time)) for time in range(0, layout.frames, -(-layout.frames // 6))])
    still = still_share(some)
    lattice = find_lattice(
        np.concatenate([some, *(to_float(other(0))[None] for other in pages[1:])]), axes, still
    )
    patches = 1 if axes == Axes.T else settings.patches or PATCHES[layout.frames > 1]
    return find_tiling(
        pages[0], layout.frames, lattice, patches, layout.phases, settings.seed, others=pages[1:]
    )
