"""Analyse a material's footage again."""

import bpy

from ..core.base.errors import DynatileError
from .base import MaterialOperator
from .base.footage.analysis import AnalysisOperator
from .base.worker.sources import source_name


class DYNATILE_OT_reanalyze(AnalysisOperator, MaterialOperator):
    """Analyse the footage again with new settings. The material's other nodes and its values are kept"""

    bl_idname = "dynatile.reanalyze"
    bl_label = "Reanalyse"
    confirm_text = "Analyse"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self.recall(context)
        return super().invoke(context, event)

    def command(self, context: bpy.types.Context) -> list[object]:
        if not self.by_hand:
            self.recall(context)
        if not source_name(self):
            raise DynatileError("This material's footage is not where it was. Give its file path.")
        return super().command(context)
