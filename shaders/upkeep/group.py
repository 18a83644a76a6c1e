"""The node group of a texture: stock nodes only, so that it renders with the add-on absent."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import bpy

from ...core.base.kinds import TILED
from ...core.texture.channels import CHANNELS
from ..backends.nodes import REVISION, node_group

if TYPE_CHECKING:
    from ...core.texture.texture import Texture


def build_group(texture: Texture, flows: bool = False) -> bpy.types.NodeTree:
    """The node group that draws a stored texture. What an earlier load made of it is used again."""
    from ..kinds.table import texture_function

    function = texture_function(texture, flows)
    marks = {**function.marks, "dynatile": {"revision": REVISION, "kind": texture.kind}}
    tree = node_group(
        replace(function, marks=marks), texture.name + " Flow" * flows, texture.name + " Flow" * flows
    )
    tree.color_tag = "TEXTURE"
    tree.description = "An endless, seamless moving texture"
    tree.interface.items_tree["Alpha"].default_value = 1.0
    for name in texture.channels:
        tree.interface.items_tree[name.title()].description = CHANNELS[name].description
    return tree


def is_dynatile(tree: bpy.types.NodeTree | None) -> bool:
    """Whether `build_group` made this tree."""
    return tree is not None and "dynatile" in tree


def can_flow(texture: Texture) -> bool:
    """Whether a flow can steer it: it is one tiled flipbook that goes on both ways."""
    atlas = getattr(texture, "atlas", None)
    return texture.kind == TILED and texture.axes == "xyt" and bool(atlas and not atlas.layout.sequence)
