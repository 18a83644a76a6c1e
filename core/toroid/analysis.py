"""From a prepared clip to a tiled texture: survey, flatten, loop, then tile."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..atlas import FLIPBOOK_PIXELS, GUTTER, LARGEST_SIDE, Atlas, Layout
from ..blend import spread_colour
from ..clip import Clip
from ..errors import DynatileError
from ..prepare import PrepareSettings, prepare
from ..report import note
from .blocks import deblock
from .lattice import SMALLEST_SIDE, find_lattice
from .loop import Loop, close_loop, find_loop
from .settings import ToroidSettings
from .survey import Survey, still_share, survey
from .texture import ToroidTexture
from .tiling import find_tiling
from .tone import find_tone
from .travel import Journey, mean_velocity, plan_journey

# A loop is as long as the first of these while it stays small, shrinks to the second to stay small,
# and to the third to fit in a flipbook. A longer one would be an image sequence.
LOOP_SECONDS = (8.0, 4.0, 2.0)
# Cycles loads the flipbook on every frame; up to this size that is small beside the render.
SMALL_PIXELS = 24e6
# An image sequence is held whole while it is analysed, and its time is mostly PNG compression.
SEQUENCE_PIXELS = 200e6
# The search looks at no more frames than this.
MOST_FRAMES = 720
# (patches, phases). Phases give a moving pattern variety for nothing; a still one needs more patches.
MOVING_VARIETY = (10, 8)
STILL_VARIETY = (16, 4)
# Seams are cut for patches x patches x phases pairs, and this many take about a second.
MOST_PAIRS = 1100


def analyze_toroid(clip: Clip, axes: str, settings: ToroidSettings) -> ToroidTexture:
    """The tiled texture of a clip that is already cropped to its texture, repeating along `axes`."""
    clip = _fitted(clip.trim(0, MOST_FRAMES), settings)
    for axis, side in zip("xy", (clip.width, clip.height), strict=True):
        if axis in axes and side < SMALLEST_SIDE:
            raise DynatileError(
                f"{clip.name}: {clip.width}x{clip.height} pixels is too small to tile. Use a --crop or "
                f"--scale that leaves {SMALLEST_SIDE} or more each way, or --axes t."
            )
    if clip.alpha:
        clip = clip.map(lambda _, frame: spread_colour(frame))
    seen = survey(clip)
    if axes != "t" and any(strength.any() for strength in seen.blocks):
        clip = clip.map(lambda _, frame: deblock(frame, seen.blocks))
    longest = _longest_loop(clip.width * clip.height, clip.fps, settings)
    velocity = mean_velocity(seen.frames, axes) * (clip.width, clip.height) / seen.frames.shape[2:0:-1]
    journey = plan_journey(clip, velocity, longest // 2, STILL_VARIETY[1]) if axes != "t" else None
    if journey:
        note(f"The texture travels {np.hypot(*velocity):.2g} pixels a frame, so its seams move with it.")
        sheets, still = _followed(clip, seen, axes, journey)
        patches, phases = settings.patches or STILL_VARIETY[0], journey.phases
    else:
        frames = seen.frames
        if axes != "t" and not seen.see_through:
            clip, frames = _flattened(clip, seen, axes)
        still = still_share(frames)
        patches, wanted = _variety(clip, axes, still, settings)
        loop = find_loop(frames, clip.fps, longest, lambda n: 0.1 * abs(np.log(_divisor(n, wanted) / wanted)))
        sheets, phases = [close_loop(clip, loop, even=axes == "xyt")], _divisor(loop.length, wanted)
    page = _side_by_side(sheets)
    layout = Layout((page.width, page.height), len(page), phases, gutter=0 if axes == "xyt" else GUTTER)
    if settings.layout == "sequence" or (not layout.fits and layout.span > 1):
        layout = replace(layout, sequence=True)
        note(
            "The frames are stored as an image sequence, which cannot be packed and ignores Speed and Time "
            "Offset. For a flipbook, use --layout flipbook."
        )
    atlas = Atlas.pack(layout, [page])
    width = sheets[0].width
    some = np.stack([atlas.page(t)[:, :width] for t in range(0, len(page), -(-len(page) // 6))])
    lattice = find_lattice(some, axes, still)
    ranges = [range(n * width, (n + 1) * width) for n in range(len(sheets))]
    return ToroidTexture(
        kind="toroid",
        size=(clip.width, clip.height),
        frames=len(page),
        fps=clip.fps,
        axes=axes,
        alpha=clip.alpha,
        atlas=atlas,
        tiling=find_tiling(atlas.page, len(page), lattice, patches, phases, settings.seed, ranges),
        travel=journey.travel if journey else (0, 0),
    )


def _fitted(clip: Clip, settings: ToroidSettings) -> Clip:
    """The clip, scaled down if a flipbook is asked for and the shortest loop would not fit in one."""
    frames = min(len(clip), LOOP_SECONDS[2] * clip.fps + 1)
    scale = (0.8 * FLIPBOOK_PIXELS / (frames * clip.width * clip.height)) ** 0.5
    if settings.layout != "flipbook" or scale >= 1:
        return clip
    note(f"Scaled by {scale:.2f} to fit a flipbook. To keep the size, use --layout auto.")
    return prepare(clip, PrepareSettings(scale=scale))


def _longest_loop(pixels: int, fps: float, settings: ToroidSettings) -> int:
    """The most frames that a loop may have, for pages of this many pixels."""
    most, usual, least = (max(16, seconds * fps) for seconds in LOOP_SECONDS)
    frames = np.clip(SMALL_PIXELS / pixels, usual, most)
    room = 0.85 * FLIPBOOK_PIXELS / pixels  # the rest is for gutters and the grid's empty slots
    if settings.layout == "flipbook" or (settings.layout == "auto" and room >= least):
        return int(min(frames, room))
    return int(np.clip(SEQUENCE_PIXELS / pixels, least, frames))


def _variety(clip: Clip, axes: str, still: float, settings: ToroidSettings) -> tuple[int, int]:
    """How many patches to cut, and how many phases to aim for."""
    if axes == "t":
        return 1, 1
    patches, phases = STILL_VARIETY if still > 0.25 else MOVING_VARIETY
    patches = settings.patches or patches
    # One patch is the plain toroid of the papers, which repeats exactly.
    most = (
        1 if patches == 1 else min(MOST_PAIRS // patches**2, LARGEST_SIDE // (clip.height + 2 * GUTTER) - 1)
    )
    return patches, max(1, min(phases, most, len(clip) // 3))


def _divisor(length: int, wanted: int) -> int:
    """The largest number of phases, up to one more than `wanted`, that divides a loop evenly."""
    return max(count for count in range(1, wanted + 1 + (wanted > 4)) if length % count == 0)


def _flattened(clip: Clip, seen: Survey, axes: str, like: Survey | None = None) -> tuple[Clip, np.ndarray]:
    """The clip and its survey's frames, with slow changes of tone taken out."""
    tone = find_tone(seen, clip.fps, axes, like)
    return clip.map(tone.resized(clip.width, clip.height).apply), tone.apply_to_survey(seen.frames)


def _followed(clip: Clip, seen: Survey, axes: str, journey: Journey) -> tuple[list[Clip], float]:
    """The looped sheets of a travelling clip, and the share of their pattern that stands still."""
    sheets, shares, first = [], [], None
    for start in journey.starts:
        sheet = journey.follow(clip, start)
        sheet_seen = survey(sheet)
        first = first or sheet_seen
        if not seen.see_through:
            sheet, _ = _flattened(sheet, sheet_seen, axes, seen if axes == "xyt" else first)
        sheets.append(close_loop(sheet, Loop(0, journey.length, journey.overlap), even=axes == "xyt"))
        shares.append(still_share(sheet_seen.frames))
    return sheets, float(np.mean(shares))


def _side_by_side(sheets: list[Clip]) -> Clip:
    def read(start: int, stop: int) -> Iterator[np.ndarray]:
        return map(np.hstack, zip(*(sheet.read(start, stop) for sheet in sheets), strict=True))

    return (
        sheets[0] if len(sheets) == 1 else replace(sheets[0], read=read, width=sheets[0].width * len(sheets))
    )
