"""Keep lookup tables whole under Simplify's texture limits and the Limit Size preference.

Those shrink every image, but judge each tile of a UDIM image alone. So a table is read from a twin whose
tiles are no larger than the limit. The plain table and its node stay, unlinked, as the twin's source.
"""

import zlib
from collections.abc import Callable
from contextlib import suppress

import bpy

from ...core.base.errors import DynatileError
from ..backends.images import file_of, images_in, is_table, lookups_in, table_values
from ..backends.nodes import Nodes
from ..graph.builder import Outputs
from ..graph.terms import Image
from ..graph.udim import cut_up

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
            _read_from(nodes, *cut_up(values, image.name, limit, extension, int(filtered)))


def _read_from(nodes: list[bpy.types.Node], twin: Image, build: Callable[..., Outputs]) -> None:
    for node in nodes:
        graph = Nodes(node.id_data, twin.name)
        at = graph.call("Find Tile", build, at=graph.value(node.inputs["Vector"].links[0].from_socket))["at"]
        reader = graph.socket(graph.lookup(twin, at, node.interpolation, "EXTEND")[0]).node
        for added, left in ((graph.socket(at).node, 170), (reader, 0)):
            added[_TWIN_OF], added.hide = node.name, True
            added.location = node.location.x - left, node.location.y + 40
        _hand_over(node, reader)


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
    from ...core.media import plain_exr
    from ...core.media.headers import parse_header
    from ...core.media.source import first_bytes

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
