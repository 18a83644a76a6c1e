"""Correct a clip, as the user asks or as analysis needs, and say what was done."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.errors import DynatileError
from ..base.message import control, fix
from ..base.report import note
from ..image.areas import Box, spell_box
from ..media.clip import Clip
from .camera import always_seen, find_camera
from .exposure import Exposure, find_exposure, usable_span
from .faults import mended, narrowed
from .geometry import Window, crop_window, quad_window
from .plan import Plan, colours
from .proxy import Proxy
from .settings import PrepareSettings
from .shots import find_shots
from .stretch import with_stretch

# No scene shows more frames a second than this, so a faster clip is thinned to it.
FASTEST = 61.0
# Steadying may cost the window this share of its area; beyond that the edges are mirrored instead.
MOST_LOSS = 0.6


def prepare(clip: Clip, settings: PrepareSettings, find: Callable[[Plan, Proxy], Box] | None = None) -> Clip:
    """Apply only what the settings ask; with none, the frames are exactly as read.

    If they ask for a region to be found, `find` must be given.
    """
    plan = _asked_plan(clip, settings)
    if not settings.corrects:
        return plan.clip()
    seen, picture = mended(plan, settings, unasked=False)
    shots = [(0, len(seen))] if settings.longest_shot else find_shots(seen)
    if settings.find_region:
        plan.window = Window.of_box(picture)
    if settings.stabilize:
        _steady(plan, seen, shots, picture, asked=True)
    if settings.find_region:
        assert find
        plan.window = Window.of_box(find(plan, seen))
    if settings.even_exposure:
        _even_out(plan, seen, shots, asked=True)
    return plan.clip()


def settled(
    clip: Clip, settings: PrepareSettings, as_filmed: bool = False, length: float | None = None
) -> tuple[Plan, Proxy]:
    """For analysis: one steady shot, ready for its region to be chosen, and its proxy.

    What the settings leave open is corrected where it needs to be, unless the picture is to stay `as_filmed`.
    `length` is that of the loop, in seconds, if it was asked for.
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
    seen, picture = mended(plan, settings, unasked=True)
    if settings.even_exposure is None and not as_filmed:
        seen = _keep_lit(plan, seen)
    if not (settings.gives_region or as_filmed):
        plan.window = Window.of_box(picture)
    if _wanted(settings.stabilize, as_filmed):
        _steady(plan, seen, [(0, len(seen))], picture, bool(settings.stabilize), keep_size=as_filmed)
    return plan, seen


def evened(plan: Plan, seen: Proxy, settings: PrepareSettings, as_filmed: bool = False) -> Plan:
    """The `settled` plan, once it has its window, with the exposure evened out."""
    plan = replace(plan)
    if _wanted(settings.even_exposure, as_filmed):
        _even_out(plan, seen, [(0, len(seen))], asked=bool(settings.even_exposure))
    return plan


def _wanted(wish: bool | None, as_filmed: bool) -> bool:
    return not as_filmed if wish is None else wish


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


def _keep_lit(plan: Plan, seen: Proxy) -> Proxy:
    """Drop a fade or nightfall, which no gain can make like the rest."""
    frames = colours(plan, seen)
    start, stop = usable_span(frames, seen.fps)
    if not seen.fps <= stop - start < len(seen) or find_exposure(frames, seen.fps) is None:
        return seen
    seen = narrowed(plan, seen, (start, stop))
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
