"""Make a material from a stored texture."""

import bpy

from ..core.base.errors import DynatileError
from ..core.texture.record import RECORD
from ..shaders.materials.material import swap_texture
from .base import FileOperator, properties
from .base.options.properties import path_property
from .base.scene.places import absolute
from .base.scene.targets import replaceable_owner, wearers
from .base.scene.wearing import LOOK, draw_look, wear
from .base.scene.writable import despite_previews, edit_despite_previews


@properties(
    filepath=path_property(f"A texture folder, or the {RECORD} in it"),
    filter_glob=bpy.props.StringProperty(default=RECORD, options={"HIDDEN"}),
    replace=bpy.props.BoolProperty(
        name="Replace in Active Material",
        description="Put the texture into the active material, keeping its other nodes and its values",
        options={"SKIP_SAVE"},
    ),
    **LOOK,
)
class DYNATILE_OT_load(FileOperator):
    """Give the selected objects a material from a texture folder that was analysed earlier"""

    bl_idname = "dynatile.load"
    bl_label = "Load Texture"
    bl_options = {"UNDO"}  # noqa: RUF012

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop(self, "replace")
        if not self.replace:
            draw_look(self.layout, self)

    def run(self, context: bpy.types.Context) -> None:
        from ..core.kinds.store import load_texture

        if not self.filepath:
            raise DynatileError(f"No texture is chosen. Give its folder, or the {RECORD} in it.")
        texture = load_texture(absolute(self.filepath))
        if not self.replace:
            objects = wearers(self, context)
            despite_previews(lambda: wear(self, context, texture, objects))
        else:
            edit_despite_previews(
                replaceable_owner(context), lambda owner: swap_texture(owner, texture, context.scene)
            )
