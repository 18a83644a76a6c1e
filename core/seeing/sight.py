"""Measure a clip once, on a coarse grid of squares. Every automatic choice is made from this record."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy import ndimage

from ..base.parallel import parallel_map
from ..image.colour import LUMA
from ..image.flow import fit_size
from ..prepare.exposure import Exposure, find_exposure
from ..prepare.plan import Plan, colours, picture
from ..prepare.proxy import Proxy, spread
from . import network
from .motion import own_change, quick_flow
from .weights import Weights

# The grid has this many squares, each of at least this many pixels of the proxy a side.
SQUARES, SMALLEST_SQUARE = 64 * 36, 4
# Detail and motion are measured at this many moments, and colour at this many.
MOMENTS, COLOUR_MOMENTS = 6, 96
# Motion is the change over each of these times, in seconds, with these weights. Clouds show only in the
# longer.
LAGS = {0.15: 1.0, 1.2: 0.3}
# Flow is measured between frames at about this rate.
FLOW_RATE = 25
# The model looks at these shares of the way through the clip, at pictures of this many pixels.
LOOKS = {0.5: 336 * 196, 0.1: 224 * 126, 0.9: 224 * 126}
# Levels of 255 that are added before a logarithm or a ratio, so that noise in the dark does not count.
DARK, FAINT = 60.0, 0.6
# A square is empty, as around a flame, where it is darker than this.
EMPTY = 30
# For each entry of `Sight.look`, the difference that is just plain to see.
PLAIN = np.array([0.07, 0.012, 0.016, 0.16, 0.3], np.float32)
# A pace below this is noise. Where nothing moves much, one trembling leaf should not outweigh the tree.
IDLE = 0.05
# A square has half the interest at this share of the clip's best pace, of its best detail, and of its best
# focus.
HALF_PACE, HALF_DETAIL, HALF_FOCUS = 0.35, 0.2, 0.55
# It has this much less at an edge of the picture, and twice as much less in a corner.
EDGE = 0.15
# Detail that stays put is hidden by this share of the variance over time, and is not seen below this many
# levels.
HIDING, UNSEEN = 0.3, 5.0


@dataclass(frozen=True, eq=False)
class Sight:
    """Maps over the grid, each [row, column, ...]. They cover the window of the plan that was measured."""

    tones: np.ndarray
    """[time, row, column, 3]: log brightness and two of hue, at many moments."""
    lasting: np.ndarray
    """The mean over time of the luma, in levels, at the size of the proxy's colour."""
    passing: np.ndarray
    """Its variance over time."""
    detail: np.ndarray
    """Fine detail, in levels."""
    focus: np.ndarray
    """Fine detail over coarse."""
    change: np.ndarray
    """[row, column, lag]: how much it changes by itself, in levels."""
    flow: np.ndarray
    """[row, column, (x, y)]: how it travels, in widths of the picture a second."""
    grain: np.ndarray
    """From -1 where its lines stand upright to 1 where they lie level."""
    empty: np.ndarray
    """The share of the time for which it is black or clear."""
    meanings: list[np.ndarray]
    """The model's unit vectors, at each moment that it looked at. There are none without its weights."""
    square: float
    """The side of a square, in pixels of the proxy."""
    pixels: int
    """How many the whole window has in the source."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.detail.shape[0], self.detail.shape[1]

    @cached_property
    def pace(self) -> np.ndarray:
        """Change over detail: how quickly the pattern gives way to another."""
        return self.change @ np.array(list(LAGS.values()), np.float32) / (self.detail + 2 * FAINT)

    @property
    def moves(self) -> bool:
        """Whether more than a speck changes by more than noise, however slowly."""
        return bool(np.percentile(self.passing, 99) > 2 * FAINT)

    @cached_property
    def meaning(self) -> np.ndarray | None:
        """The mean of `meanings`, in which the first and closest look counts double."""
        return network.unit(self.meanings[0] + np.sum(self.meanings, 0)) if self.meanings else None

    @cached_property
    def sway(self) -> np.ndarray:
        """The standard deviation of `tones` over time."""
        return self.tones.std(0)

    @cached_property
    def look(self) -> np.ndarray:
        """[row, column, 5]: the mean of `tones`, log detail and log pace."""
        pace = np.log(self.pace + 0.15 * np.percentile(self.pace, 90) + IDLE)
        return np.dstack([self.tones.mean(0), np.log(self.detail + FAINT), pace]).astype(np.float32)

    @cached_property
    def sharp(self) -> np.ndarray:
        """From 0 where it is blank or out of focus to 1, beside the best that the clip has."""
        detail, focus = (ndimage.uniform_filter(values, 3) for values in (self.detail, self.focus))
        detailed = _saturated(detail, min(HALF_DETAIL * np.percentile(detail, 98), 1.0))
        return detailed * _saturated(focus**2, (HALF_FOCUS * np.percentile(focus, 95)) ** 2)

    @cached_property
    def interest(self) -> np.ndarray:
        """From 0 to 1, how likely a square is to be what was filmed: it moves, is sharp and is central."""
        pace = ndimage.uniform_filter(self.pace, 3) + IDLE
        down, across = (np.linspace(-1, 1, side) ** 2 for side in self.shape)
        central = 1 - EDGE * (down[:, None] + across)
        return _saturated(pace, HALF_PACE * np.percentile(pace, 98) + IDLE / 2) * self.sharp * central + 1e-4

    @cached_property
    def standing(self) -> np.ndarray:
        """From 0 to 1, how much of a square's detail stays in its place, as a thing's does."""
        fine = np.square(self.lasting - cv2.GaussianBlur(self.lasting, (0, 0), 2))
        stays, goes = (
            cv2.blur(cv2.resize(part, self.shape[::-1], interpolation=cv2.INTER_AREA), (2, 2))
            for part in (fine, self.passing)
        )
        return stays / (stays + HIDING * goes + UNSEEN**2)


def _saturated(values: np.ndarray, half: float) -> np.ndarray:
    return values**2 / (values**2 + half**2 + 1e-12)


def fine_detail(luma: np.ndarray) -> np.ndarray:
    """In float32 luma at the proxy's scale."""
    return cv2.absdiff(luma, cv2.GaussianBlur(luma, (0, 0), 1))


