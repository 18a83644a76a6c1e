"""Keep lookup tables whole under Simplify's texture limits and the Limit Size preference.

Those shrink every image, but judge each tile of a UDIM image alone. So a table is read from a twin whose
tiles are no larger than the limit. The plain table and its node stay, unlinked, as the twin's source.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np

from ..core.base.errors import DynatileError
from .graph import Graph, Outputs, Value
from .images import as_data, file_of, images_in, is_table, lookups_in, table_values, unpacked_path

SMALLEST_LIMIT = 128
# UDIM tiles lie ten to a row, and Blender numbers them from 1001 to 2000.
ACROSS, FIRST_TILE, MOST_TILES = 10, 1001, 1000
# Keeps a coordinate of exactly 1 inside the last tile.
INSIDE = 1 - 2**-22
_HEAD = 4096
_TWIN_OF, _STATE = "dynatile_twin_of", "dynatile_tiled"


def protect_tables(tree: bpy.types.NodeTree, limit: int | None = None) -> None:
    """Make a group's tables safe under `limit`, or undo that for None.

    Tiles are used only while they must be. They cost Cycles time, and EEVEE a sampler each, and it draws a
    faint line where a filtered lookup crosses from one to the next.
    """
    readers: dict[tuple[bpy.types.Image, str, bool], list[bpy.types.Node]] = {}
    for node in lookups_in(tree):
        if is_table(node.image) and node.inputs["Vector"].is_linked:
            readers.setdefault((node.image, node.extension, node.interpolation != "Closest"), []).append(node)
    for (image, extension, filtered), nodes in readers.items():
        contents = zlib.crc32(image.packed_file.data) if limit and image.packed_file else 0
        state = f"{limit} {contents}" if limit else ""
        if all(node.get(_STATE, "") == state for node in nodes):
            continue
        try:
            values = table_values(image) if limit else None
        except DynatileError:  # unpacked, and then lost
            continue
        for node in nodes:
            _release(node)
            node[_STATE] = state
        if limit and values is not None and max(values.shape[:2]) > limit:
            _read_from(nodes, *_cut(values, image.name, limit, extension, int(filtered)))


def tiled_lookup(graph: Graph, values: np.ndarray, name: str, at: Value) -> Value:
    """The nearest entry of a new table that wraps, and is in tiles from the start. One to a texture."""
    image, build = _cut(values, name, SMALLEST_LIMIT, "REPEAT", 0)
    return graph.lookup(image, graph.call("Find Tile", build, at=at)["at"], "Closest", "EXTEND")[0]


def _cut(
    values: np.ndarray, name: str, side: int, extension: str, gutter: int
) -> tuple[bpy.types.Image, Callable[..., Outputs]]:
    """A table as an image of tiles, and the nodes that lead from a place in the one to that in the other."""
    size = np.array(values.shape[1::-1])
    step = np.minimum(size, side - 2 * gutter)
    counts = -(-size // step)
    if counts.prod() > MOST_TILES:  # over 15 megapixels, which must then shrink a little
        return _cut(values, name, 2 * side, extension, gutter)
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

    return _tiled_image(tiles, f"{name} tiles"), build


def _read_from(nodes: list[bpy.types.Node], twin: bpy.types.Image, build: Callable[..., Outputs]) -> None:
    groups: dict = {}
    for node in nodes:
        graph = Graph(node.id_data, groups, twin.name)
        at = graph.call("Find Tile", build, at=Value(graph, node.inputs["Vector"].links[0].from_socket))["at"]
        reader = graph.lookup(twin, at, node.interpolation, "EXTEND")[0].socket.node
        for added, left in ((at.socket.node, 170), (reader, 0)):
            added[_TWIN_OF], added.hide = node.name, True
            added.location = node.location.x - left, node.location.y + 40
        _hand_over(node, reader)


def timed_table(
    graph: Graph, values: np.ndarray, name: str, row: Value
) -> tuple[bpy.types.Image, Value, float]:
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

    return _tiled_image(tiles, name), graph.call("Find Row", build, row=row)["at"], 1 / (abreast * columns)


def _tiled_image(tiles: dict[int, np.ndarray], name: str) -> bpy.types.Image:
    """A packed UDIM image. Blender packs tiles only from files."""
    from ..core.media import write_raw

    first = tiles[FIRST_TILE]
    suffix = ".png" if first.dtype == np.uint8 else ".exr"
    with TemporaryDirectory() as folder:
        for number, tile in tiles.items():
            write_raw(Path(folder, f"{number}{suffix}"), np.ascontiguousarray(tile))
        image = bpy.data.images.load(str(Path(folder, f"{FIRST_TILE}{suffix}")))
        image.name, image.source = name, "TILED"
        image.filepath_raw = str(Path(folder, f"<UDIM>{suffix}"))
        for number in tiles.keys() - {tile.number for tile in image.tiles}:
            image.tiles.new(number)
        image.pack()
    path = unpacked_path(name, b"".join(tile.tobytes() for tile in tiles.values()), f".<UDIM>{suffix}")
    image.filepath_raw = path
    for packed in image.packed_files:
        packed.filepath = path.replace("<UDIM>", str(packed.tile_number))
    as_data(image).use_half_precision = False
    return image


def _hand_over(old: bpy.types.Node, new: bpy.types.Node) -> None:
    for output in old.outputs:
        for link in output.links:
            new.id_data.links.new(new.outputs[output.name], link.to_socket)


def _release(node: bpy.types.Node) -> None:
    """Let a table's own node be read again, and remove its twin."""
    tree = node.id_data
    for added in [other for other in tree.nodes if other.get(_TWIN_OF) == node.name]:
        if added.type == "TEX_IMAGE":
            _hand_over(added, node)
        block = added.image if added.type == "TEX_IMAGE" else added.node_tree
        tree.nodes.remove(added)
        if block and not block.users:
            bpy.data.batch_remove([block])


def largest_side(tree: bpy.types.NodeTree) -> int:
    """The longest side of a group's footage, from the files' headers: asking Blender would load them."""
    from ..core.media import plain_exr
    from ..core.media.headers import parse_header
    from ..core.media.source import first_bytes

    sides = [0]
    for image in images_in(tree):
        if image.source != "TILED" and not is_table(image):
            with suppress(DynatileError):
                head = (
                    image.packed_file.data[:_HEAD]
                    if image.packed_file
                    else first_bytes(file_of(image), _HEAD)
                )
                header = parse_header(head, image.name)
                sides += header.size if header else plain_exr.size_in(head) or ()
    return max(sides)


def limit_in_force(scene: bpy.types.Scene) -> int | None:
    """The side to which images are shrunk, in the viewport or in renders; None if they are not."""
    settings = [bpy.context.preferences.system.gl_texture_limit.removeprefix("CLAMP_")]
    if scene.render.use_simplify and scene.render.engine == "CYCLES":
        settings += [scene.cycles.texture_limit, scene.cycles.texture_limit_render]
    return min((int(setting) for setting in settings if setting != "OFF"), default=None)
