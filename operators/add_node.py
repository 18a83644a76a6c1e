"""Add the node group of a texture that is already in the file."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.material import add_group_node
from ..shaders.upkeep.group import is_dynatile
from .base import Operator, properties
from .base.scene.wearing import edited_owner


@properties(
    group=bpy.props.StringProperty(description="The node group's name", options={"HIDDEN", "SKIP_SAVE"})
)
class DYNATILE_OT_add_node(Operator):
    """Add this texture's node group"""

    bl_idname = "dynatile.add_node"
    bl_label = "Add Dynatile Node"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if getattr(context.space_data, "edit_tree", None) and context.region.type == "WINDOW":
            context.space_data.cursor_location_from_region(event.mouse_region_x, event.mouse_region_y)
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> None:
        group = bpy.data.node_groups.get(self.group)
        if not is_dynatile(group):
            raise DynatileError(f"{self.group}: is not a Dynatile node group in this file. Check the name.")
        tree = getattr(context.space_data, "edit_tree", None)
        if tree and group.contains_tree(tree):
            raise DynatileError(f"{group.name}: cannot go inside itself. Leave the group first.")
        node = add_group_node(tree or edited_owner(context).node_tree, group)
        if tree and self.by_hand:
            node.location = context.space_data.cursor_location
            bpy.ops.node.translate_attach_remove_on_cancel("INVOKE_DEFAULT")
