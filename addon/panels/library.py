"""The samples and the user's own textures, as a grid of thumbnails."""

import bpy

from ...assets import SAMPLES, sample_title, thumbnail_path
from ...operators.base.library import shelf
from .base import LETTER, SubPanel
from .pictures import icon

# The grid holds this many of the user's textures, and a menu the older ones.
SHOWN = 9
# The least width of a thumbnail's cell, a panel's margins, and Blender's unit of width, in pixels.
CELL, MARGINS, UNIT = 62, 48, 20


class DYNATILE_PT_library(SubPanel):
    bl_label = "Library"
    bl_options = set()  # noqa: RUF012
    bl_order = 40
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        _draw_library(self.layout, context)


class DYNATILE_PT_sidebar_library(bpy.types.Panel):
    bl_label = "Library"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Dynatile"
    bl_order = 40

    def draw(self, context: bpy.types.Context) -> None:
        _draw_library(self.layout, context)


class DYNATILE_MT_library(bpy.types.Menu):
    bl_label = "Older Textures"
    bl_description = "The rest of the textures that you have made"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for one in shelf.own_textures()[SHOWN:]:
            button = self.layout.operator(
                "dynatile.reuse", text=one.folder.name, icon_value=stored_icon(one), translate=False
            )
            button.folder = str(one.folder)


def stored_icon(one: shelf.Stored) -> int:
    """A texture's thumbnail. One that the add-on did not make has only its preview, until it is used."""
    if one.is_bake:
        return 0
    return icon(one.thumbnail if one.card else one.folder / "preview.png", one.identity)


def _draw_library(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    width = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    columns = max(2, int(width / CELL))
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True)

    def cell(picture: int, operator: str, text: str, **values: str) -> None:
        """An icon cannot be clicked, so it is given no height of its own, and a bare button lies over it."""
        column, side = grid.column(align=True), max(2.0, width / columns / UNIT - 0.4)
        under = column.column()
        under.ui_units_y = 0.01
        under.template_icon(picture, scale=side)
        over = column.column()
        over.scale_y = side
        # Names that are cut short differ mostly at their ends.
        letters = max(7, int(width / columns / LETTER) - 2)
        text = text if len(text) <= letters else f"{text[: letters - 5]}…{text[-4:]}"
        for button in (
            over.operator(operator, text=" ", emboss=False),
            column.operator(operator, text=text, translate=False),
        ):
            for name, value in values.items():
                setattr(button, name, value)

    for name in SAMPLES:
        cell(icon(thumbnail_path(name)), "dynatile.sample", sample_title(name), sample=name)
    own = shelf.own_textures()
    for one in own[:SHOWN]:
        cell(stored_icon(one), "dynatile.reuse", one.folder.name, folder=str(one.folder))
    # Blender would make do with fewer columns, and move the samples, if the last row were short.
    for _ in range(-(len(SAMPLES) + len(own[:SHOWN])) % columns):
        grid.label()
    if len(own) > SHOWN:
        layout.menu("DYNATILE_MT_library")
