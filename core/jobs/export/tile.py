"""One tile that meets itself at every edge and loops."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ...base.axes import Axes
from ...base.limits import need_memory
from ...base.message import control, fix
from ...base.report import note
from ...image.blend import blend
from ...image.colour import from_float, to_float
from ...kinds.tiled.texture import TiledTexture, footage_lattice
from ...media.clip import Clip
from ...texture.texture import Size, SynthesisSettings, Texture
from ...tiling.compose import cell_pictures, compose
from ...tiling.drawing import draw_tiling
from ...tiling.lattice import Lattice
from ...tiling.tiling import Tiling, find_tiling

# A travelling texture loops once it has crossed the tile. If that takes longer, the engine has to move it.
LONGEST_JOURNEY = 400
# Beyond this many cells a side, a block repeats inside the tile.
MOST_CELLS = 24
# What a variant costs, in units of misfit: for each twin in the block, and for the same patch next door.
TWIN, SAME_PATCH = 0.5, 10.0


def looping_tile(
    texture: Texture, size: Size | None = None, seed: int = 0, travel: bool = True, channel: str = ""
) -> tuple[Clip, tuple[float, float]]:
    """A tile of about `size` at the source's pixel scale, and the travel left out of it in tiles a second.

    With a `channel`, the tile is that of the texture `carrying` it.
    """
    wanted, planes = size or texture.size, 3 if channel else 4
    texture = texture.carrying(channel) if channel else texture
    if type(texture) is not TiledTexture:
        return _cut_tile(texture, wanted, seed, planes), (0.0, 0.0)
    tiling, lattice = texture.tiling, footage_lattice(texture.tiling, texture.atlas)
    columns, rows = (
        # With no size given, the tile covers the footage, which holds every patch.
        max(1, round(side / cell) if size else math.ceil(side / cell)) if overlap else 1
        for side, cell, overlap in zip(wanted, lattice.cell, lattice.overlap, strict=True)
    )
    if tiling.variants == 1 and not size:
        columns = rows = 1
    block = _block(tiling, _period(columns), _period(rows), seed)
    side = math.lcm(*block.shape)
    periodic = replace(tiling, arrangement=np.tile(block, (side // len(block), side // block.shape[1])))
    period = (columns * lattice.cell[0], rows * lattice.cell[1])
    # The tile wraps in whole pixels of the pages, so it is drawn in those and then enlarged.
    stored = (columns * tiling.lattice.cell[0], rows * tiling.lattice.cell[1])
    atlas = texture.atlas.sampled(replace(texture.atlas.sampling, density=(1, 1)))

    def paint(time: int) -> np.ndarray:
        return _resize(draw_tiling(periodic, atlas, time, stored, 0, texture.shift), period, texture.axes)

    # In tiles for each loop.
    speed = np.array(texture.travel) * tiling.phases / stored
    loops = max(1, round(1 / abs(speed).max())) if speed.any() else 0
    if not (travel and 0 < loops * texture.frames <= LONGEST_JOURNEY):
        right, down = (speed * texture.fps / texture.frames).tolist()
        return Clip.from_function(paint, texture.frames, texture.fps, texture.name), (right, down)
    length, crossed = loops * texture.frames, np.rint(speed * loops + 1e-3 * np.sign(speed)) * period
    note(
        f"Its travel is rounded to whole tiles in a loop. To scroll it yourself, use {fix('travel', False)}."
    )

    def moving(time: int) -> np.ndarray:
        return np.roll(paint(time), np.rint(crossed * time / length).astype(int), (1, 0))

    return Clip.from_function(moving, length, texture.fps, texture.name), (0.0, 0.0)


def _period(cells: int) -> int:
    return max(count for count in range(1, MOST_CELLS + 1) if cells % count == 0)


def _block(tiling: Tiling, columns: int, rows: int, seed: int) -> np.ndarray:
    """Variants [row, column] that differ, and that fit their neighbours when the block wraps round."""
    usable = np.unique(tiling.arrangement).astype(np.intp)
    patch = usable % tiling.patches
    same = patch[:, None] == patch
    across, down = tiling.seams.misfit[:, patch[:, None], (usable - usable[:, None]) % tiling.variants]
    random = np.random.default_rng(seed)
    cells = random.integers(len(usable), size=(rows, columns))
    for _, row, column in np.ndindex(4, rows, columns):
        uses = np.bincount(cells.ravel(), minlength=len(usable)) - (usable == usable[cells[row, column]])
        # Every patch is used before any is used again.
        cost = TWIN * (uses + same @ uses)
        for misfit, line, at in ((across, cells[row], column), (down, cells[:, column], row)):
            before, after = line[at - 1], line[(at + 1) % len(line)]
            beside = misfit[before] + misfit[:, after] + SAME_PATCH * (same[before] | same[after])
            cost = cost + (beside if len(line) > 1 else misfit.diagonal())
        cells[row, column] = cost.argmin()
    return usable[cells].astype(np.uint16)


def _cut_tile(texture: Texture, wanted: Size, seed: int, planes: int) -> Clip:
    """The tile of any kind of texture: a picture of it, cut to meet itself as a single patch."""
    tiles = [axis in texture.axes for axis in "xy"]
    width, height = (side if t else own for t, side, own in zip(tiles, wanted, texture.size, strict=True))
    lattice = Lattice((width, height), (2 * (width // 8) * tiles[0], 2 * (height // 8) * tiles[1]))
    clip = texture.drawn(texture.completed(SynthesisSettings(size=lattice.patch, seed=seed)), planes)
    if not any(lattice.overlap):
        return clip
    needed = len(clip) * clip.width * clip.height * clip.channels * clip.dtype.itemsize
    need_memory(needed, f"{texture.name}: this tile", f"Use a smaller {control('size')}.")
    frames = clip.array("Drawing")

    def page(time: int) -> np.ndarray:
        return frames[time % len(frames)]

    def shown(time: int) -> np.ndarray:
        return np.ascontiguousarray(page(time)[..., :planes])

    tiling = find_tiling(shown, len(frames), lattice, 1, 1, seed, origins=np.zeros((1, 2), int))
    if planes < clip.channels:
        tiling = replace(tiling, mean=(*tiling.mean, float(to_float(frames[0][..., 3]).mean())))

    def paint(time: int) -> np.ndarray:
        return compose(
            tiling, cell_pictures(tiling, page, len(frames), time), time / len(frames), lattice.cell
        )

    return Clip.from_function(paint, len(frames), clip.fps, texture.name)


def retimed(tile: Clip, count: int) -> Clip:
    """The loop in `count` frames, lasting as long as before."""

    def draw(index: int) -> np.ndarray:
        time, part = divmod(index * len(tile), count)
        now = tile.frame(time)
        if not part:
            return now
        weight = np.full(now.shape[:2], part / count, np.float32)
        return blend(now, tile.frame((time + 1) % len(tile)), weight)

    return Clip.from_function(draw, count, tile.fps * count / len(tile), tile.name)


def resized(tile: Clip, size: Size, axes: Axes) -> Clip:
    return tile.map(lambda _, frame: _resize(frame, size, axes))


def _resize(frame: np.ndarray, size: Size, axes: Axes) -> np.ndarray:
    """The tile at another size, filtered round its edges so that it still meets itself."""
    if size == frame.shape[1::-1]:
        return frame
    pixels = to_float(frame)
    for axis, name, side in ((1, "x", size[0]), (0, "y", size[1])):
        grows = side > pixels.shape[axis]
        # An area filter reaches no further than the edge; a cubic one needs the neighbours.
        copies = 3 if grows and name in axes else 1
        wide = np.concatenate([pixels] * copies, axis)
        target = (side * copies, wide.shape[0]) if axis else (wide.shape[1], side * copies)
        wide = cv2.resize(wide, target, interpolation=cv2.INTER_CUBIC if grows else cv2.INTER_AREA)
        pixels = np.split(wide, copies, axis)[copies // 2]
    pixels = pixels.clip(0, None)
    pixels[..., 3:] = pixels[..., 3:].clip(0, 1)
    return from_float(pixels, frame.dtype)


def padded(frame: np.ndarray, x: tuple[int, int], y: tuple[int, int], axes: Axes) -> np.ndarray:
    """A tile with margins before and after. They wrap where it tiles, and elsewhere its edge goes on."""
    for axis, name, margins in ((0, "y", y), (1, "x", x)):
        index = np.arange(-margins[0], frame.shape[axis] + margins[1])
        frame = frame.take(index, axis, mode="wrap" if name in axes else "clip")
    return frame
