"""Give a material the Placement and Colour nodes that it lacks."""

from typing import Any

import bpy

from ..shaders.materials.adjustments import add_adjustments
from ..shaders.materials.canvas import follow_canvas
from ..shaders.materials.material import centre_placement, group_node, swap_texture
from ..shaders.sampling.inputs import MAP_VECTOR
from ..shaders.upkeep.record import thumbnail
from .base import MaterialOperator, active_owner, active_texture
from .base.scene.writable import edit_despite_previews


class DYNATILE_OT_add_controls(MaterialOperator):
    """Add the nodes for rotation, offset, hue, saturation and brightness. The picture does not change"""

    bl_idname = "dynatile.add_controls"
    bl_label = "Add Controls"
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        edit_despite_previews(active_owner(context), lambda owner: self._add(context, owner))

    def _add(self, context: bpy.types.Context, owner: Any) -> None:
        node = group_node(owner)
        assert node
        if "Map Size" in node.inputs and MAP_VECTOR not in node.inputs:
            # This mix's group would turn its map too, away from where the brush paints.
            swap_texture(owner, active_texture(context), context.scene, thumbnail(node.node_tree))
            follow_canvas(owner)
        add_adjustments(node)
        centre_placement(node)