def tone(rgb: np.ndarray) -> np.ndarray:
    """Log brightness and two of hue, from levels."""
    red, green, blue = np.moveaxis(rgb, -1, 0)
    total = red + green + blue + DARK
    return np.stack([np.log(total), (red - green) / total, (red + green - 2 * blue) / (2 * total)], -1)


def measure(plan: Plan, seen: Proxy, weights: Weights | None) -> Sight:
    """The plan's window, steadied. Changes of light are taken out, as they would pass for motion."""
    times = spread(len(seen), COLOUR_MOMENTS)
    frames = colours(plan, seen)
    light = find_exposure(frames, seen.fps) or Exposure.neutral(len(seen))
    frames = np.stack([_inner(plan, light.apply(time, frames[time])) for time in times])
    gain, offset = light.gain @ LUMA, 255 * light.offset @ LUMA

    def grey(time: int) -> np.ndarray:
        view = _inner(plan, plan.view(time, seen.grey[time]))
        return cv2.convertScaleAbs(view, alpha=gain[time], beta=offset[time])

    height, width = grey(0).shape
    size = fit_size(width, height, min(SQUARES, width * height // SMALLEST_SQUARE**2))
    step = max(1, round(seen.fps / FLOW_RATE))

    def pool(picture: np.ndarray) -> np.ndarray:
        return cv2.resize(picture.astype(np.float32), size, interpolation=cv2.INTER_AREA)

    def moment(share: float) -> np.ndarray:
        lags = [min(len(seen) // 2, max(1, round(seconds * seen.fps))) for seconds in LAGS]
        time = round(share * (len(seen) - 1 - max(lags)))
        now = grey(time).astype(np.float32)
        detail = pool(fine_detail(now))
        focus = detail / (pool(cv2.absdiff(now, cv2.GaussianBlur(now, (0, 0), 3))) + FAINT)
        changes = [own_change(grey(time), grey(time + lag), size) for lag in lags]
        run = [cv2.pyrDown(grey(min(time + n * step, len(seen) - 1))) for n in range(3)]
        speed = pool(quick_flow(run)) * (seen.fps / step / run[0].shape[1])
        across, down = (pool(np.abs(cv2.Sobel(run[0], cv2.CV_32F, *way))) for way in ((1, 0), (0, 1)))
        return np.dstack([detail, focus, *changes, speed, (down - across) / (down + across + FAINT)])

    maps = np.mean(list(parallel_map(moment, np.linspace(0, 1, MOMENTS).tolist())), 0)
    rgb = np.stack([pool(frame) for frame in frames])
    luma = np.stack([cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY) for frame in frames]).astype(np.float32)
    return Sight(
        tone(rgb),
        luma.mean(0),
        luma.var(0),
        maps[..., 0],
        maps[..., 1],
        maps[..., 2:4],
        maps[..., 4:6],
        maps[..., 6],
        (np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2]) < EMPTY).mean(0),
        list(_meanings(plan, seen, weights, size)) if weights else [],
        width / size[0],
        plan.window.size[0] * plan.window.size[1],
    )


def _inner(plan: Plan, view: np.ndarray) -> np.ndarray:
    """A reduced view without what its outermost pixels took in from beside the window, such as a black
    bar."""
    if plan.window.size == (plan.source.width, plan.source.height) or min(view.shape[:2]) < 4:
        return view
    return cv2.copyMakeBorder(view[1:-1, 1:-1], 1, 1, 1, 1, cv2.BORDER_REFLECT)


def _meanings(plan: Plan, seen: Proxy, weights: Weights, size: tuple[int, int]) -> Iterator[np.ndarray]:
    for share, pixels in list(LOOKS.items())[: len(seen)]:
        frame = picture(plan, seen, round(share * (len(seen) - 1)))
        # A tiny picture gains nothing from more than twice its size.
        scale = min((pixels / (frame.shape[0] * frame.shape[1])) ** 0.5, 2) / network.SQUARE
        wide, high = (
            network.SQUARE * int(np.clip(round(side * scale), 1, 64)) for side in frame.shape[1::-1]
        )
        found = network.meanings(weights, cv2.resize(frame, (wide, high), interpolation=cv2.INTER_AREA))
        yield network.unit(network.regridded(found, size[1], size[0]))
