"""Offer a material in the asset browser."""

import bpy

from ..shaders.materials.material import group_node
from ..shaders.upkeep.record import facts, set_thumbnail, thumbnail
from .base import MaterialOperator, active_owner


class DYNATILE_OT_mark_asset(MaterialOperator):
    """Mark this material and its texture's node group as assets, with previews"""

    bl_idname = "dynatile.mark_asset"
    bl_label = "Mark as Asset"

    def run(self, context: bpy.types.Context) -> None:
        owner = active_owner(context)
        node = group_node(owner)
        assert node
        picture, source = thumbnail(node.node_tree), facts(node.node_tree).get("source")
        for block in (owner, node.node_tree):
            if block.library or block.asset_data:
                continue
            block.asset_mark()
            block.asset_data.tags.new("Dynatile")
            block.asset_data.description = "An endless moving texture" + (f" from {source}" if source else "")
            if picture is not None:
                set_thumbnail(block, picture)
        self.report({"INFO"}, f"{owner.name} is an asset. Pack it, and save the file in an asset library")
