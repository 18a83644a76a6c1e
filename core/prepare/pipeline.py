"""From a clip as read to the clip that is analysed: make each choice in turn, and say what was chosen."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.report import note, warn
from ..image.areas import Box
from ..image.colour import LUMA
from ..image.masks import marked
from ..media.clip import Clip
from . import region
from .borders import picture_box
from .camera import always_seen, find_camera
from .exposure import Exposure, find_exposure, usable_span
from .geometry import Window, crop_window, quad_window
from .plan import Plan
from .proxy import Proxy, read_proxy
from .settings import PrepareSettings
from .shots import find_shots, longest_shot
from .squares import Squares, describe

# A loop needs only a few seconds, so more footage adds cost and nothing else. A clip that is only
# slightly longer is used whole.
ANALYSED_FRAMES = 600
SLACK = 1.1
# Steadying may cost the window this share of its area; beyond that the edges are mirrored instead.
MOST_LOSS = 0.6
# With no motion to go by, a region below this share of a picture is seldom what was meant.
SCENE = 0.2
DIRECTIONS = {Axes.XT: "sideways", Axes.YT: "up and down"}
# A note names the cuts between this many shots, so that it stays short.
CUTS_NAMED = 9
# A picture whose log brightness varies less than this looks like one colour.
FLAT_RANGE = 0.02
# A region that the user chose is not narrowed, so a band must span this share of it to tile.
WHOLE_SPAN = 0.85
# A square with less of the mask than this, out of 255, holds only rounding error.
LEAST_TOUCH = 1e-3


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


def prepare(clip: Clip, settings: PrepareSettings) -> Clip:
    """Apply only what the settings ask; with none, the frames are exactly as read."""
    plan = _asked_plan(clip, settings)
    if not (settings.stabilize or settings.even_exposure or settings.find_region or settings.longest_shot):
        return plan.clip()
    seen = read_proxy(clip.trim(plan.start, plan.stop))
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
        _pick(plan, seen, Axes.XYT, None)
    if settings.even_exposure:
        _even_out(plan, seen, shots, asked=True)
    return plan.clip()


def prepare_for_analysis(
    clip: Clip, settings: PrepareSettings, axes: Axes | None, avoid: Clip | None = None
) -> Prepared:
    """Apply the settings and choose what they leave open, the axes too where `axes` is None.

    A region that is chosen here stays clear of the white of the mask `avoid`, which may be of any size, and
    one frame or as long as `clip`.
    """
    plan = _asked_plan(clip, settings)
    if (stop := frames_analysed(clip, settings)[1]) < plan.stop:
        plan.stop = stop
        note(f"Using only frames {plan.start}:{plan.stop} of {len(clip)}. Choose others with --trim A:B.")
    # A clip that only loops is kept as it was filmed, unless a correction is asked for.
    steady, even = (
        axes != Axes.T if wish is None else wish for wish in (settings.stabilize, settings.even_exposure)
    )
    given = bool(settings.crop or settings.quad or settings.find_region is False)
    seen = read_proxy(clip.trim(plan.start, plan.stop))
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
        axes = _check(plan, seen, axes) if given else _pick(plan, seen, axes, avoid)
    if even:
        _even_out(plan, seen, shots, asked=bool(settings.even_exposure))
    masked = None if avoid is None else _masked(plan, avoid, plan.size()[::-1])
    return Prepared(plan.clip(), plan.window.box, plan.window.corners, (plan.start, plan.stop), axes, masked)


def frames_analysed(clip: Clip, settings: PrepareSettings) -> tuple[int, int]:
    """The start and stop of the frames that an analysis looks at; it may go on to use fewer."""
    plan = _asked_plan(clip, settings)
    too_long = plan.stop - plan.start > SLACK * ANALYSED_FRAMES
    return plan.start, plan.start + ANALYSED_FRAMES if too_long else plan.stop


def _asked_plan(clip: Clip, settings: PrepareSettings) -> Plan:
    """The plan of trim, crop, quad and scale. It refuses bad values before any frame is read."""
    start, stop = map(int, settings.trim or (0, len(clip)))
    if start >= min(stop, len(clip)):
        spelt = settings.options()["trim"].spell((start, stop))
        raise DynatileError(
            f"{clip.name}: --trim {spelt} leaves no frames. Give A:B with A below B, within 0:{len(clip)}."
        )
    if settings.quad:
        window = quad_window(clip, settings.quad)
    else:
        window = crop_window(clip, settings.crop or (0, 0, clip.width, clip.height))
    plan = Plan(clip, start, min(stop, len(clip)), window, settings.scale)
    plan.size()
    return plan


def _spell(box: Box) -> str:
    return ",".join(map(str, box))


def _picture(seen: Proxy) -> Box:
    return picture_box(list(seen.lines.values()), seen.size)


def _narrow(plan: Plan, seen: Proxy, span: tuple[int, int]) -> Proxy:
    plan.start, plan.stop = plan.start + span[0], plan.start + span[1]
    return seen.trim(*span)


def _keep_longest(plan: Plan, seen: Proxy, shots: list[tuple[int, int]]) -> Proxy:
    if len(shots) == 1:
        return seen
    cuts = ", ".join(str(plan.start + start) for start, _ in shots[1:CUTS_NAMED]) + (
        " and more" * (len(shots) > CUTS_NAMED)
    )
    seen = _narrow(plan, seen, longest_shot(seen, shots))
    note(
        f"The scene cuts at frame {cuts}; using the longest shot, frames {plan.start}:{plan.stop}. "
        "Choose another with --trim A:B, or keep all with --no-longest-shot."
    )
    return seen


def _colours(plan: Plan, seen: Proxy) -> np.ndarray:
    return np.array([plan.view(index, frame) for index, frame in enumerate(seen.colour)])


def _keep_lit(plan: Plan, seen: Proxy) -> Proxy:
    """Drop a fade or nightfall, which no gain can make like the rest."""
    frames = _colours(plan, seen)
    start, stop = usable_span(frames, seen.fps)
    if not seen.fps <= stop - start < len(seen) or find_exposure(frames, seen.fps) is None:
        return seen
    seen = _narrow(plan, seen, (start, stop))
    note(
        f"The light changes too much to even out; using frames {plan.start}:{plan.stop}. "
        "Keep all with --even-exposure or --no-even-exposure."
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
            text += f" Only {_spell(plan.window.box)} stays in view throughout."
    note(text if asked else f"{text} Turn this off with --no-stabilize.")


def _even_out(plan: Plan, seen: Proxy, shots: list[tuple[int, int]], asked: bool) -> None:
    frames = _colours(plan, seen)
    for start, stop in shots:
        if found := find_exposure(frames[start:stop], seen.fps, asked):
            plan.exposure = plan.exposure or Exposure.neutral(len(seen))
            plan.exposure.gain[start:stop] = found.gain
            plan.exposure.offset[start:stop] = found.offset * seen.white
    if plan.exposure and not asked:
        note("Exposure or colour changes over time; evened it out. Turn this off with --no-even-exposure.")


def _describe(plan: Plan, seen: Proxy) -> Squares:
    """The grid over the plan's window. Changes of light are taken out, as they would pass for motion."""
    colours = _colours(plan, seen)
    light = find_exposure(colours, seen.fps) or Exposure.neutral(len(seen))
    gain, offset = light.gain @ LUMA, 255 * light.offset @ LUMA
    return describe(
        lambda t: plan.view(t, seen.grey[t]) * np.float32(gain[t]) + np.float32(offset[t]),
        lambda t: light.apply(t, colours[t]),
        len(seen),
        seen.fps,
        fixed=plan.camera is None,
    )


