"""From a clip as read to the clip that is analysed: make each choice in turn, and say what was chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.message import control, fix
from ..base.report import note
from ..image.areas import Box
from ..media.clip import Clip
from .borders import picture_box
from .camera import always_seen, find_camera
from .exposure import Exposure, find_exposure, usable_span
from .fades import unfaded_span
from .geometry import Window, crop_window, quad_window
from .picking import Trying, check, colours, masked, pick, small_copy, spell_box
from .plan import Plan
from .proxy import Proxy, read_proxy
from .settings import PrepareSettings
from .shots import find_shots, longest_shot
from .stretch import with_stretch
from .watermark import without_watermarks

# No scene shows more frames a second than this, so a faster clip is thinned to it.
FASTEST = 61.0
# Steadying may cost the window this share of its area; beyond that the edges are mirrored instead.
MOST_LOSS = 0.6
# A note names the cuts between this many shots, so that it stays short.
CUTS_NAMED = 9


@dataclass(frozen=True)
class Prepared:
    """A clip ready for analysis, and where in the source it came from."""

    clip: Clip
    crop: Box
    """x, y, width and height in source pixels; for a quad, its bounding box."""
    corners: np.ndarray
    """[4, (x, y)] in source pixels, clockwise from the top left."""
    trim: tuple[int, int]
    """The source frames used: start, and stop (excluded)."""
    axes: Axes
    avoid: np.ndarray | None = None
    """The pixels of `clip` that the mask to avoid ever touches, as bool [row, column]."""
    quad: list[float] | None = None
    """The corners as `--quad` takes them, unless it is a plain crop."""
    small: np.ndarray | None = None
    """A small copy of `clip`, as float32 [time, row, column, RGB], if the proxy can give one."""
    reduced: Callable[[tuple[int, int]], Clip | None] | None = None
    """Gives `clip` at a smaller size, where it has a quicker way to than by reducing each frame."""


def prepare(clip: Clip, settings: PrepareSettings) -> Clip:
    """Apply only what the settings ask; with none, the frames are exactly as read."""
    plan = _asked_plan(clip, settings)
    corrections = settings.stabilize, settings.even_exposure, settings.cut_fades, settings.remove_watermark
    if not (any(corrections) or settings.find_region or settings.longest_shot):
        return plan.clip()
    seen = read_proxy(clip.trim(plan.start, plan.stop))
    if settings.cut_fades:
        seen = _cut_fades(plan, seen)
    if settings.remove_watermark:
        plan.source = without_watermarks(plan.source, seen.grey, plan.start)
    shots = find_shots(seen)
    if settings.longest_shot:
        seen = _keep_longest(plan, seen, shots)
        shots = [(0, len(seen))]
    picture = _picture(seen)
    if settings.find_region:
        plan.window = Window.of_box(picture)
    if settings.stabilize:
        _steady(plan, seen, shots, picture, asked=True)
    if settings.find_region:
        pick(plan, seen, Axes.XYT, None)
    if settings.even_exposure:
        _even_out(plan, seen, shots, asked=True)
    return plan.clip()


def prepare_for_analysis(
    clip: Clip,
    settings: PrepareSettings,
    axes: Axes | None,
    avoid: Clip | None = None,
    trying: Trying | None = None,
    length: float | None = None,
) -> Prepared:
    """Apply the settings and choose what they leave open, the axes too where `axes` is None.

    A region that is chosen here stays clear of the white of the mask `avoid`, which may be of any size, and
    one frame or as long as `clip`. Where several regions may do, `trying` says how each would tile. `length`
    is
    that of the loop, in seconds, if it was asked for.
    """
    plan = _asked_plan(clip, with_stretch(clip, settings, length))
    stride = int(np.ceil(clip.fps / FASTEST))
    if stride > 1 and plan.stop - plan.start > clip.fps:
        note(f"{clip.name} has {clip.fps:.4g} frames a second; using one in {stride}, at the same speed.")
        plan = replace(
            plan,
            source=clip.every(stride),
            start=plan.start // stride,
            stop=plan.stop // stride,
            stride=stride,
        )
        avoid = avoid and avoid.every(stride)
    # A clip that only loops is kept as it was filmed, unless a correction is asked for.
    steady, even = (
        axes != Axes.T if wish is None else wish for wish in (settings.stabilize, settings.even_exposure)
    )
    given = bool(settings.crop or settings.quad or settings.find_region is False)
    seen = read_proxy(plan.source.trim(plan.start, plan.stop))
    if settings.cut_fades is not False:
        seen = _cut_fades(plan, seen)
    if settings.remove_watermark is not False:
        plan.source = without_watermarks(plan.source, seen.grey, plan.start)
    if settings.longest_shot is not False:
        seen = _keep_longest(plan, seen, find_shots(seen))
    if even and settings.even_exposure is None:
        seen = _keep_lit(plan, seen)
    picture, shots = _picture(seen), [(0, len(seen))]
    if not given and axes != Axes.T:
        plan.window = Window.of_box(picture)
    if steady:
        _steady(plan, seen, shots, picture, asked=bool(settings.stabilize), keep_size=axes == Axes.T)
    if axes != Axes.T:
        axes = check(plan, seen, axes, trying) if given else pick(plan, seen, axes, avoid, trying)
    if even:
        _even_out(plan, seen, shots, asked=bool(settings.even_exposure))
    window = plan.window
    return Prepared(
        plan.clip(),
        window.box,
        window.corners,
        (plan.start * plan.stride, plan.stop * plan.stride),
        axes,
        None if avoid is None else masked(plan, avoid, plan.size()[::-1]),
        None if window.plain else window.corners.ravel().tolist(),
        small_copy(plan, seen) if clip.dtype == np.uint8 and not clip.alpha else None,
        plan.reduced,
    )


def frames_analysed(clip: Clip, settings: PrepareSettings) -> tuple[int, int]:
    """The start and stop of the frames that the settings leave; an analysis may go on to use fewer."""
    plan = _asked_plan(clip, settings)
    return plan.start, plan.stop


def _asked_plan(clip: Clip, settings: PrepareSettings) -> Plan:
    """The plan of trim, crop, quad and scale. It refuses bad values before any frame is read."""
    start, stop = map(int, settings.trim or (0, len(clip)))
    if start >= min(stop, len(clip)):
        spelt = settings.options()["trim"].spell((start, stop))
        raise DynatileError(
            f"{clip.name}: {control('trim')} {spelt} leaves no frames. Give A:B with A below B, within "
            f"0:{len(clip)}."
        )
    if settings.quad:
        window = quad_window(clip, settings.quad, settings.upright)
    else:
        window = crop_window(clip, settings.crop or (0, 0, clip.width, clip.height))
    plan = Plan(clip, start, min(stop, len(clip)), window, settings.scale)
    plan.size()
    return plan


def _picture(seen: Proxy) -> Box:
    return picture_box(list(seen.lines.values()), seen.size)


def _narrow(plan: Plan, seen: Proxy, span: tuple[int, int]) -> Proxy:
    plan.start, plan.stop = plan.start + span[0], plan.start + span[1]
    return seen.trim(*span)


def _cut_fades(plan: Plan, seen: Proxy) -> Proxy:
    if (span := unfaded_span(seen.grey, seen.fps)) == (0, len(seen)):
        return seen
    seen = _narrow(plan, seen, span)
    note(f"The clip fades in or out; using frames {plan.spelt}. Keep all with {fix('cut_fades', False)}.")
    return seen


def _keep_longest(plan: Plan, seen: Proxy, shots: list[tuple[int, int]]) -> Proxy:
    if len(shots) == 1:
        return seen
    cuts = ", ".join(str((plan.start + start) * plan.stride) for start, _ in shots[1:CUTS_NAMED]) + (
        " and more" * (len(shots) > CUTS_NAMED)
    )
    seen = _narrow(plan, seen, longest_shot(seen, shots))
    note(
        f"The scene cuts at frame {cuts}; using the longest shot, frames {plan.spelt}. Choose another with "
        f"{control('trim', form='A:B')}, or keep all with {fix('longest_shot', False)}."
    )
    return seen


def _keep_lit(plan: Plan, seen: Proxy) -> Proxy:
    """Drop a fade or nightfall, which no gain can make like the rest."""
    frames = colours(plan, seen)
    start, stop = usable_span(frames, seen.fps)
    if not seen.fps <= stop - start < len(seen) or find_exposure(frames, seen.fps) is None:
        return seen
    seen = _narrow(plan, seen, (start, stop))
    note(
        f"The light changes too much to even out; using frames {plan.spelt}. Keep all with "
        f"{fix('even_exposure', True)} or {fix('even_exposure', False)}."
    )
    return seen


def _steady(
    plan: Plan, seen: Proxy, shots: list[tuple[int, int]], picture: Box, asked: bool, keep_size: bool = False
) -> None:
    cameras = [find_camera(seen.trim(*shot), picture, asked) for shot in shots]
    if not any(cameras):
        if asked:
            note("Found no camera shake, so the frames are not moved.")
        return
    plan.camera = np.tile(np.eye(3), (len(seen), 1, 1))
    for (start, stop), camera in zip(shots, cameras, strict=True):
        if camera:
            plan.camera[start:stop] = camera.matrices
    text = "The camera shakes; removed the jitter and kept the steady flow."
    if any(camera and camera.locked for camera in cameras):
        text = "The camera moves; held the scene where the first frame has it."
    if plan.window.plain and not keep_size:
        boxes = np.array([plan.window.box, always_seen(plan.camera, picture)])
        low, high = boxes[:, :2].max(0), (boxes[:, :2] + boxes[:, 2:]).min(0)
        size = np.maximum(high - low, 0)
        if 1 - MOST_LOSS <= size.prod() / boxes[0, 2:].prod() < 1:
            plan.window = Window.of_box((int(low[0]), int(low[1]), int(size[0]), int(size[1])))
            text += f" Only {spell_box(plan.window.box)} stays in view throughout."
    note(text if asked else f"{text} Turn this off with {fix('stabilize', False)}.")


def _even_out(plan: Plan, seen: Proxy, shots: list[tuple[int, int]], asked: bool) -> None:
    frames = colours(plan, seen)
    for start, stop in shots:
        if found := find_exposure(frames[start:stop], seen.fps, asked):
            plan.exposure = plan.exposure or Exposure.neutral(len(seen))
            plan.exposure.gain[start:stop] = found.gain
            plan.exposure.offset[start:stop] = found.offset * seen.white
    if plan.exposure and not asked:
        note(
            "Exposure or colour changes over time; evened it out. Turn this off with "
            f"{fix('even_exposure', False)}."
        )
