"""The add-on's preferences."""

import time

import bpy

from ..operators.base import properties
from ..operators.base.library import shelf, space
from ..operators.base.scene.places import ADDON, user_folder
from .panels.library import stored_icon


@properties(
    show_result=bpy.props.BoolProperty(
        name="Switch to Material Preview",
        description="When a material is ready, take the viewport out of Solid shading, which cannot show it",
        default=True,
    )
)
class DynatilePreferences(bpy.types.AddonPreferences):
    bl_idname = ADDON

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.label(text="Drag a clip into the viewport, or see the Dynatile tab of its sidebar (N).")
        self.layout.prop(self, "show_result")
        _draw_space(self.layout.box())


def _draw_space(layout: bpy.types.UILayout) -> None:
    kept = space.kept_here()
    unused = space.unused(kept)
    layout.label(text=f"{space.spell_size(space.size(kept))} in {space.counted(kept)}", icon="DISK_DRIVE")
    for home in shelf.own_folders():
        if not (here := [one for one in kept if one.folder.parent == home]):
            continue
        offered = [one for one in here if one in unused]
        where = "Made in unsaved files" if home == user_folder() else "Beside this file"
        used = f". This file uses {len(here) - len(offered)} of them" * (here != offered)
        row = layout.row()
        row.label(text=f"{where}: {space.spell_size(space.size(here))}{used}")
        row.operator("wm.path_open", text="", icon="FILE_FOLDER").filepath = str(home)
        column = layout.column(align=True)
        for one in sorted(offered, key=lambda one: -space.size([one])):
            _draw_texture(column, one)
    if unused:
        row = layout.row()
        everything = all(one.folder in space.picked for one in unused)
        row.operator("dynatile.tick_texture", text="Pick None" if everything else "Pick All")
        row.operator("dynatile.remove_textures", text="Move to Trash…", icon="TRASH")
        row.operator("dynatile.remove_textures", text="Delete…", icon="X").for_good = True


def _draw_texture(layout: bpy.types.UILayout, one: shelf.Stored) -> None:
    split = layout.split(factor=0.6)
    name, facts = split.row(align=True), split.row()
    tick = "CHECKBOX_HLT" if one.folder in space.picked else "CHECKBOX_DEHLT"
    name.operator("dynatile.tick_texture", text="", icon=tick, emboss=False).folder = str(one.folder)
    name.label(text=one.folder.name, icon_value=stored_icon(one), translate=False)
    facts.label(text=space.spell_size(space.size([one])))
    facts.label(text=time.strftime("%Y-%m-%d", time.localtime(one.made)))
