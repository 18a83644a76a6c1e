"""Bringing a picture to life, in the Image editor's sidebar."""

from typing import Any

import bpy

from ...core.kinds.stills.settings import MOTIONS, LayerSettings, StillSettings
from ...operators.base import draw_settings
from ...operators.base.footage.still import active_layer, shown_picture
from .base import SubPanel, paragraph
from .jobs import draw_jobs

_PLACES = ("root", "tip", "horizon")


class DYNATILE_UL_layers(bpy.types.UIList):
    def draw_item(
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, holder: Any, name: str
    ) -> None:
        layout.prop(item, "name", text="", emboss=False, icon="MOD_MASK" if item.mask else "ERROR")
        layout.prop(item, "motion", text="")


class _InImageEditor(bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Dynatile"


class DYNATILE_PT_still(_InImageEditor):
    bl_label = "Animate a Picture"

    def draw(self, context: bpy.types.Context) -> None:
        layout, picture = self.layout, shown_picture(context)
        if not picture or picture.source not in ("FILE", "GENERATED"):
            paragraph(layout, context, "Open a painting or a photograph in this editor.", "INFO")
            return
        still, layer = picture.dynatile_still, active_layer(picture)
        row = layout.row()
        row.template_list("DYNATILE_UL_layers", "", still, "layers", still, "active", rows=3)
        column = row.column(align=True)
        column.operator_menu_enum("dynatile.add_layer", "motion", text="", icon="ADD")
        column.operator("dynatile.remove_layer", text="", icon="REMOVE")
        if layer:
            _draw_layer(layout, layer, context.space_data.image == layer.mask)
        else:
            paragraph(layout, context, "Add a layer for each thing that moves, and paint over it.", "INFO")
        layout.separator()
        column = layout.column()
        shown = {"wind", "direction", "weather", *(["amount"] if still.weather != "none" else [])}
        draw_settings(column, still, StillSettings, skip=StillSettings.options().keys() - shown)
        draw_jobs(layout)
        row = layout.row()
        row.scale_y, row.enabled = 1.4, bool(layer) or still.weather != "none"
        row.operator("dynatile.animate", text="Update" if still.material else "Animate", icon="PLAY")


class DYNATILE_PT_still_more(_InImageEditor):
    bl_label = "More"
    bl_parent_id = "DYNATILE_PT_still"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        picture = shown_picture(context)
        return bool(picture and active_layer(picture))

    def draw(self, context: bpy.types.Context) -> None:
        picture = shown_picture(context)
        layer, box = active_layer(picture), self.layout.box()
        shown = {"depth", *MOTIONS[layer.motion]} - {"strength", "source", *_PLACES}
        box.label(text=layer.name, icon="MOD_MASK", translate=False)
        box.template_ID(layer, "mask", open="image.open")
        draw_settings(box, layer, LayerSettings, skip=LayerSettings.options().keys() - shown)
        skip = ("wind", "direction", "weather", "amount")
        draw_settings(self.layout, picture.dynatile_still, StillSettings, skip=skip)
        self.layout.prop(picture.dynatile_still, "material")


class DYNATILE_PT_still_hint(SubPanel):
    bl_label = "Animate a Picture"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        text = "Open a painting or a photograph in the Image editor, and use the sidebar's Dynatile tab."
        paragraph(self.layout, context, text, "INFO")


def _draw_layer(layout: bpy.types.UILayout, layer: Any, painting: bool) -> None:
    heeded = MOTIONS[layer.motion]
    text = "Done Painting" if painting else "Paint Mask"
    layout.operator("dynatile.paint_layer", text=text, icon="BRUSH_DATA", depress=painting).done = painting
    row = layout.row()
    for name in (name for name in _PLACES if name in heeded):
        part = row.row(align=True)
        part.operator("dynatile.place_layer", text=name.title(), icon="RESTRICT_SELECT_OFF").what = name
        if getattr(layer, f"use_{name}"):
            part.prop(layer, f"use_{name}", text="", icon="PINNED")
    shown = {"strength", "source"} & set(heeded)
    draw_settings(layout.column(), layer, LayerSettings, skip=LayerSettings.options().keys() - shown)
