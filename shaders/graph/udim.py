"""Tables in UDIM tiles, which stay whole where Blender shrinks large images: it judges each tile alone."""

from collections.abc import Callable

import numpy as np

from .builder import Graph, Outputs, Value
from .terms import Image

SMALLEST_LIMIT = 128
# UDIM tiles lie ten to a row, and Blender numbers them from 1001 to 2000.
ACROSS, FIRST_TILE, MOST_TILES = 10, 1001, 1000
# Keeps a coordinate of exactly 1 inside the last tile.
INSIDE = 1 - 2**-22


def tiled_lookup(graph: Graph, values: np.ndarray, name: str, at: Value) -> Value:
    """The nearest entry of a new table that wraps, and is in tiles from the start. One to a texture."""
    image, build = cut_up(values, name, SMALLEST_LIMIT, "REPEAT", 0)
    return graph.lookup(image, graph.call("Find Tile", build, at=at)["at"], "Closest", "EXTEND")[0]


def cut_up(
    values: np.ndarray, name: str, side: int, extension: str, gutter: int
) -> tuple[Image, Callable[..., Outputs]]:
    """A table as an image of tiles, and the nodes that lead from a place in the one to that in the other."""
    size = np.array(values.shape[1::-1])
    step = np.minimum(size, side - 2 * gutter)
    counts = -(-size // step)
    if counts.prod() > MOST_TILES:  # over 15 megapixels, which must then shrink a little
        return cut_up(values, name, 2 * side, extension, gutter)
    # A grid that is too wide or too tall for UDIM is numbered straight through instead.
    pitch = ACROSS if counts[0] <= ACROSS and counts[1] <= MOST_TILES // ACROSS else int(counts[0])
    beyond = counts * step - size + gutter
    margins = ((gutter, beyond[1]), (gutter, beyond[0]), (0, 0))
    padded = np.pad(values[::-1], margins, "wrap" if extension == "REPEAT" else "edge")
    wide, high = (step + 2 * gutter).tolist()
    tiles = {
        FIRST_TILE + x + pitch * y: padded[y * step[1] :, x * step[0] :][:high, :wide][::-1]
        for y, x in np.ndindex(*counts[::-1])
    }

    def build(inner: Graph, at: Value) -> Outputs:
        within = at.op("FRACTION") if extension == "REPEAT" else at.clamp()
        place = within * tuple(np.minimum(size / step, counts * INSIDE).tolist())
        if not gutter and pitch == ACROSS:
            return {"at": place}
        tile, used = place.floor(), tuple((step / (wide, high)).tolist())
        if pitch == ACROSS:
            corner = tile.mad((1 - used[0], 1 - used[1]), (gutter / wide, gutter / high))
        else:
            # The place within the tile, with the tile's number added to X and then wrapped into rows.
            number = tile.dot((1, pitch, 0))
            corner = tile.mad((-used[0], -used[1]), (gutter / wide, gutter / high))
            corner = (number // ACROSS).mad((-ACROSS, 1), number.mad((1, 0), corner))
        return {"at": place.mad(used, corner)}

    return Image(f"{name} tiles", tiles=tiles), build


def timed_table(graph: Graph, values: np.ndarray, name: str, row: Value) -> tuple[Image, Value, float]:
    """A table whose rows are moments, in tiles: its image, the first entry of `row`, and the step across.

    Rows wrap, and a Linear lookup blends them. The whole surface reads one row, so no line shows, and the
    search for the tile is done once for all the columns.
    """
    length, columns = values.shape[:2]
    run, abreast = SMALLEST_LIMIT - 1, SMALLEST_LIMIT // columns
    count = -(-length // (run * abreast))
    # Each strip holds a run of rows, from the bottom up, and the first of the next run.
    strips = values[(np.arange(count * abreast)[:, None] * run + np.arange(run, -1, -1)) % length]
    tiles = {FIRST_TILE + n: np.hstack(list(strips[n * abreast :][:abreast])) for n in range(count)}

    def build(inner: Graph, row: Value) -> Outputs:
        row = row % length
        strip = (row / run).floor()
        tile = strip // abreast
        up = tile // ACROSS
        x = strip.mad(1 / abreast, up.mad(-ACROSS, 0.5 / (abreast * columns)))
        return {"at": inner.combine(x, strip.mad(-run, row + 0.5).mad(1 / SMALLEST_LIMIT, up))}

    return Image(name, tiles=tiles), graph.call("Find Row", build, row=row)["at"], 1 / (abreast * columns)
