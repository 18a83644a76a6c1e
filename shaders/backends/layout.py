"""Place the nodes of a tree in columns, so that every link runs from left to right."""

from __future__ import annotations

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import bpy

GAP = (70, 30)
# Blender measures nodes only when it draws them, so heights are estimated from their rows.
ROW = 22
EXTRA_ROWS = {"ShaderNodeTexImage": 9, "ShaderNodeMix": 5, "ShaderNodeGroup": 2, "ShaderNodeMapRange": 4}


def lay_out(tree: bpy.types.NodeTree) -> None:
    """Put each node just left of the first node that reads it, near the height of its readers."""
    readers: dict[str, list[str]] = {node.name: [] for node in tree.nodes}
    for link in tree.links:
        readers[link.from_node.name].append(link.to_node.name)
    depth: dict[str, int] = {}
    columns = defaultdict(list)
    for name in TopologicalSorter(readers).static_order():
        depth[name] = 1 + max((depth[reader] for reader in readers[name]), default=-1)
    for node in tree.nodes:
        node.select = False
        columns[max(depth.values()) if node.type == "GROUP_INPUT" else depth[node.name]].append(node)
    x = 0.0
    level: dict[str, float] = {}
    for _, nodes in sorted(columns.items()):
        nodes.sort(
            key=lambda node: (
                -sum(level.get(r, 0) for r in readers[node.name]) / (len(readers[node.name]) or 1)
            )
        )
        x -= max(node.width for node in nodes) + GAP[0]
        y = sum(map(_height, nodes)) / 2
        for node in nodes:
            node.location = x, y
            level[node.name] = y
            y -= _height(node)


def _height(node: bpy.types.Node) -> float:
    rows = 2 + EXTRA_ROWS.get(node.bl_idname, 1) + sum(socket.enabled for socket in node.outputs)
    for socket in node.inputs:
        rows += socket.enabled * (4 if socket.type == "VECTOR" and not socket.is_linked else 1)
    return ROW * rows + GAP[1]
