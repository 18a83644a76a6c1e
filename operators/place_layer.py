"""Place a layer's root, tip or horizon with a click."""

from typing import Any

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.stills.settings import LayerSettings
from .base import properties
from .base.footage.still import LayerOperator


@properties(
    what=bpy.props.EnumProperty(
        items=[
            (name, name.title(), LayerSettings.options()[name].help) for name in ("root", "tip", "horizon")
        ],
        description="What the click places",
        options={"SKIP_SAVE"},
    )
)
class DYNATILE_OT_place_layer(LayerOperator):
    """Click on the picture to place it"""

    bl_idname = "dynatile.place_layer"
    bl_label = "Place"

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        return f"{LayerSettings.options()[given.what].help}. {cls.__doc__}"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> set[str]:
        self.chosen(context)
        if not (self.by_hand and context.area and context.area.type == "IMAGE_EDITOR"):
            raise DynatileError(f"Placing needs the Image editor. In a script, set the layer's {self.what}.")
        context.window.cursor_modal_set("CROSSHAIR")
        context.area.header_text_set(f"Click on the {self.what}.   Esc: cancel")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type.startswith(("TIMER", "WHEEL", "MIDDLEMOUSE", "TRACKPAD")):
            return {"PASS_THROUGH"}
        if event.value != "PRESS" or event.type not in ("LEFTMOUSE", "RIGHTMOUSE", "ESC"):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        return self.guarded(self._place, context, event) if event.type == "LEFTMOUSE" else {"CANCELLED"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        if context.area:
            context.area.header_text_set(None)

    def _place(self, context: bpy.types.Context, event: bpy.types.Event) -> None:
        picture, layer = self.chosen(context)
        view = next(region for region in context.area.regions if region.type == "WINDOW")
        u, v = view.view2d.region_to_view(event.mouse_x - view.x, event.mouse_y - view.y)
        x, y = round(u * picture.size[0]), round((1 - v) * picture.size[1])
        setattr(layer, self.what, y if self.what == "horizon" else (x, y))
        setattr(layer, f"use_{self.what}", True)
        context.area.tag_redraw()
