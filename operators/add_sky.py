"""Clouds from a clip over Blender's own sky."""

from pathlib import Path

import bpy

from ..assets import CLOUDS
from .base.footage.rig import RigOperator
from .base.scene.wearing import show_materials


class DYNATILE_OT_add_sky(RigOperator):
    """Make a World of a clip's clouds over Blender's sky, whose sun can then be moved"""

    bl_idname = "dynatile.add_sky"
    bl_label = "Add Sky"
    flags = ("--subject=clouds",)

    def sample(self) -> Path:
        return CLOUDS

    def _made(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.World:
        from ..shaders.materials.world import set_sky

        world = set_sky(context.scene, tree, over_sky=True)
        if self.by_hand:
            show_materials(context, world=True)
        return world
