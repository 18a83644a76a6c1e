"""A fire that stands in the scene and lights it."""

from pathlib import Path

import bpy

from ..assets import sample_path
from ..core.base.errors import DynatileError
from .base import properties
from .base.footage.rig import RigOperator, metres
from .base.footage.standing import stored_flipbook


@properties(height=metres("Height", "How tall the flames are", 1.0, 0.001))
class DYNATILE_OT_add_fire(RigOperator):
    """Stand a fire on the 3D cursor, or along the active curve, with a lamp that flickers with it"""

    bl_idname = "dynatile.add_fire"
    bl_label = "Add Fire"
    flags = ("--subject=fire",)
    settings = ("height",)
    height: float

    def sample(self) -> Path:
        return sample_path("fire")

    def prepare(self, context: bpy.types.Context) -> None:
        item = context.object
        curve = item if item and item.type == "CURVE" and item.select_get() else None
        if curve and (curve.library or not any(spline.calc_length() for spline in curve.data.splines)):
            raise DynatileError(f"{curve.name}: a line of fire needs a curve of this file that has a length.")
        self._curve = curve and curve.session_uid

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        from ..scenes.rigs.fire import add_fire

        curve = next((item for item in context.scene.objects if item.session_uid == self._curve), None)
        return add_fire(context.scene, tree, stored_flipbook(tree), self.height, curve)
