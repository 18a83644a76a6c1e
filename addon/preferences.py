"""The add-on's preferences."""

import bpy

from ..operators.base import properties
from ..operators.base.scene.places import ADDON, user_folder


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
        self.layout.label(
            text="Drag a clip into the viewport, or see the Dynatile panel in the Material tab."
        )
        self.layout.prop(self, "show_result")
        if user_folder().is_dir():
            button = self.layout.operator(
                "wm.path_open", text="Textures of Unsaved Files", icon="FILE_FOLDER"
            )
            button.filepath = str(user_folder())
