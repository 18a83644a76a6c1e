"""From a prepared clip to a tiled texture: survey, flatten, loop, then tile."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.report import note
from ...image.blend import spread_colour
from ...image.flow import shrink
from ...media.clip import Clip
from ...prepare import PrepareSettings, prepare
from ...texture.atlas import FLIPBOOK_PIXELS, GUTTER, LARGEST_SIDE, Atlas, Layout, gutter_for
from ...texture.closing import Loop, close_loop
from ...tiling.blocks import deblock
from ...tiling.lattice import SMALLEST_SIDE, Lattice, find_lattice
from ...tiling.loop import find_loop
from ...tiling.survey import Survey, still_share, survey
from ...tiling.tiling import find_tiling
from ...tiling.tone import FOLLOWED_BLUR, Tone, find_tone
from ...tiling.travel import Journey, mean_velocity, plan_journey
from ...tiling.usable import covered, fitted_lattice
from .settings import ToroidSettings
from .texture import ToroidTexture
from .verdict import warn_if_recoloured

# A loop is as long as the first of these while it stays small, shrinks to the second to stay small,
# and to the third to fit in a flipbook. A longer one would be an image sequence.
LOOP_SECONDS = (8.0, 4.0, 2.0)
# Cycles loads the flipbook on every frame; up to this size that is small beside the render.
SMALL_PIXELS = 24e6
# An image sequence is held whole while it is analysed, and its time is mostly PNG compression.
SEQUENCE_PIXELS = 160e6
# The search looks at no more frames than this.
SEARCHED_FRAMES = 720
# (least still share, patches, phases). Phases give a moving pattern variety for nothing; a still one
# needs more patches.
VARIETIES = ((0.5, 24, 3), (0.25, 16, 4), (0.0, 10, 8))
TRAVELLING_VARIETY = (16, 4)
# Seams are cut for patches x patches x phases pairs, and this many take a few seconds.
MOST_PAIRS = 1800
# A followed pattern counts as this still, less with each further sheet, which gives its patches more room.
FOLLOWED_STILL = 0.6
# What a loop costs whose length does not divide into the wanted phases, for each unit of their log ratio.
PHASE_COST = 0.1
# The cell size changes little over time, so it is measured on this many pages.
LATTICE_FRAMES = 6
# A clip is scaled to fill this share of a flipbook, a little under `LOOP_FILL`, so that its loop fits.
SCALED_FILL = 0.8
# A loop may fill this share of a flipbook. The rest is for gutters and the grid's empty slots.
LOOP_FILL = 0.85
# However low the frame rate, a loop may have this many frames, so that it has room for phases.
SHORTEST_LOOP = 16
# Phases closer than this many frames would look alike.
FRAMES_PER_PHASE = 3
# Above this many phases, one more adds little cost and lets more loop lengths divide evenly.
MANY_PHASES = 4


def analyze_toroid(
    clip: Clip, axes: Axes, settings: ToroidSettings, avoid: np.ndarray | None = None
) -> ToroidTexture:
    """The tiled texture of a clip that is already cropped to its texture, repeating along `axes`.

    No patch touches the pixels where `avoid` [row, column] is true.
    """
    clip = _fitted(clip.trim(0, SEARCHED_FRAMES), settings)
    _check_size(clip, axes)
    usable = _usable(clip, axes, avoid)
    clip, seen = _cleaned(clip, axes, usable)
    tone = _flattening(seen, axes)
    sheets = _looped(clip, seen, tone, axes, settings, may_travel=usable is None)
    atlas = _packed(sheets, axes, settings)
    lattice, usable = _lattice(clip, atlas, sheets, axes, usable)
    frames = atlas.layout.frames
    tiling = find_tiling(atlas.page, frames, lattice, sheets.patches, sheets.phases, settings.seed, usable)
    return ToroidTexture(
        kind="toroid",
        size=(clip.width, clip.height),
        frames=frames,
        fps=clip.fps,
        axes=axes,
        alpha=clip.alpha,
        atlas=atlas,
        tiling=tiling,
        travel=sheets.travel,
    )


@dataclass(frozen=True)
class _Sheets:
    """The closed loops that lie side by side in the page, and how to cut them up."""

    loops: list[Clip]
    still: float
    """The share of the pattern that never moves."""
    patches: int
    phases: int
    travel: tuple[int, int] = (0, 0)


def _check_size(clip: Clip, axes: Axes) -> None:
    for axis, side in zip("xy", (clip.width, clip.height), strict=True):
        if axis in axes and side < SMALLEST_SIDE:
            raise DynatileError(
                f"{clip.name}: {clip.width}x{clip.height} pixels is too small to tile. Use a --crop or "
                f"--scale that leaves {SMALLEST_SIDE} or more each way, or --axes t."
            )


def _usable(clip: Clip, axes: Axes, avoid: np.ndarray | None) -> np.ndarray | None:
    """The pixels that patches may cover, or None if they may cover all."""
    if avoid is None or not avoid.any():
        return None
    usable = shrink(avoid.astype(np.float32), (clip.width, clip.height)) == 0
    if axes == Axes.T or not usable.any():
        raise _no_room(clip)
    return usable


def _cleaned(clip: Clip, axes: Axes, usable: np.ndarray | None) -> tuple[Clip, Survey]:
    """The clip without masked things, hidden colour or block edges, and the survey that found the edges."""
    if usable is not None:
        clip = covered(clip, usable)
    if clip.alpha:
        clip = clip.map(lambda _, frame: spread_colour(frame))
    seen = survey(clip)
    if axes != Axes.T and any(strength.any() for strength in seen.blocks):
        clip = clip.map(lambda _, frame: deblock(frame, seen.blocks))
    return clip, seen


def _flattening(seen: Survey, axes: Axes) -> Tone | None:
    """The correction that evens out the whole clip, or None if it only loops or has transparency."""
    if axes == Axes.T or seen.see_through:
        return None
    tone = find_tone(seen, axes)
    warn_if_recoloured(tone)
    return tone


def _looped(
    clip: Clip, seen: Survey, tone: Tone | None, axes: Axes, settings: ToroidSettings, may_travel: bool
) -> _Sheets:
    """The clip flattened and closed into loops: several if the texture travels and is followed, else one."""
    longest = _longest_loop(clip.width * clip.height, clip.fps, settings)
    frames = tone.apply_to_survey(seen.frames) if tone else seen.frames
    velocity = mean_velocity(seen.frames, axes) * (clip.width, clip.height) / seen.frames.shape[2:0:-1]
    if may_travel and (journey := plan_journey(clip, frames, velocity, longest, TRAVELLING_VARIETY[1])):
        note(f"The texture travels {np.hypot(*velocity):.2g} pixels a frame, so its seams move with it.")
        loops = _followed(clip, seen, journey, axes, flatten=tone is not None)
        patches = settings.patches or TRAVELLING_VARIETY[0]
        return _Sheets(loops, FOLLOWED_STILL / len(loops), patches, journey.phases, journey.travel)
    still = still_share(frames)
    patches, wanted = _variety(clip, axes, still, settings)
    loop = find_loop(
        frames, clip.fps, longest, lambda n: PHASE_COST * abs(np.log(_divisor(n, wanted) / wanted))
    )
    tone = tone and find_tone(seen.trim(loop.start, loop.stop), axes, like=seen)
    closed = close_loop(
        _toned(clip.trim(loop.start, loop.stop), tone), replace(loop, start=0), axes == Axes.XYT
    )
    return _Sheets([closed], still, patches, _divisor(loop.length, wanted))


def _followed(clip: Clip, seen: Survey, journey: Journey, axes: Axes, flatten: bool) -> list[Clip]:
    """One closed loop for each stretch of the journey."""
    even = axes == Axes.XYT
    sheets = [journey.follow(clip.trim(start, len(clip))) for start in journey.starts]
    if flatten:
        like = seen if even else survey(sheets[0])
        sheets = [_toned(sheet, find_tone(survey(sheet), axes, like, FOLLOWED_BLUR)) for sheet in sheets]
    return [close_loop(sheet, Loop(0, journey.length, journey.overlap), even) for sheet in sheets]


def _packed(sheets: _Sheets, axes: Axes, settings: ToroidSettings) -> Atlas:
    """The loops as a flipbook, or as an image sequence if that is asked for or they do not fit."""
    page = _side_by_side(sheets.loops)
    layout = Layout((page.width, page.height), len(page), sheets.phases, gutter=gutter_for(axes))
    if settings.layout == "sequence" or (not layout.fits and layout.span > 1):
        layout = replace(layout, sequence=True)
        note(
            "The frames are stored as an image sequence, which cannot be packed and ignores Speed and Time "
            "Offset. For a flipbook, use --layout flipbook."
        )
    return Atlas.pack(layout, [page])


def _lattice(
    clip: Clip, atlas: Atlas, sheets: _Sheets, axes: Axes, usable: np.ndarray | None
) -> tuple[Lattice, np.ndarray]:
    """The lattice, and the pixels of the page that its patches may cover: none spans two sheets."""
    width, frames = sheets.loops[0].width, atlas.layout.frames
    some = np.stack([atlas.page(t)[:, :width] for t in range(0, frames, -(-frames // LATTICE_FRAMES))])
    lattice = find_lattice(some, axes, sheets.still)
    if usable is None:
        usable = np.ones(atlas.layout.page[::-1], bool)
        usable[:, width::width] = False
        return lattice, usable
    if smaller := fitted_lattice(lattice, usable):
        return smaller, usable
    raise _no_room(clip)


def _no_room(clip: Clip) -> DynatileError:
    return DynatileError(
        f"{clip.name}: no patch fits beside the mask. Use a smaller mask or another --crop, or remove the "
        "object instead of avoiding it."
    )


def _fitted(clip: Clip, settings: ToroidSettings) -> Clip:
    """The clip, scaled down if a flipbook is asked for and the shortest loop would not fit in one."""
    frames = min(len(clip), LOOP_SECONDS[2] * clip.fps + 1)
    scale = (SCALED_FILL * FLIPBOOK_PIXELS / (frames * clip.width * clip.height)) ** 0.5
    if settings.layout != "flipbook" or scale >= 1:
        return clip
    note(f"Scaled by {scale:.2f} to fit a flipbook. To keep the size, use --layout auto.")
    return prepare(clip, PrepareSettings(scale=scale))


def _longest_loop(pixels: int, fps: float, settings: ToroidSettings) -> int:
    """The most frames that a loop may have, for pages of this many pixels."""
    most, usual, least = (max(SHORTEST_LOOP, seconds * fps) for seconds in LOOP_SECONDS)
    frames = np.clip(SMALL_PIXELS / pixels, usual, most)
    room = LOOP_FILL * FLIPBOOK_PIXELS / pixels
    if settings.layout == "flipbook" or (settings.layout == "auto" and room >= least):
        return int(min(frames, room))
    return int(np.clip(SEQUENCE_PIXELS / pixels, least, frames))


def _variety(clip: Clip, axes: Axes, still: float, settings: ToroidSettings) -> tuple[int, int]:
    """How many patches to cut, and how many phases to aim for."""
    if axes == Axes.T:
        return 1, 1
    patches, phases = next((patches, phases) for least, patches, phases in VARIETIES if still >= least)
    patches = settings.patches or patches
    # One patch is the plain toroid of the papers, which repeats exactly.
    most = (
        1 if patches == 1 else min(MOST_PAIRS // patches**2, LARGEST_SIDE // (clip.height + 2 * GUTTER) - 1)
    )
    return patches, max(1, min(phases, most, len(clip) // FRAMES_PER_PHASE))


def _divisor(length: int, wanted: int) -> int:
    """The largest number of phases, up to one more than `wanted`, that divides a loop evenly."""
    return max(count for count in range(1, wanted + 1 + (wanted > MANY_PHASES)) if length % count == 0)


def _toned(clip: Clip, tone: Tone | None) -> Clip:
    return clip.map(tone.resized(clip.width, clip.height).apply) if tone else clip


def _side_by_side(sheets: list[Clip]) -> Clip:
    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return map(np.hstack, zip(*(sheet.read(start, stop) for sheet in sheets), strict=True))

    return (
        sheets[0] if len(sheets) == 1 else replace(sheets[0], read=read, width=sheets[0].width * len(sheets))
    )
