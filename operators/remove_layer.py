"""Remove a layer from a still picture."""

import bpy

from .base.footage.still import LayerOperator


class DYNATILE_OT_remove_layer(LayerOperator):
    """Remove the chosen layer"""

    bl_idname = "dynatile.remove_layer"
    bl_label = "Remove Layer"

    def run(self, context: bpy.types.Context) -> None:
        picture, layer = self.chosen(context)
        if layer.mask and getattr(context.space_data, "image", None) == layer.mask:
            context.space_data.ui_mode, context.space_data.image = "VIEW", picture
        still = picture.dynatile_still
        still.layers.remove(still.active)
        still.active = max(0, still.active - 1)
