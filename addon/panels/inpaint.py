"""Removing an object: in the Material tab, and beside the clip in the Movie Clip Editor."""

import bpy

from .base import SubPanel, paragraph
from .jobs import draw_jobs


class DYNATILE_PT_inpaint(SubPanel):
    bl_label = "Remove an Object"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("dynatile.inpaint", text="Clean a Clip…", icon="BRUSH_DATA")
        self.layout.operator("dynatile.analyze_masked", text="Material Without It…", icon="MOD_MASK")
        paragraph(
            self.layout, context, "Draw a Mask in the Movie Clip Editor, or paint an image white.", "INFO"
        )


class DYNATILE_PT_inpaint_clip(bpy.types.Panel):
    bl_label = "Remove an Object"
    bl_space_type = "CLIP_EDITOR"
    bl_region_type = "UI"
    bl_category = "Dynatile"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return context.space_data.clip is not None

    def draw(self, context: bpy.types.Context) -> None:
        layout, space = self.layout, context.space_data
        draw_jobs(layout)
        layout.template_ID(space, "mask", new="mask.new")
        for name, text, icon in (
            ("dynatile.inpaint", "Clean This Clip…", "BRUSH_DATA"),
            ("dynatile.analyze_masked", "Material Without It…", "MOD_MASK"),
        ):
            button = layout.operator(name, text=text, icon=icon)
            button.clip, button.mask_data = space.clip.name, space.mask.name if space.mask else ""
        paragraph(layout, context, "In Mask mode, draw round the object. A rough outline will do.", "INFO")
