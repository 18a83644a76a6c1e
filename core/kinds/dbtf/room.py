"""How a set is made to fit in one flipbook: by fewer basis images, fewer frames, and last by its size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.axes import Axes
from ...base.errors import DynatileError
from ...base.limits import need_memory
from ...base.message import control
from ...base.parallel import workers
from ...base.report import note
from ...texture.atlas import FLIPBOOK_PIXELS, LARGEST_SIDE, gutter_for
from ...texture.texture import Size
from ...tiling.lattice import SMALLEST_SIDE
from .banks import PROBED
from .lighting import find_views
from .parallax import banks_for

# The longest and the shortest loop. Frames are scaled down rather than go below the second.
LOOP_SECONDS = (4.0, 2.0)
# The share of the flipbook's budget that pages take; the rest is for empty slots.
ROOM = 0.92 * FLIPBOOK_PIXELS
# The most banks of basis images, for one view and for each of several. Each costs a lookup for every layer
# and frame, and where the frame does not tile, for each of four views: these keep that under 80.
WHOLE_COMPONENTS, TILED_COMPONENTS, MOVING_COMPONENTS = (32, 12), (16, 10), (8, 5)
# Aligned views share bases, or else the frames are scaled down, rather than have fewer banks than this.
FEWEST_BANKS = 2
# Frames are left out, while this many a second remain, to make room for this many banks.
SLOWEST, ENOUGH_BANKS = 11.9, 3
# Takes that would fit at this scale keep all their frames.
LEAST_KEPT_SCALE = 0.8
# Aligned clips are kept whole if they take less than this share of the room.
FEW = 0.35
MOST_PHASES, FEWEST_FRAMES = 4, 16


@dataclass(frozen=True)
class Plan:
    """How a set is stored. With no bases, every sample is."""

    banks: int
    bases: int = 0
    components: int = 0
    """Banks of basis images in each."""
    parallax: bool = False
    """Whether there is room for each view's height."""
    cramped: bool = False
    """Whether it is worth leaving frames out."""

    def check_memory(self, name: str, values: int) -> None:
        """Refuse samples of this many values each, if there is no room to store them."""
        need_memory(
            values * (4 * (2 * workers() + 6 + 3.5 * self.components) + 2 * self.banks) + 8 * PROBED,
            f"{name}: the analysis",
            f"Use a smaller {control('scale')} or a shorter {control('trim')}.",
        )


def choose_plan(
    size: Size,
    frames: int,
    angles: np.ndarray,
    aligned: tuple[bool, ...],
    axes: Axes,
    components: int | None,
    height: bool,
    parallax: bool = False,
) -> Plan:
    """What suits samples of this size, with loops of at least `frames`. A `height` takes one more bank."""
    margin, (views, view_of), moving = 2 * gutter_for(axes), find_views(angles), frames > 1
    count, room = len(views), ROOM / (frames * (size[0] + margin) * (size[1] + margin))
    heights = height + banks_for(count) * parallax
    whole = len(angles) + count * aligned[0] + heights
    fits = whole * LEAST_KEPT_SCALE**2 <= room
    if not aligned[0] or (moving and not components and whole < FEW * room):
        return Plan(whole, parallax=parallax, cramped=not fits)
    usual = MOVING_COMPONENTS if moving else WHOLE_COMPONENTS if axes == Axes.T else TILED_COMPONENTS
    wanted, spare = components or usual[count > 1], int((room - heights) / count) - 1
    most, cramped = components or max(min(wanted, spare), FEWEST_BANKS), spare < (components or ENOUGH_BANKS)
    if spare < most and aligned[1] and count > 1:
        bases = min(count, max(1, int((room - 1) / (wanted + 1))))
        most = min(wanted, len(angles) - 1)
        return Plan(bases * (most + 1) + height, bases, most, False, cramped)
    most = min(most, int(np.bincount(view_of).max()) - 1)
    return Plan(count * (most + 1) + heights, count, most, parallax, cramped)


def planned(size: Size, frames: int, fps: float, *about: Any) -> tuple[Plan, int, tuple[int, int]]:
    """For clips of so many frames, and the rest that `choose_plan` takes: the plan, one in how many frames is
    stored, and the `loop_lengths` of those."""
    for stride in range(1, max(1, min(int(fps / SLOWEST), frames // FEWEST_FRAMES)) + 1):
        lengths = loop_lengths(-(-frames // stride), fps / stride)
        if not (plan := choose_plan(size, lengths[1], *about)).cramped:
            break
    return plan, stride, lengths


def loop_lengths(frames: int, fps: float) -> tuple[int, int]:
    """The frames of the longest and of the shortest loop of a clip."""
    most, least = (min(frames, max(8, round(seconds * fps))) for seconds in LOOP_SECONDS)
    return most, least


def fitting(name: str, size: Size, lengths: tuple[int, int], banks: int, axes: Axes) -> tuple[float, int]:
    """The scale at which `banks` of the shortest loop fit in a flipbook; and the longest that then does."""
    (most, least), margin = lengths, 2 * gutter_for(axes)
    width, height = size[0] + margin, size[1] + margin
    widest = LARGEST_SIDE / max(width * banks**0.5, height * (MOST_PHASES if most > 1 else banks**0.5))
    scale = min((ROOM / (banks * least * width * height)) ** 0.5, 0.8 * widest)
    if scale >= 1:
        return 1.0, min(most, int(ROOM / (banks * width * height)))
    scale -= margin * (1 - scale) / min(size)
    if scale * min(size) < 2 * SMALLEST_SIDE:
        raise DynatileError(f"{name}: the samples do not fit in one flipbook. List fewer directions.")
    note(f"Scaled by {scale:.2f} to fit a flipbook. For more detail, use {control('crop')} or fewer samples.")
    return scale, least
