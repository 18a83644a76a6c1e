"""Editing: mix and paint, pin and ban, jumps and states."""

import bpy

from ...shaders.record import facts
from .base import SubPanel, active_node, paragraph


class DYNATILE_PT_paint(SubPanel):
    bl_label = "Paint"
    bl_options = set()  # noqa: RUF012
    bl_order = 5
    kinds = ("mix",)

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column(align=True)
        for kind, name in enumerate(facts(active_node(context).node_tree).get("parts", [])):
            column.operator("dynatile.paint_map", text=name, icon="BRUSH_DATA", translate=False).kind = kind


class DYNATILE_PT_state(SubPanel):
    bl_label = "States"
    bl_options = set()  # noqa: RUF012
    bl_order = 5

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and "State" in active_node(context).inputs

    def draw(self, context: bpy.types.Context) -> None:
        names = facts(active_node(context).node_tree).get("parts", [])
        listed = ", ".join(f"{number} is {name}" for number, name in enumerate(names))
        paragraph(self.layout, context, f"Keyframe State above: {listed}. At -1 it runs by itself.")


class DYNATILE_PT_edit(SubPanel):
    bl_label = "Edit"
    bl_order = 30
    kinds = ("toroid", "jumps", "mix", "dbtf")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and "State" not in active_node(context).inputs

    def draw(self, context: bpy.types.Context) -> None:
        layout, known = self.layout, facts(active_node(context).node_tree)
        if known.get("axes") != "t":
            layout.label(text="The patch under the 3D cursor")
            row = layout.row(align=True)
            row.operator("dynatile.edit", text="Pin…", icon="PINNED").at_cursor = "PIN"
            row.operator("dynatile.edit", text="Ban", icon="CANCEL").at_cursor = "BAN"
            layout.operator("dynatile.edit", text="Forget Pins and Bans", icon="LOOP_BACK").reset = True
        if known["kind"] != "mix":
            layout.operator("dynatile.edit", text="Jumps in Time…", icon="TIME")


class DYNATILE_PT_combine(SubPanel):
    bl_label = "Combine"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("dynatile.mix", text="Mix Textures…", icon="NODE_MATERIAL")
        self.layout.operator("dynatile.states", text="Import States…", icon="IMPORT")
