"""Write a material's texture as one looping tile, or as a shader."""

from dataclasses import replace
from pathlib import Path

import bpy

from ..core.base.errors import DynatileError
from ..core.jobs.settings import ENGINE_FORMS, ENGINE_OPTIONS, SHADER_OPTIONS, ExportSettings
from ..shaders.materials.material import PRESET
from .base import (
    CommandOperator,
    active_owner,
    active_texture,
    draw_settings,
    properties,
    read_settings,
    settings_properties,
)
from .base.options.properties import path_property
from .base.scene.places import absolute

_FOR_TILES = [name for name in ExportSettings.options() if name not in ENGINE_OPTIONS]
_UNUSED = {
    "flipbook": [*SHADER_OPTIONS],
    "sequence": ["largest_sheet", "padding", *SHADER_OPTIONS],
    "video": ["largest_sheet", "padding", "exr", *SHADER_OPTIONS],
    "web": _FOR_TILES,
    "godot": [*_FOR_TILES, "lossless"],
    "hlsl": [*_FOR_TILES, "lossless"],
}


@properties(
    filepath=path_property("Where to write"),
    form=bpy.props.EnumProperty(
        name="As",
        description="What to write",
        items=[
            (
                "flipbook",
                "Flipbook",
                "All frames in one picture, with its grid and rate in a .json beside it",
            ),
            ("sequence", "Sequence", "A folder of numbered pictures"),
            ("video", "Video", "An .mp4, or a .webm, .mov or .gif if the name says so"),
            ("web", "Web", "A folder with the endless material as GLSL, and a page that plays it"),
            ("godot", "Godot", "A folder to drop into a Godot 4 project, with the material and a scene"),
            ("hlsl", "HLSL", "A folder with the endless material for a Custom node in Unity or Unreal"),
        ],
    ),
    **settings_properties(ExportSettings, largest_sheet=8192),
)
class DYNATILE_OT_export(CommandOperator):
    """Write this texture as one tile that meets itself and loops, or as a shader for the web or a game"""

    bl_idname = "dynatile.export"
    bl_label = "Export Tile"
    bl_options = set()  # noqa: RUF012
    filepath: str

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select an object that has a Dynatile material")
        return active_owner(context) is not None

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if not self.filepath:
            name = bpy.path.clean_name(active_owner(context).name) + "_tile"
            self.filepath = str(Path(bpy.data.filepath).parent / name)
        self.check(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: bpy.types.Context) -> bool:
        """Keep the name's suffix in step with the form, as the file browser asks on each change."""
        from ..core.media.encode import VIDEO_SUFFIXES

        before = self.filepath
        path = Path(before)
        if not path.name or (self.form == "video" and path.suffix.lower() in VIDEO_SUFFIXES):
            return False
        stem = (
            before[: -len(path.suffix)]
            if path.suffix.lower() in (*VIDEO_SUFFIXES, ".png", ".exr")
            else before
        )
        self.filepath = stem + {"flipbook": ".exr" if self.exr else ".png", "video": ".mp4"}.get(
            self.form, ""
        )
        return self.filepath != before

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.prop(self, "form")
        draw_settings(self.layout, self, ExportSettings, _UNUSED[self.form])

    def command(self, context: bpy.types.Context) -> list[object]:
        settings = read_settings(self, ExportSettings)
        if self.by_hand:  # The dialog hides these, and may have had them set under another form.
            settings = replace(
                settings, **{name: getattr(ExportSettings(), name) for name in _UNUSED[self.form]}
            )
        own = active_owner(context).get(PRESET, "").lower()
        if (
            self.form in ENGINE_FORMS
            and settings.preset == "auto"
            and own in settings.options()["preset"].choices
        ):
            settings = replace(settings, preset=own)
        flags = settings.flags()
        return ["export", active_texture(context).folder, f"--as={self.form}", *flags]

    def output(self, context: bpy.types.Context) -> Path:
        if not self.filepath:
            raise DynatileError("There is nowhere to write the tile. Give a file path.")
        return absolute(self.filepath)
