"""Snow, rain or sparks that fill the space before the camera."""

from pathlib import Path

import bpy

from ..assets import SNOW
from ..core.base.errors import DynatileError
from ..core.base.subject import Subject
from .base.footage.rig import RigOperator
from .base.footage.standing import stored_flipbook


class DYNATILE_OT_add_weather(RigOperator):
    """Fill the space before the scene's camera with the snow, rain or sparks of a clip"""

    bl_idname = "dynatile.add_weather"
    bl_label = "Add Weather"
    flags = ("--no-keep-background",)

    def sample(self) -> Path:
        return SNOW

    def prepare(self, context: bpy.types.Context) -> None:
        if not context.scene.camera:
            raise DynatileError(f"{context.scene.name}: weather falls around the camera. Add a camera first.")

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        from ..core.jobs.figure import faintest_speck
        from ..scenes.rigs.base import add_object, rig
        from ..scenes.rigs.hulls import let_through
        from ..scenes.rigs.weather import weather_tree
        from ..shaders.materials.standing import weather_material

        texture = stored_flipbook(tree)
        glows = texture.about.get("subject") == Subject.FIRE
        item = add_object(context.scene, "Weather")
        rig(item, weather_tree(), {"Material": weather_material(tree, glows, faintest_speck(texture))})
        let_through(context.scene, item)
        item.visible_glossy = item.visible_transmission = False
        return item
