"""From a multi-light set to a material on the selected objects."""

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.dbtf.settings import DbtfSettings
from .base import TextureOperator, draw_settings, properties, read_settings, settings_properties
from .base.classes.dialog import DialogOperator
from .base.scene.places import absolute


@properties(
    filepath=bpy.props.StringProperty(
        description="samples.csv, an .lp, .btf or .ptm file, a zip, or a set's folder",
        subtype="FILE_PATH",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    filter_glob=bpy.props.StringProperty(
        default="*.csv;*.lp;*.btf;*.ptm;info.json;*.zip;*.exr", options={"HIDDEN"}
    ),
    **settings_properties(DbtfSettings),
)
class DYNATILE_OT_dbtf(DialogOperator, TextureOperator):
    """Turn clips or stills taken under many lights and views into a material that follows a lamp"""

    bl_idname = "dynatile.dbtf"
    bl_label = "Import Multi-Light Set"
    confirm_text = "Import"

    def draw_dialog(self, context: bpy.types.Context) -> None:
        self.layout.label(text=absolute(self.filepath).name, icon="FILE")
        self.layout.prop(self, "mapping")
        first = {"axes", "scale"}
        draw_settings(self.layout, self, DbtfSettings, skip=DbtfSettings.options().keys() - first)
        header, body = self.layout.panel("dynatile_set", default_closed=True)
        header.label(text="Advanced")
        if body:
            draw_settings(body, self, DbtfSettings, skip=first)

    def command(self, context: bpy.types.Context) -> list[object]:
        if not self.filepath:
            raise DynatileError("No set is chosen. Give samples.csv, an .lp, .btf or .ptm file, or a folder.")
        return ["dbtf", absolute(self.filepath), *read_settings(self, DbtfSettings).flags()]

    def texture_name(self, context: bpy.types.Context) -> str:
        path = absolute(self.filepath)
        return path.parent.name if path.suffix.lower() in (".csv", ".lp", ".json", ".exr") else path.stem
