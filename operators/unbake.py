"""Go back from baked materials to the live ones."""

import bpy

from .base import Operator
from .base.scene.baking import is_baked, take_off, targets


class DYNATILE_OT_unbake(Operator):
    """Give the selected objects their live Dynatile materials again"""

    bl_idname = "dynatile.unbake"
    bl_label = "Back to Live"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select an object that has a baked material")
        return any(map(is_baked, targets(context)))

    def run(self, context: bpy.types.Context) -> None:
        for item in filter(is_baked, targets(context)):
            take_off(item)
