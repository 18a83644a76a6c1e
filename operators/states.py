"""From a file of states to an interactive material."""

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.tiled.settings import TiledSettings
from ..core.prepare.settings import PrepareSettings
from .base import FileOperator, TextureOperator, draw_settings, properties, read_settings, settings_properties
from .base.options.properties import path_property
from .base.scene.places import absolute
from .base.scene.wearing import draw_look

GROUPS = (PrepareSettings, TiledSettings)


@properties(
    filepath=path_property("A TOML file that names the clips and the chances between them"),
    filter_glob=bpy.props.StringProperty(default="*.toml", options={"HIDDEN"}),
    **settings_properties(*GROUPS),
)
class DYNATILE_OT_states(FileOperator, TextureOperator):
    """Turn clips labelled as states, such as calm and storm, into a material that moves between them"""

    bl_idname = "dynatile.states"
    bl_label = "Import States"

    def draw(self, context: bpy.types.Context) -> None:
        draw_look(self.layout, self)
        for group in GROUPS:
            draw_settings(self.layout, self, group, skip=group.options().keys() - {"crop", "scale", "axes"})

    def command(self, context: bpy.types.Context) -> list[object]:
        if not self.filepath:
            raise DynatileError("No states file is chosen. Give a .toml file.")
        return [
            "states",
            absolute(self.filepath),
            *(f for group in GROUPS for f in read_settings(self, group).flags()),
        ]

    def texture_name(self, context: bpy.types.Context) -> str:
        return absolute(self.filepath).stem
