"""From footage to a material on the selected objects."""

from .base.footage.analysis import AnalysisOperator


class DYNATILE_OT_analyze(AnalysisOperator):
    """Turn a few seconds of footage into an endless, seamless material on the selected objects"""

    bl_idname = "dynatile.analyze"
    bl_label = "Make Dynatile Material"
