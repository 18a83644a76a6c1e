"""The map of a mix as its node group holds it, which follows an artist's painting."""

import bpy
import numpy as np

from ...core.kinds.edits.maps import PartMap
from ..backends.images import set_table, trees_in
from ..kinds.mix import BORDER, DEPTHS, MIX, map_extension


def part_count(tree: bpy.types.NodeTree) -> int:
    """How many parts the node group of a mix has."""
    return tree[MIX]["kinds"]


def _field_nodes(tree: bpy.types.NodeTree) -> dict[str, bpy.types.Node]:
    return {
        node.label: node for inner in trees_in(tree) for node in inner.nodes if node.label in (DEPTHS, BORDER)
    }


def shown_parts(tree: bpy.types.NodeTree) -> tuple[np.ndarray, bool]:
    """The part at each point of a mix's map, bottom row first, and whether the map wraps."""
    node = _field_nodes(tree)[DEPTHS]
    depths = np.empty((node.image.size[1], node.image.size[0], 4), np.float32)
    node.image.pixels.foreach_get(depths.ravel())
    return depths[..., : part_count(tree)].argmax(2), node.extension == "REPEAT"


def part_at(tree: bpy.types.NodeTree, u: float, v: float) -> int:
    """The part at a point of the map, which runs from 0 to 1."""
    parts, wraps = shown_parts(tree)
    column, row = np.floor(np.multiply((u, v), len(parts))).astype(int)
    return int(
        parts.take(row, 0, mode="wrap" if wraps else "clip").take(column, mode="wrap" if wraps else "clip")
    )


def show_map(tree: bpy.types.NodeTree, picture: np.ndarray) -> None:
    """Make the node group of a mix follow a painted map. Only one or two small images change."""
    part_map = PartMap.painted(picture, part_count(tree))
    for label, node in _field_nodes(tree).items():
        set_table(
            node.image, part_map.depths if label == DEPTHS else part_map.border_field(*tree[MIX]["border"])
        )
        if node.extension != map_extension(part_map):  # setting it makes EEVEE compile the shader again
            node.extension = map_extension(part_map)
