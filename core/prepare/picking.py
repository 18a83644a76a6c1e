"""Pick the region and the axes among the candidates, and say what was picked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import cv2
import numpy as np

from ..base.axes import Axes
from ..base.errors import DynatileError
from ..base.message import control, fix, tool
from ..base.report import note, warn
from ..image.areas import Box
from ..image.colour import LUMA, to_float
from ..image.flow import fit_size
from ..image.masks import marked
from ..image.resize import reduce
from ..media.clip import Clip
from ..tiling.survey import SURVEY_PIXELS
from . import region
from .candidates import BANDED, ON_BLACK, candidates, on_black
from .exposure import Exposure, find_exposure
from .geometry import Window, quad_window
from .plan import Plan
from .proxy import Proxy, spread
from .slant import Slant, find_slant, find_tilt
from .squares import Squares, describe

# With no motion to go by, a region below this share of a picture is seldom what was meant.
SCENE = 0.2
# A picture whose log brightness varies less than this looks like one colour.
FLAT_RANGE = 0.02
# A square with less of the mask than this, out of 255, holds only rounding error.
LEAST_TOUCH = 1e-3

DIRECTIONS = {Axes.XT: "sideways", Axes.YT: "up and down"}
# Perspective is measured on this many pairs of frames, this many seconds apart, at this many pixels.
SLANT_PAIRS, SLANT_SECONDS, SLANT_PIXELS = 8, 0.2, 240 * 135
# A surface that would have to be stretched more than this is only evened in scale, as it would be smeared.
MOST_STRETCH = 2.0
# A later candidate must have this many fewer faults to win. The order knows more than the figures do.
PREFERENCE = 0.6


@dataclass(frozen=True)
class Offer:
    """A region that the user might take in place of the one that is picked."""

    window: Window
    axes: Axes
    upright: bool = False


@dataclass(frozen=True)
class Candidate:
    """A region that might be tiled."""

    small: np.ndarray
    """A small copy of it, as float32 [time, row, column, RGB]."""
    fps: float
    axes: Axes
    window: Window
    drifting: bool
    """As `region.Choice` has it."""
    seen: Proxy
    """The whole frames that it is a part of."""
    offers: Callable[[], list[Offer]] = list
    """Finds every region that is worth a look, this one among them. None if the user gave the region."""


Trying = Callable[[Candidate], float]
"""Tries to tile a candidate, and gives its faults: 0 if it is good."""


def spell_box(box: Box) -> str:
    return ",".join(map(str, box))


def colours(plan: Plan, seen: Proxy) -> np.ndarray:
    """The plan's window in the proxy, as uint8 [time, row, column, RGB]."""
    return np.array([plan.view(index, frame) for index, frame in enumerate(seen.colour)])


def small_copy(plan: Plan, seen: Proxy) -> np.ndarray:
    """The plan's result at the size of a survey."""
    return _evened(_views(plan, seen), plan.exposure)


def _views(plan: Plan, seen: Proxy) -> np.ndarray:
    height, width = plan.view(0, seen.colour[0]).shape[:2]
    size = fit_size(width, height, SURVEY_PIXELS)
    return np.stack([reduce(plan.view(index, frame), size) for index, frame in enumerate(seen.colour)])


def _evened(frames: np.ndarray, exposure: Exposure | None) -> np.ndarray:
    return to_float(np.stack([exposure.apply(*item) for item in enumerate(frames)]) if exposure else frames)


