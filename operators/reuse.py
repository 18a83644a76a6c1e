"""A material from a texture in the library."""

from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import DynatileError
from .base import TextureOperator, properties
from .base.library import shelf


@properties(
    folder=bpy.props.StringProperty(description="The texture's folder", options={"HIDDEN", "SKIP_SAVE"})
)
class DYNATILE_OT_reuse(TextureOperator):
    """Give the selected objects a material made from this texture"""

    bl_idname = "dynatile.reuse"
    bl_label = "Use Texture"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    preset: str

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        return f"{Path(given.folder).name}\n{cls.__doc__}"  # Its button has room for only part of the name.

    def run(self, context: bpy.types.Context) -> None:
        if not (stored := shelf.stored_at(Path(self.folder))):
            raise DynatileError(f"{self.folder}: is no longer there. Analyse its clip again.")
        self._stored = stored
        choices = self.properties.bl_rna.properties["preset"].enum_items.keys()
        if self.preset == "AUTO" and stored.card.get("preset") in set(choices) - {"NODE"}:
            self.preset = stored.card["preset"]
        self.use(context, stored)

    def texture_name(self, context: bpy.types.Context) -> str:
        return str(self._stored.card.get("name") or self._stored.folder.name)
