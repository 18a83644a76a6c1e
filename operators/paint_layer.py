"""Paint a layer's mask in the Image editor."""

import bpy

from ..shaders import compat
from .base import properties
from .base.footage.still import LayerOperator


@properties(
    done=bpy.props.BoolProperty(description="Go back to the picture", options={"HIDDEN", "SKIP_SAVE"})
)
class DYNATILE_OT_paint_layer(LayerOperator):
    """Paint over the part that moves, roughly, or go back to the picture. Hold Ctrl to erase"""

    bl_idname = "dynatile.paint_layer"
    bl_label = "Paint Mask"

    def run(self, context: bpy.types.Context) -> None:
        picture, layer = self.chosen(context)
        if not layer.mask:
            layer.mask = bpy.data.images.new(f"{layer.name} Mask", *picture.size)
        space = context.space_data
        if not (space and space.type == "IMAGE_EDITOR"):
            return
        if self.done:
            space.ui_mode, space.image = "VIEW", picture
            return
        space.image, space.ui_mode = layer.mask, "PAINT"
        tools = context.tool_settings
        compat.set_paint_level(tools, 1.0)
        for holder in (tools, tools.image_paint):
            if shared := getattr(holder, "unified_paint_settings", None):
                shared.secondary_color = 0, 0, 0
        if tools.image_paint.brush:
            tools.image_paint.brush.secondary_color = 0, 0, 0
        else:
            # Debian's Blender comes with no brushes, and activating a new one from here crashes 4.3.
            self.report({"INFO"}, "Choose a brush from the shelf. If it is empty, add a brush asset first")
