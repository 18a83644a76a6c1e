"""Editing: mix and paint, pin and ban, jumps and states."""

import bpy

from ...core.base.kinds import TILED
from ...operators.base import active_owner
from ...shaders.materials.canvas import BRUSH, canvas_node
from ...shaders.upkeep.record import facts
from .base import SubPanel, active_node, paragraph
from .sidebar import in_sidebar


def draw_mix(layout: bpy.types.UILayout) -> None:
    """The button that mixes at once, and the one that asks first."""
    row = layout.row(align=True)
    row.operator("dynatile.mix", text="Mix and Paint", icon="BRUSH_DATA")
    row.operator("dynatile.mix", text="", icon="PREFERENCES").first = ""


class DYNATILE_PT_paint(SubPanel):
    bl_label = "Paint"
    bl_options = set()  # noqa: RUF012
    bl_order = 4
    kinds = ("mix",)

    def draw(self, context: bpy.types.Context) -> None:
        column, canvas = self.layout.column(align=True), canvas_node(active_owner(context))
        painting = canvas and context.mode == "PAINT_TEXTURE"
        for kind, name in enumerate(facts(active_node(context).node_tree).get("parts", [])):
            held = bool(canvas and painting and canvas.get(BRUSH) == kind)
            look = {"text": name, "icon": "BRUSH_DATA", "translate": False, "depress": held}
            column.operator("dynatile.paint_map", **look).kind = kind
        if painting and not context.tool_settings.image_paint.brush:  # as in Debian's Blender
            text = "Choose a brush from the shelf. If it is empty, add a brush asset first."
            paragraph(self.layout, context, text, "ERROR")
        if painting:
            self.layout.operator("object.mode_set", text="Done", icon="CHECKMARK").mode = "OBJECT"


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
    kinds = (TILED, "jumps", "mix", "dbtf")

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
        draw_mix(self.layout)
        self.layout.operator("dynatile.states", text="Import States…", icon="IMPORT")


DYNATILE_PT_sidebar_paint = in_sidebar(DYNATILE_PT_paint)
DYNATILE_PT_sidebar_state = in_sidebar(DYNATILE_PT_state)
DYNATILE_PT_sidebar_combine = in_sidebar(DYNATILE_PT_combine)
