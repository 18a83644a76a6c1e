"""Paint where each texture of a mix goes."""

from typing import Any

import bpy

from ..core.base.errors import DynatileError
from ..shaders import compat
from ..shaders.canvas import add_canvas
from ..shaders.material import MAPPING, group_node, set_mapping
from .base import MaterialOperator, active_owner, properties


@properties(
    kind=bpy.props.IntProperty(
        name="Texture", description="Which texture the brush paints, from 0", min=0, options={"SKIP_SAVE"}
    ),
    image=bpy.props.StringProperty(
        name="Image", description="An image of this file to use as the map", options={"SKIP_SAVE"}
    ),
)
class DYNATILE_OT_paint_map(MaterialOperator):
    """Paint this texture on to the surface, in Texture Paint mode. The material follows as you paint"""

    bl_idname = "dynatile.paint_map"
    bl_label = "Paint Map"
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        from ..shaders.kinds.mix import part_count

        material, item = active_owner(context), context.object
        group = group_node(material)
        assert group
        if "Map Size" not in group.inputs:
            raise DynatileError(f"{material.name} is not a mix, so it has no map. Use Mix Textures first.")
        if not (item and item.type == "MESH" and item.data.uv_layers):
            raise DynatileError("Painting needs a mesh with a UV map. Unwrap it first.")
        if self.image and self.image not in bpy.data.images:
            raise DynatileError(
                f"There is no image called {self.image!r}. Open it in the Image editor first."
            )
        if material.get(MAPPING, "UV") != "UV":
            set_mapping(material, "UV", 1.0)
        canvas = add_canvas(material, bpy.data.images.get(self.image))
        if self.by_hand:
            self._start_painting(context, canvas.image, min(1, self.kind / (part_count(group.node_tree) - 1)))

    def _start_painting(self, context: Any, image: bpy.types.Image, level: float) -> None:
        paint = context.tool_settings.image_paint
        paint.mode, paint.canvas = "IMAGE", image
        if context.object.mode != "TEXTURE_PAINT":
            bpy.ops.object.mode_set(mode="TEXTURE_PAINT")
        compat.set_paint_level(context.tool_settings, level)
