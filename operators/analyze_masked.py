"""From footage to a material, removing or avoiding what a mask in the .blend covers."""

import bpy

from ..core.inpaint.settings import ObjectSettings
from .base import properties
from .base.footage.analysis import AnalysisOperator
from .base.scene import places
from .base.worker.masks import draw_masks, mask_properties, write_masks


@properties(**mask_properties(ObjectSettings))
class DYNATILE_OT_analyze_masked(AnalysisOperator):
    """Make a material from footage, first removing or avoiding what a Mask or a painted image covers"""

    bl_idname = "dynatile.analyze_masked"
    bl_label = "Make Material Without Object"

    def draw_own(self, layout: bpy.types.UILayout) -> None:
        draw_masks(layout, self, ObjectSettings, files=False)

    def command(self, context: bpy.types.Context) -> list[object]:
        # The files are kept beside the textures, so that Analyse Again finds them.
        write_masks(self, ObjectSettings, places.textures_folder() / "masks")
        return super().command(context)
