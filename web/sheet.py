"""Pages packed again as one 8-bit image that a phone's GPU takes, and that bears mip maps.

A shader reads an atlas in units of the whole image, which is a grid of slots. The sheet has the same slots in
the same order, in a grid and at a size of its own. So the shader needs no change but in its last step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ..core.base.axes import Axes
from ..core.base.errors import DynatileError
from ..core.base.limits import need_memory
from ..core.base.message import control
from ..core.base.parallel import parallel_map
from ..core.base.report import track, warn
from ..core.image.colour import from_float, to_depth, to_float
from ..core.jobs.export.tile import padded
from ..core.texture.atlas import Atlas, Layout
from ..core.texture.texture import Size

# Slots start at multiples of this many pixels, so that the first mip levels average each in the same way.
# A page whose edge is shown has a gutter as wide. Tiny slots get less of both.
BLOCK = 8
SMALLEST_SLOT = 4


@dataclass(frozen=True)
class Sheet:
    layout: Layout
    """As the shader takes it to be: in pixels of the pages before they were scaled."""
    page: Size
    """The size of those pages, without what fills them out to their slot."""
    grid: tuple[int, int]
    """The image's own columns and rows."""
    slot: Size
    """The pixels that a page and its gutter have in the image."""
    block: int

    @property
    def scale(self) -> tuple[float, float]:
        return self.slot[0] / self.layout.pitch[0], self.slot[1] / self.layout.pitch[1]

    def atlas(self) -> Atlas:
        """What to hand to a shader's builder."""
        return Atlas(self.layout, {}, [Path("atlas.png")])

    def glsl(self, stem: str = "dynatile") -> str:
        """A function that reads the image at a place in the layout, from 0 to 1 and with y down."""
        columns, rows = _slots(self.layout)
        return f"""\
vec4 {stem}_page(vec2 at, vec2 along_x, vec2 along_y) {{
    vec2 place = at * vec2({columns}.0, {rows}.0);
    int slot = int(place.y) * {columns} + int(place.x);
    vec2 corner = vec2(ivec2(slot % {self.grid[0]}, slot / {self.grid[0]}));
    vec2 within = (corner + fract(place)) / vec2({self.grid[0]}.0, {self.grid[1]}.0);
    return textureGrad({stem}_atlas, within, along_x, along_y);
}}
"""

    def image(self, page: Callable[[int, int], np.ndarray], wraps: Axes, name: str) -> np.ndarray:
        """uint8 [row, column, RGB(A)], given the page of each frame and bank. Gutters wrap along `wraps`."""
        layout, gutter, (columns, rows) = self.layout, self.layout.gutter, self.grid
        x, y = ((gutter, pitch - gutter - side) for pitch, side in zip(layout.pitch, self.page, strict=True))
        shape = (rows, self.slot[1], columns, self.slot[0], page(0, 0).shape[2])
        need_memory(6 * math.prod(shape), f"{name}: the sheet", f"Lower {control('largest_sheet')}.")

        def drawn(slot: int) -> tuple[np.ndarray, bool]:
            # Mip maps reach into an empty slot, so that shows a page too.
            phase, step = divmod(slot, math.prod(layout.grid))
            bank, step = divmod(step % (layout.span + layout.spare), layout.span)
            picture = page(phase % layout.phases * layout.span + step, bank)
            whole = _scaled(padded(to_depth(picture, np.uint8), x, y, wraps), self.slot)
            return whole, picture.dtype.kind == "f" and picture.max() > 1.01

        sheet, clipped = np.empty(shape, np.uint8), False
        pictures = track(parallel_map(drawn, range(columns * rows)), "Packing", columns * rows)
        for slot, (picture, bright) in enumerate(pictures):
            sheet[slot // columns, :, slot % columns] = picture
            clipped |= bright
        if clipped:
            warn(f"{name}: the web's images have 8 bits, so values above 1 are clipped.")
        return sheet.reshape(rows * self.slot[1], columns * self.slot[0], -1)


def _slots(layout: Layout) -> tuple[int, int]:
    return layout.grid[0], layout.grid[1] * layout.phases


def _scaled(picture: np.ndarray, size: Size) -> np.ndarray:
    """A picture at a smaller size, with what a GPU's linear filter will lose of it added once more."""
    own = picture.shape[1::-1]
    if own == size:
        return picture
    true = to_float(picture)
    small = cv2.resize(true, size, interpolation=cv2.INTER_AREA)
    return from_float(
        small + cv2.resize(true - cv2.resize(small, own), size, interpolation=cv2.INTER_AREA), np.uint8
    )


def plan_sheet(stored: Layout, edges_shown: bool, largest: int, name: str) -> Sheet:
    """The sheet that keeps most pixels with no side over `largest`, and of those the squarest."""

    def laid_out(page: Size, gutter: int) -> Layout:
        layout = Layout(page, stored.frames, stored.phases, gutter=gutter, spare=stored.spare)
        layout.__dict__["grid"] = grid
        return layout

    def plan(columns: int) -> Sheet | None:
        rows = -(-count // columns)
        room = largest // columns, largest // rows
        if min(room) < SMALLEST_SLOT:
            return None
        block = min(BLOCK, 2 ** int(math.log2(max(1, min(room) / BLOCK))))
        room, margin = (room[0] // block * block, room[1] // block * block), block * edges_shown
        scale = min(1, *((most - 2 * margin) / side for most, side in zip(room, stored.page, strict=True)))
        gutter = math.ceil(margin / scale)
        width, height = (-(-(side + 2 * gutter) // block) * block for side in stored.page)
        layout = laid_out((width - 2 * gutter, height - 2 * gutter), gutter)
        return Sheet(layout, stored.page, (columns, rows), (min(room[0], width), min(room[1], height)), block)

    def merit(sheet: Sheet) -> tuple[float, int, int]:
        # Pixels that are far from square would blur one axis alone.
        longest = max(sheet.grid[0] * sheet.slot[0], sheet.grid[1] * sheet.slot[1])
        return min(sheet.scale) * max(sheet.scale) ** 0.5, sheet.block, -longest

    grid = Layout(stored.page, stored.frames, stored.phases, spare=stored.spare).grid
    count = math.prod(grid) * stored.phases
    plans = list(filter(None, map(plan, range(1, min(count, largest) + 1))))
    if not plans:
        raise DynatileError(
            f"{name}: {stored.frames} frames do not fit in {largest} pixels. Raise "
            f"{control('largest_sheet')}."
        )
    return max(plans, key=merit)
