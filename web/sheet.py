"""An atlas packed again as one 8-bit image that a phone's GPU takes, and that bears mip maps.

A shader reads an atlas in units of the whole image, which is a grid of slots. The sheet has the same slots in
the same order, in a grid and at a size of its own. So the shader needs no change but in its last step.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..core.base.errors import DynatileError
from ..core.base.limits import need_memory
from ..core.base.message import control
from ..core.base.parallel import parallel_map
from ..core.base.report import track, warn
from ..core.image.colour import from_float, to_depth, to_float
from ..core.texture.atlas import Atlas, Layout
from ..core.texture.texture import Size
from ..shaders.backends.glsl import number, vector

# Slots start at multiples of this many pixels, so that the first mip levels mix none with the next. Tiny
# slots get less.
BLOCK = 8
SMALLEST_SLOT = 4


@dataclass(frozen=True)
class Sheet:
    layout: Layout
    """The atlas's."""
    grid: tuple[int, int]
    """The image's own columns and rows."""
    slot: Size
    """The pixels from one page to the next."""
    block: int

    @property
    def used(self) -> Size:
        """The pixels that a page and its gutter have."""
        return min(self.slot[0], self.layout.pitch[0]), min(self.slot[1], self.layout.pitch[1])

    @property
    def scale(self) -> tuple[float, float]:
        return self.used[0] / self.layout.pitch[0], self.used[1] / self.layout.pitch[1]

    def glsl(self, sampler: str, density: tuple[float, float], reach: float) -> str:
        """A function that reads the image at a place in the atlas, which has `density` pixels for a texel.

        A lookup's own place jumps at the edge of a cell, and a mip level chosen by that would draw a line. So
        the level follows the steps in texels from pixel to pixel, up to a footprint of `reach` pixels.
        """
        columns, rows = _slots(self.layout)
        size, used = vector(tuple(np.multiply(self.grid, self.slot).tolist())), vector(self.used)
        density_now, most = vector(tuple(np.multiply(density, self.scale).tolist())), number(reach)
        return f"""\
vec4 {sampler}_page(vec3 at, vec2 along_x, vec2 along_y) {{
    vec2 place = min(fract(vec2(at.x, 1.0 - at.y)), vec2(0.9999999)) * {vector((columns, rows))};
    int slot = int(place.y) * {columns} + int(place.x);
    vec2 corner = vec2(ivec2(slot % {self.grid[0]}, slot / {self.grid[0]})) * {vector(self.slot)};
    vec2 right = along_x * {density_now};
    vec2 down = along_y * {density_now};
    right *= {most} / max(length(right), {most});
    down *= {most} / max(length(down), {most});
    vec2 margin = min(vec2(max(1.5 * max(length(right), length(down)) - 1.0, 0.5)), 0.5 * {used});
    vec2 within = clamp(fract(place) * {used}, margin, {used} - margin);
    return textureGrad({sampler}, (corner + within) / {size}, right / {size}, down / {size});
}}
"""

    def image(self, atlas: Atlas, name: str) -> np.ndarray:
        """uint8 [row, column, RGB(A)]."""
        layout, (columns, rows) = self.layout, self.grid
        shape = (rows, self.slot[1], columns, self.slot[0], atlas.page(0).shape[2])
        need_memory(6 * math.prod(shape), f"{name}: the sheet", f"Lower {control('largest_sheet')}.")
        spare = (0, self.slot[1] - self.used[1]), (0, self.slot[0] - self.used[0]), (0, 0)

        def drawn(slot: int) -> tuple[np.ndarray, bool]:
            # Mip maps reach into an empty slot, so that shows a page too.
            phase, step = divmod(slot, math.prod(layout.grid))
            bank, step = divmod(step % (layout.span * layout.banks + layout.spare), layout.span)
            picture = atlas.page(phase % layout.phases * layout.span + step, bank)
            whole = np.pad(to_depth(picture, np.uint8), ((layout.gutter,), (layout.gutter,), (0,)), "edge")
            return np.pad(
                _scaled(whole, self.used), spare, "edge"
            ), picture.dtype.kind == "f" and picture.max() > 1.01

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


def plan_sheet(layout: Layout, largest: int, name: str) -> Sheet:
    """The sheet that keeps most pixels with no side over `largest`, and of those the squarest."""

    def plan(columns: int) -> Sheet | None:
        rows = -(-count // columns)
        room = largest // columns, largest // rows
        if min(room) < SMALLEST_SLOT:
            return None
        block = min(BLOCK, 2 ** int(math.log2(max(1, min(room) / BLOCK))))
        width, height = (
            min(most // block, -(-side // block)) * block
            for most, side in zip(room, layout.pitch, strict=True)
        )
        return Sheet(layout, (columns, rows), (width, height), block)

    def merit(sheet: Sheet) -> tuple[float, int, int]:
        # Pixels that are far from square would blur one axis alone.
        longest = max(sheet.grid[0] * sheet.slot[0], sheet.grid[1] * sheet.slot[1])
        return min(sheet.scale) * max(sheet.scale) ** 0.5, sheet.block, -longest

    count = math.prod(_slots(layout))
    plans = list(filter(None, map(plan, range(1, min(count, largest) + 1))))
    if not plans:
        raise DynatileError(
            f"{name}: its frames do not fit in {largest} pixels. Raise {control('largest_sheet')}."
        )
    return max(plans, key=merit)
