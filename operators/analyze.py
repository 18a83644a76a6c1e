"""From footage to a material on the selected objects."""

import bpy

from .base.analysis import AnalysisOperator
from .base.worker.sources import source_name


class DYNATILE_OT_analyze(AnalysisOperator):
    """Turn a few seconds of footage into an endless, seamless material on the selected objects"""

    bl_idname = "dynatile.analyze"
    bl_label = "Make Dynatile Material"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if source_name(self):
            return context.window_manager.invoke_props_dialog(self, width=340, confirm_text="Make Material")
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}
