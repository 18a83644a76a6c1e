"""The picture that an artist paints to place the parts of a mix. The material's fields follow it."""

import zlib

import bpy
import numpy as np

from ..backends.nodes import Nodes
from .material import group_node

_CANVAS, _SEEN = "dynatile_canvas", "dynatile_seen"
BRUSH = "dynatile_brush"
"""On the map's node: the part that the brush was last set to."""
SIDE = 512
# A brush bleeds two pixels past the edge of the UVs, and Blender wraps those round to the picture's far side.
# So this share of a map is not read at each edge.
RIM = 1 / 128


def canvas_node(material: bpy.types.Material) -> bpy.types.Node | None:
    """The unlinked image node that holds a material's painted map."""
    nodes = material.node_tree.nodes if material.node_tree else []
    return next((node for node in nodes if _CANVAS in node and node.image), None)


def add_canvas(material: bpy.types.Material, image: bpy.types.Image | None = None) -> bpy.types.Node:
    """Make `image`, or else a picture of the present map, the material's map, over its UV square."""
    group, node = group_node(material), canvas_node(material)
    assert group
    if not node:
        place = (group.location.x, group.location.y + 320)
        node = Nodes(material.node_tree).add("ShaderNodeTexImage", label="Map", location=place)
        node[_CANVAS] = True
        node.image = image or _picture_of(group, f"{material.name} map")
        group.inputs["Map Corner"].default_value, group.inputs["Map Size"].default_value = (
            (0, 0, 0),
            (1, 1, 1),
        )
    node.image = image or node.image
    follow_canvas(material, force=True)
    return node


def blank_map(material: bpy.types.Material) -> bpy.types.Image:
    """A new packed image that shows the first texture everywhere."""
    return _packed(f"{material.name} map", np.zeros((SIDE, SIDE)))


def _packed(name: str, levels: np.ndarray) -> bpy.types.Image:
    pixels = np.ones((*levels.shape, 4), np.float32)
    pixels[..., :3] = levels[..., None]
    image = bpy.data.images.new(name, *levels.shape[::-1])
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    return image


def _picture_of(group: bpy.types.Node, name: str) -> bpy.types.Image:
    """What the UV square shows now, as a new packed image."""
    from ..upkeep.part_map import part_count, shown_parts

    parts, wraps = shown_parts(group.node_tree)
    side = len(parts)
    corner, size = (group.inputs[socket].default_value for socket in ("Map Corner", "Map Size"))
    for axis in (0, 1):
        at = np.floor(((np.arange(side) + 0.5) / side - corner[axis]) / (size[axis] or 1) * side).astype(int)
        parts = parts.take(at, 1 - axis, mode="wrap" if wraps else "clip")
    return _packed(name, parts / (part_count(group.node_tree) - 1))


def follow_canvas(material: bpy.types.Material, force: bool = False) -> bool:
    """Bring the material up to date with its painted map. True if that had changed."""
    from ..upkeep.part_map import show_map

    node, group = canvas_node(material), group_node(material)
    if not (node and group and "Map Size" in group.inputs and all(node.image.size)) or material.library:
        return False
    image, tree = node.image, group.node_tree
    if not (force or image.is_dirty or tree.get(_SEEN, "").rpartition(" ")[0] != image.name):
        return False
    pixels = np.empty((image.size[1], image.size[0], image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    seen = f"{image.name} {zlib.crc32(pixels.data)}"
    if tree.get(_SEEN) == seen:
        return False
    rim = int(RIM * min(pixels.shape[:2]))
    pixels = np.pad(pixels[rim : -rim or None, rim : -rim or None], [(rim, rim), (rim, rim), (0, 0)], "edge")
    show_map(tree, pixels[::-1] if image.channels > 2 else pixels[::-1, :, [0, 0, 0]])
    tree[_SEEN] = seen
    return True
