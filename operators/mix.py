"""Mix the textures of several materials into a new one."""

from pathlib import Path

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.edits.settings import MixSettings
from ..shaders.material import group_node
from ..shaders.record import texture_folder
from .base import TextureOperator, active_owner, draw_settings, properties, read_settings, settings_properties
from .base.scene.places import absolute
from .base.scene.wearing import draw_look

PLACES = ("first", "second", "third", "fourth")


@properties(
    **{
        place: bpy.props.StringProperty(
            name=place.title(), description="A Dynatile material, or a texture folder", options={"SKIP_SAVE"}
        )
        for place in PLACES
    },
    **settings_properties(MixSettings),
)
class DYNATILE_OT_mix(TextureOperator):
    """Mix two to four textures into one material, in random regions or by a map that you can then paint"""

    bl_idname = "dynatile.mix"
    bl_label = "Mix Textures"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        active = active_owner(context)
        others = [material for material in bpy.data.materials if material != active and group_node(material)]
        for place, material in zip(PLACES[:2], filter(None, [active, *others]), strict=False):
            setattr(self, place, getattr(self, place) or material.name)
        return context.window_manager.invoke_props_dialog(self, width=340, confirm_text="Mix")

    def draw(self, context: bpy.types.Context) -> None:
        draw_look(self.layout, self)
        for place in PLACES:
            self.layout.prop_search(self, place, bpy.data, "materials")
        draw_settings(self.layout, self, MixSettings)

    def command(self, context: bpy.types.Context) -> list[object]:
        return ["mix", *self._folders(), *read_settings(self, MixSettings).flags()]

    def texture_name(self, context: bpy.types.Context) -> str:
        return "_".join(folder.name for folder in self._folders()[:2])

    def _folders(self) -> list[Path]:
        names = [name for place in PLACES if (name := getattr(self, place))]
        if len(names) < 2:
            raise DynatileError(
                "A mix needs two textures or more. Choose a material for First and for Second."
            )
        return [
            stored_folder(bpy.data.materials[n]) if n in bpy.data.materials else absolute(n) for n in names
        ]


def stored_folder(owner: bpy.types.Material) -> Path:
    """The folder of a material's texture."""
    node = group_node(owner)
    folder = node and texture_folder(node.node_tree)
    if not folder:
        cause = "its texture folder is missing" if node else "holds no Dynatile texture"
        raise DynatileError(f"{owner.name}: {cause}. Analyse a clip for it first.")
    return folder
