"""The sub-panel for baking, in the Material tab and in the viewport's sidebar."""

import bpy

from ...operators.base.library import space
from ...shaders.materials.baked import ABOUT, live_material
from .base import SubPanel, active_node, paragraph
from .sidebar import in_sidebar


def _baked(context: bpy.types.Context) -> bpy.types.Material | None:
    """The material in view, if it is a baked one."""
    material = getattr(context, "material", None) or getattr(context.object, "active_material", None)
    return material if live_material(material) else None


def _draw(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    if material := _baked(context):
        layout.label(text=material.get(ABOUT, "Baked"), icon="CHECKMARK", translate=False)
        layout.operator("dynatile.unbake", icon="LOOP_BACK")
    else:
        paragraph(layout, context, "Exporters such as glTF, USD and FBX need a bake first.", "INFO")
    row = layout.row(align=True)
    row.operator("dynatile.bake", text="Bake Frame", icon="RENDER_STILL").form = "frame"
    row.operator("dynatile.bake", text="Bake…", icon="RENDER_ANIMATION")
    if old := space.old_bakes():
        text = f"Remove Old Bakes ({space.spell_size(space.size(old))})…"
        layout.operator("dynatile.remove_bakes", text=text, icon="TRASH")


class DYNATILE_PT_bake(SubPanel):
    bl_label = "Bake"
    bl_order = 28

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(active_node(context) or _baked(context))

    def draw(self, context: bpy.types.Context) -> None:
        _draw(self.layout, context)


DYNATILE_PT_sidebar_bake = in_sidebar(DYNATILE_PT_bake)
