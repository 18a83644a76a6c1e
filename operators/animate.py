"""From a picture's layers, or from a layers file, to a material."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ..shaders.materials.material import group_node
from .base import TextureOperator, properties
from .base.footage.still import PICTURE, chosen_picture, write_layers
from .base.options.properties import path_property
from .base.scene import places
from .base.scene.targets import by_uid, why_locked

if TYPE_CHECKING:
    from ..core.texture.texture import Texture


@properties(filepath=path_property("A layers file, in place of a picture of this file"), **PICTURE)
class DYNATILE_OT_animate(TextureOperator):
    """Bring the picture to life as a material on the selected objects, or update the one that it has"""

    bl_idname = "dynatile.animate"
    bl_label = "Animate"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.execute(context)

    def command(self, context: bpy.types.Context) -> list[object]:
        picture = None if self.filepath else chosen_picture(context, self.image)
        self._picture = picture.session_uid if picture else None
        self._file = write_layers(picture) if picture else places.absolute(self.filepath)
        return ["animate", self._file, f"--cache={places.user_folder().with_name('cache')}"]

    def texture_name(self, context: bpy.types.Context) -> str:
        return Path(self.filepath.removeprefix("//") or chosen_picture(context, self.image).name).stem

    def output(self, context: bpy.types.Context) -> Path:
        folder = super().output(context)
        for picture in by_uid(bpy.data.images, [self._picture]):
            made = picture.dynatile_still.material
            if made and not (why_locked(made) or self.replace) and group_node(made):
                self._owner = made.session_uid
        return folder

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        for picture in by_uid(bpy.data.images, [self._picture]):
            picture.dynatile_still.material = owner if isinstance(owner, bpy.types.Material) else None

    def _collect(self, context: bpy.types.Context) -> set[str]:
        if self._picture is not None:
            job = self._job
            job.process.wait()
            job.poll()
            shutil.rmtree(self._file.parent, ignore_errors=True)
            # The artist knows the picture, and not the file that stood for it.
            name = "".join(picture.name for picture in by_uid(bpy.data.images, [self._picture]))
            job.error, *job.warnings = (
                text.renamed(str(self._file), name) for text in (job.error, *job.warnings)
            )
        return super()._collect(context)
