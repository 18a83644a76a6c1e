"""The nodes that the add-on put in a material, each of which is marked with its role."""

from collections.abc import Collection

import bpy

from ..backends.literals import fix_own_numbers

ROLE = "dynatile_role"


def fix_controls(tree: bpy.types.NodeTree) -> None:
    """Fix the numbers inside a material's control nodes again, as after its file was opened."""
    for node in tree.nodes:
        if ROLE in node and node.type == "GROUP" and node.node_tree:
            fix_own_numbers(node.node_tree)


def with_role(tree: bpy.types.NodeTree, *roles: str) -> list[bpy.types.Node]:
    """The nodes that the add-on put in a material for these purposes, such as mapping or preset."""
    return [node for node in tree.nodes if node.get(ROLE) in roles]


def copy_values(source: bpy.types.Node, target: bpy.types.Node, skip: Collection[str] = ()) -> None:
    """Set a node's controls to those of the same names in another."""
    for socket in target.inputs:
        theirs = source.inputs.get(socket.name)
        if (
            theirs
            and socket.type == theirs.type != "SHADER"
            and not (socket.hide_value or socket.name in skip)
        ):
            socket.default_value = theirs.default_value
