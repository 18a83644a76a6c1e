"""Another arrangement of the patches."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.material import group_node
from .base import MaterialOperator, active_owner


class DYNATILE_OT_shuffle(MaterialOperator):
    """Arrange the patches another way, by moving on to the next Seed"""

    bl_idname = "dynatile.shuffle"
    bl_label = "Shuffle"

    def run(self, context: bpy.types.Context) -> None:
        owner = active_owner(context)
        node = group_node(owner)
        assert node
        if node.inputs["Seed"].is_linked:
            raise DynatileError(f"{owner.name}: its Seed comes from another node. Change that node.")
        node.inputs["Seed"].default_value += 1