def _describe(plan: Plan, seen: Proxy) -> Squares:
    """The grid over the plan's window. Changes of light are taken out, as they would pass for motion."""
    frames = colours(plan, seen)
    light = find_exposure(frames, seen.fps) or Exposure.neutral(len(seen))
    gain, offset = light.gain @ LUMA, 255 * light.offset @ LUMA
    return describe(
        lambda t: plan.view(t, seen.grey[t]) * np.float32(gain[t]) + np.float32(offset[t]),
        lambda t: light.apply(t, frames[t]),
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
        warn(
            f"{plan.source.name} is one flat colour, so the material will be too. Check {control('crop')} "
            f"and {control('trim')}."
        )
    elif len(seen) > 1 and not region.moves(squares):
        warn(
            f"Almost nothing moves in {plan.source.name}, so it will look still. Check {control('crop')} "
            f"and {control('trim')}."
        )


def check(plan: Plan, seen: Proxy, axes: Axes | None, trying: Trying | None = None) -> Axes:
    """The axes for a region that the user chose."""
    squares = _describe(plan, seen)
    _warn_if_still(plan, seen, squares)
    if not axes and on_black(squares):
        choice = candidates(squares, None, np.zeros(squares.motion.shape, bool))[0]
        axes = choice.axes
        _say_axes(plan, axes, choice.reason)
    if trying:
        trying(_candidate(plan, seen, axes or Axes.XYT))
    return axes or Axes.XYT


def _say_axes(plan: Plan, axes: Axes, reason: str) -> None:
    name = plan.source.name
    if axes in DIRECTIONS:
        note(
            f"{name} tiles only {DIRECTIONS[axes]}, as {reason}; using {control('axes', axes)}. "
            f"{control('axes')} overrides it."
        )
    elif axes == Axes.T:
        warn(
            f"{name} will not tile, as {reason}; using {control('axes', 't')}, which loops the whole frame. "
            f"To tile a part of it, give {control('crop', form='X,Y,W,H')} and {fix('axes', 'xyt')}, "
            f"{fix('axes', 'xt', bare=True)} or {fix('axes', 'yt', bare=True)}."
        )


def masked(plan: Plan, avoid: Clip, shape: tuple[int, ...]) -> np.ndarray:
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


def _candidate(plan: Plan, seen: Proxy, axes: Axes, drifting: bool = False) -> Candidate:
    small = _views(plan, seen)
    return Candidate(
        _evened(small, find_exposure(small, seen.fps)), seen.fps, axes, plan.window, drifting, seen
    )


def _box(plan: Plan, squares: Squares, choice: region.Choice) -> Box:
    """A choice's box, in source pixels."""
    (x, y, width, height), (rows, columns) = plan.window.box, squares.motion.shape
    across, down, wide, high = choice.box
    left, top = -(-across * width // columns), -(-down * height // rows)
    right, bottom = (across + wide) * width // columns, (down + high) * height // rows
    return x + left, y + top, right - left, bottom - top


def _slant(plan: Plan, seen: Proxy, squares: Squares, choice: region.Choice) -> Slant | None:
    """What would straighten the plan's window, which is that of the choice."""
    if choice.axes in DIRECTIONS:
        return None if on_black(squares) else find_tilt(region.part(squares.stir, choice.box), choice.axes)
    if choice.axes == Axes.T or choice.reason:
        return None
    lag = min(len(seen) - 1, round(SLANT_SECONDS * seen.fps))
    starts = spread(len(seen) - lag, SLANT_PAIRS).tolist()
    height, width = plan.view(0, seen.grey[0]).shape
    size = fit_size(width, height, SLANT_PIXELS)
    pairs = [
        (reduce(plan.view(t, seen.grey[t]), size), reduce(plan.view(t + lag, seen.grey[t + lag]), size))
        for t in starts
    ]
    return find_slant(pairs)


def _windows(
    plan: Plan, seen: Proxy, squares: Squares, choices: list[region.Choice], straighten: bool
) -> Iterator[tuple[region.Choice, Window, Slant | None]]:
    """Each choice, first straightened if it calls for that, and then as it is."""
    for choice in choices:
        box = _box(plan, squares, choice)
        plain = Window.of_box(box)
        if straighten and (slant := _slant(replace(plan, window=plain), seen, squares, choice)):
            quad = np.rint(slant.corners * box[2:] + box[:2]).ravel().tolist()
            window = quad_window(plan.source, tuple(quad), slant.upright)
            if window.size[1] * box[2] > MOST_STRETCH * window.size[0] * box[3]:
                slant = replace(slant, upright=True)
                window = quad_window(plan.source, tuple(quad), slant.upright)
            yield choice, window, slant
        yield choice, plain, None


def _offers(plan: Plan, seen: Proxy, squares: Squares, axes: Axes | None, banned: np.ndarray) -> list[Offer]:
    """The candidates, then the whole picture as it is, and then the bands that the picture has."""
    found = _windows(plan, seen, squares, candidates(squares, axes, banned), True)
    offers = [Offer(window, choice.axes, bool(slant and slant.upright)) for choice, window, slant in found]
    wholes = [axes] if axes else [Axes.XYT] if banned.any() else [Axes.XYT, Axes.T]
    offers += [Offer(plan.window, each) for each in wholes]
    for along in () if axes else DIRECTIONS:
        if not (band := region.choose(squares, along, banned)).reason:
            offers.append(Offer(Window.of_box(_box(plan, squares, band)), along))
    return list({(offer.window.corners.tobytes(), offer.axes): offer for offer in offers}.values())


def pick(
    plan: Plan, seen: Proxy, axes: Axes | None, avoid: Clip | None, trying: Trying | None = None
) -> Axes:
    """Narrow the plan's window to the region to tile; returns its axes. With no `trying`, it is a plain
    crop."""
    squares = _describe(plan, seen)
    _warn_if_still(plan, seen, squares)
    shape = squares.motion.shape
    banned = np.zeros(shape, bool) if avoid is None else masked(plan, avoid, shape)
    if banned.all():
        raise DynatileError(
            f"{plan.source.name}: the mask leaves no part of the frame clear. Use a smaller mask or "
            f"{control('trim')}."
        )
    offers = cache(partial(_offers, replace(plan), seen, squares, axes, banned))
    tried: list[tuple[float, tuple[region.Choice, Window, Slant | None]]] = []
    for found in _windows(plan, seen, squares, candidates(squares, axes, banned), trying is not None):
        faults = 0.0
        if trying:
            candidate = _candidate(replace(plan, window=found[1]), seen, found[0].axes, found[0].drifting)
            faults = trying(replace(candidate, offers=offers))
        tried.append((faults + PREFERENCE * len(tried), found))
        if min(score for score, _ in tried) <= PREFERENCE * len(tried):
            break
    choice, plan.window, slant = min(tried, key=lambda entry: entry[0])[1]
    _say_region(plan, seen, choice, slant, whole=choice.box == (0, 0, *shape[::-1]))
    if choice.reason and (choice.axes == Axes.XYT or (axes and choice.reason not in (BANDED, ON_BLACK))):
        warn(
            f"{plan.source.name} may tile badly, as {choice.reason}. Try {control('crop', form='X,Y,W,H')} "
            f"around one material, or {fix('axes', 't')}."
        )
    elif not axes:
        _say_axes(plan, choice.axes, choice.reason)
    return choice.axes


def _say_region(plan: Plan, seen: Proxy, choice: region.Choice, slant: Slant | None, whole: bool) -> None:
    name, box = plan.source.name, plan.window.box
    share = box[2] * box[3] / (seen.size[0] * seen.size[1])
    if slant:
        quad = ",".join(f"{number:g}" for number in plan.window.corners.ravel())
        flags = f"{control('quad')} {quad}" + f" {control('upright', True)}" * slant.upright
        note(f"{name} {slant.cause}; using {flags}. Give {control('crop')} to keep it as it was filmed.")
    elif box == (0, 0, *seen.size):
        if not choice.reason:
            note(f"Using the whole frame. Choose a part with {control('crop', form='X,Y,W,H')}.")
    else:
        what = "the picture without its edges" if whole else "the largest even region"
        note(
            f"Using {what}: {control('crop')} {spell_box(box)} ({share:.0%} of the frame). Give "
            f"{control('crop')} to choose another."
        )
        if len(seen) == 1 and share < SCENE and not choice.reason:
            warn(
                f"{name} shows a scene, not one material. Give {control('crop', form='X,Y,W,H')}, or try "
                f"{tool('animate')}."
            )
