"""Float objects on a sea."""

import bpy

from ..core.base.errors import DynatileError
from ..scenes.rigs.base import kind_of
from ..scenes.rigs.floating import check_floats, float_on
from ..scenes.rigs.sea import SEA
from .base import Operator


class DYNATILE_OT_float_objects(Operator):
    """Let the selected objects ride the sea's swell, with foam around them"""

    bl_idname = "dynatile.float_objects"
    bl_label = "Float Selected"

    def run(self, context: bpy.types.Context) -> None:
        selected = list(context.view_layer.objects.selected)
        seas = [item for item in (*selected, *context.scene.objects) if kind_of(item) == SEA]
        things = [item for item in selected if item not in seas and item.parent not in selected]
        if not seas or not things:
            raise DynatileError("There is nothing to float. Add a sea, and select the objects to put on it.")
        for item in things:
            check_floats(item)
        for item in things:
            float_on(seas[0], item, context.scene)
