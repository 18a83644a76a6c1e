"""Make a still move like footage, and load the result as a Movie Clip."""

from dataclasses import replace
from pathlib import Path

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.models.settings import TransferSettings
from .base import CommandOperator, properties, settings_properties
from .base.classes.dialog import DialogOperator
from .base.options.properties import draw_settings, read_settings
from .base.scene import places
from .base.worker.sources import SOURCE, image_file, source_name, source_path


@properties(
    still=bpy.props.StringProperty(name="Still", description="The image in this file that is to move"),
    mask_data=bpy.props.StringProperty(
        name="Mask",
        description="An image in this file that is white on what moves, in place of a path",
        options={"SKIP_SAVE"},
    ),
    **SOURCE,
    **settings_properties(TransferSettings),
)
class DYNATILE_OT_transfer(DialogOperator, CommandOperator):
    """Make a loop that looks like an image and moves like the footage. Makes a new Movie Clip"""

    bl_idname = "dynatile.transfer"
    bl_label = "Transfer Motion"
    confirm_text = "Transfer"

    def draw_dialog(self, context: bpy.types.Context) -> None:
        self.layout.label(text=source_name(self), icon="FILE_MOVIE")
        self.layout.prop_search(self, "still", bpy.data, "images")
        self.layout.prop_search(self, "mask_data", bpy.data, "images")
        draw_settings(self.layout, self, TransferSettings, skip=["mask"] if self.mask_data else [])

    def command(self, context: bpy.types.Context) -> list[object]:
        still = bpy.data.images.get(self.still)
        if still is None:
            raise DynatileError("No still is chosen. Open a picture in this file, and give it as Still.")
        settings = read_settings(self, TransferSettings)
        if self.mask_data:
            if self.mask_data not in bpy.data.images:
                raise DynatileError(f"{self.mask_data}: is no image of this file. Check the name.")
            settings = replace(settings, mask=image_file(bpy.data.images[self.mask_data]))
        return ["transfer", image_file(still), source_path(self), *settings.flags()]

    def output(self, context: bpy.types.Context) -> Path:
        folder = places.reserve_folder(f"{Path(self.still).stem[:24]}_moving")
        folder.rmdir()  # only the name is wanted, so that a failure leaves nothing behind
        return folder

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        clip = bpy.data.movieclips.load(str(min(output.glob("*.png"))))
        clip.name, clip.use_fake_user = output.name, True
        if bpy.data.filepath:
            clip.filepath = bpy.path.relpath(clip.filepath)
        self.report({"INFO"}, f"Made the Movie Clip {clip.name}. Choose it beside New from Clip")
