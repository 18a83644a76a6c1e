"""Choose the lamp that a multi-light material follows."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.lamp import best_lamp, follows_lamp, set_lamp
from .base import MaterialOperator, active_owner, properties


@properties(
    lamp=bpy.props.StringProperty(
        name="Lamp",
        description="The lamp object's name. By default the strongest sun, or else the strongest lamp",
        options={"HIDDEN", "SKIP_SAVE"},
    )
)
class DYNATILE_OT_follow_lamp(MaterialOperator):
    """Take this material's light direction from a lamp"""

    bl_idname = "dynatile.follow_lamp"
    bl_label = "Follow Lamp"

    def run(self, context: bpy.types.Context) -> None:
        owner = active_owner(context)
        if not follows_lamp(owner.node_tree):
            raise DynatileError(f"{owner.name}: has one fixed light. Import a multi-light set instead.")
        lamp = context.scene.objects.get(self.lamp) if self.lamp else best_lamp(context.scene)
        if lamp is None or lamp.type != "LIGHT":
            raise DynatileError(f"{self.lamp or context.scene.name}: no such lamp. Use Add > Light first.")
        set_lamp(owner.node_tree, lamp)
