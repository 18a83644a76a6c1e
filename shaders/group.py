"""The node group of a texture: stock nodes only, so that it renders with the add-on absent."""

from __future__ import annotations

from typing import TYPE_CHECKING

import bpy

from .graph import Graph
from .inputs import add_inputs

if TYPE_CHECKING:
    from ..core.texture.texture import Texture

REVISION = 2
"""Stored in each group, so that a later release can tell which nodes it holds."""


def build_group(texture: Texture) -> bpy.types.NodeTree:
    """A new node group that draws a stored texture. It shares nothing with any other."""
    from ..core.kinds.table import KINDS
    from .kinds.table import SHADERS

    tree = bpy.data.node_groups.new(texture.name, "ShaderNodeTree")
    tree.color_tag = "TEXTURE"
    tree.description = "An endless, seamless moving texture"
    tree["dynatile"] = {"revision": REVISION, "kind": texture.kind}
    tree.interface.new_socket("Color", in_out="OUTPUT", socket_type="NodeSocketColor")
    alpha = tree.interface.new_socket("Alpha", in_out="OUTPUT", socket_type="NodeSocketFloat")
    alpha.default_value = 1.0
    graph = Graph(tree)
    graph.finish(SHADERS[KINDS[texture.kind].shader](graph, texture, add_inputs(graph, texture)))
    return tree


def is_dynatile(tree: bpy.types.NodeTree | None) -> bool:
    """Whether `build_group` made this tree."""
    return tree is not None and "dynatile" in tree
