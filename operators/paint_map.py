"""Paint where each texture of a mix goes."""

from typing import Any

import bpy

from ..core.base.errors import DynatileError
from ..shaders import compat
from ..shaders.materials.canvas import BRUSH, add_canvas, canvas_node
from ..shaders.materials.material import MAPPING, group_node, set_mapping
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
        material, item = active_owner(context), context.object
        group = group_node(material)
        assert group
        if "Map Size" not in group.inputs:
            raise DynatileError(f"{material.name} is not a mix, so it has no map. Use Mix and Paint first.")
        if not can_be_painted(item):
            raise DynatileError("Painting needs a mesh with a UV map. Unwrap it first.")
        if self.image and self.image not in bpy.data.images:
            raise DynatileError(
                f"There is no image called {self.image!r}. Open it in the Image editor first."
            )
        if material.get(MAPPING, "UV") != "UV":
            set_mapping(material, "UV", 1.0)
        add_canvas(material, bpy.data.images.get(self.image))
        if self.by_hand:
            start_painting(context, material, self.kind)


def can_be_painted(item: bpy.types.Object | None) -> bool:
    return bool(item and item.type == "MESH" and item.data.uv_layers)


def start_painting(context: Any, material: bpy.types.Material, part: int) -> None:
    """Enter Texture Paint on a mix's map, with a brush that paints one of its textures."""
    from ..shaders.upkeep.part_map import part_count

    paint, canvas, group = context.tool_settings.image_paint, canvas_node(material), group_node(material)
    assert canvas and group
    paint.mode, paint.canvas = "IMAGE", canvas.image
    if context.object.mode != "TEXTURE_PAINT":
        bpy.ops.object.mode_set(mode="TEXTURE_PAINT")
    compat.set_paint_level(context.tool_settings, min(1, part / (part_count(group.node_tree) - 1)))
    canvas[BRUSH] = part