def _warn_if_still(plan: Plan, seen: Proxy, squares: Squares) -> None:
    if (
        squares.detail.max() < region.BLANK_DETAIL
        and np.ptp(squares.look[..., 0]) < FLAT_RANGE
        and not region.moves(squares)
    ):
        warn(f"{plan.source.name} is one flat colour, so the material will be too. Check --crop and --trim.")
    elif len(seen) > 1 and not region.moves(squares):
        warn(f"Almost nothing moves in {plan.source.name}, so it will look still. Check --crop and --trim.")


def _check(plan: Plan, seen: Proxy, axes: Axes | None) -> Axes:
    """The axes for a region that the user chose."""
    squares = _describe(plan, seen)
    _warn_if_still(plan, seen, squares)
    if axes or not region.is_subject(squares):
        return axes or Axes.XYT
    choice = region.choose(squares, None, np.zeros(squares.motion.shape, bool))
    rows, columns = squares.motion.shape
    spans = {Axes.XT: choice.box[2] / columns, Axes.YT: choice.box[3] / rows}
    axes = choice.axes if spans.get(choice.axes, 0) > WHOLE_SPAN else Axes.T
    _say_axes(plan, axes, choice.reason)
    return axes


def _say_axes(plan: Plan, axes: Axes, reason: str) -> None:
    name = plan.source.name
    if axes in DIRECTIONS:
        note(f"{name} tiles only {DIRECTIONS[axes]}, as {reason}; using --axes {axes}. --axes overrides it.")
    elif axes == Axes.T:
        warn(
            f"{name} will not tile, as {reason}; using --axes t, which loops the whole frame. "
            "To tile a part of it, give --crop X,Y,W,H and --axes xyt, xt or yt."
        )


