"""Show a clip's materials on a frame, let the artist choose, and analyse that."""

import bpy

from ..core.base.errors import DynatileError
from .base import MaterialOperator
from .base.footage.analysis import AnalysisOperator
from .base.worker.sources import source_name


class DYNATILE_OT_pick_region(AnalysisOperator, MaterialOperator):
    """See which part of the footage is used, and click another material, paint one, or crop"""

    bl_idname = "dynatile.pick_region"
    bl_label = "Choose Region"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.recall(context)
        self.choose_region = True
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> set[str]:
        if not self.by_hand:
            raise DynatileError(
                "Choosing a region needs a window. In a script, use dynatile.reanalyze(crop=...)."
            )
        if not source_name(self):
            raise DynatileError("This material's footage is not where it was. Find it with Reanalyse.")
        return self.show_region(context)