def _masked(plan: Plan, avoid: Clip, shape: tuple[int, ...]) -> np.ndarray:
    """The window, divided into `shape` squares: those that the mask ever touches."""
    start = min(plan.start, len(avoid) - 1)
    frames = iter(avoid.trim(start, plan.stop))
    mask: np.ndarray = np.zeros(0, np.uint8)
    ever = mask
    for index in range(plan.stop - plan.start):
        if (frame := next(frames, None)) is not None:
            mask = marked(frame, (plan.source.width, plan.source.height)) * np.uint8(255)
        elif plan.camera is None:
            break
        ever = np.maximum(ever, plan.view(index, mask)) if index else plan.view(index, mask)
    return cv2.resize(ever.astype(np.float32), shape[::-1], interpolation=cv2.INTER_AREA) > LEAST_TOUCH


def _pick(plan: Plan, seen: Proxy, axes: Axes | None, avoid: Clip | None) -> Axes:
    """Narrow the plan's window to the region to tile; returns its axes."""
    name, squares = plan.source.name, _describe(plan, seen)
    _warn_if_still(plan, seen, squares)
    rows, columns = shape = squares.motion.shape
    masked = np.zeros(shape, bool) if avoid is None else _masked(plan, avoid, shape)
    if masked.all():
        raise DynatileError(
            f"{name}: the mask leaves no part of the frame clear. Use a smaller mask or --trim."
        )
    choice = region.choose(squares, axes, masked)
    x, y, width, height = plan.window.box
    across, down, wide, high = choice.box
    left, top = -(-across * width // columns), -(-down * height // rows)
    right, bottom = (across + wide) * width // columns, (down + high) * height // rows
    box = (x + left, y + top, right - left, bottom - top)
    plan.window = Window.of_box(box)
    if box == (0, 0, *seen.size):
        if not choice.reason:
            note("Using the whole frame. Choose a part with --crop X,Y,W,H.")
    else:
        share = box[2] * box[3] / (seen.size[0] * seen.size[1])
        what = (
            "the picture without its edges"
            if choice.box == (0, 0, columns, rows)
            else "the largest even region"
        )
        note(f"Using {what}: --crop {_spell(box)} ({share:.0%} of the frame). Give --crop to choose another.")
        if len(seen) == 1 and share < SCENE and not choice.reason:
            warn(f"{name} shows a scene, not one material. Give --crop X,Y,W,H, or try `dynatile animate`.")
    if choice.reason and (axes or choice.axes == Axes.XYT):
        warn(
            f"{name} may tile badly, as {choice.reason}. Try --crop X,Y,W,H around one material, or --axes t."
        )
    elif not axes:
        _say_axes(plan, choice.axes, choice.reason)
    return choice.axes
