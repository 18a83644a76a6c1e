"""Remove an object from footage, and load the result as a Movie Clip."""

from pathlib import Path

import bpy

from ..core.inpaint.settings import FillSettings, InpaintSettings
from .base import CommandOperator, properties, read_settings, settings_properties
from .base.classes.dialog import DialogOperator
from .base.scene import places
from .base.worker.masks import draw_masks, mask_properties, write_masks
from .base.worker.sources import SOURCE, source_name, source_path


@properties(
    **SOURCE, **settings_properties(InpaintSettings, FillSettings), **mask_properties(InpaintSettings)
)
class DYNATILE_OT_inpaint(DialogOperator, CommandOperator):
    """Remove an object from footage, filling its place with the texture around it. Makes a new Movie Clip"""

    bl_idname = "dynatile.inpaint"
    bl_label = "Remove Object"
    confirm_text = "Remove"

    def draw_dialog(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.label(text=source_name(self), icon="FILE_MOVIE")
        draw_masks(layout, self, InpaintSettings, files=True)
        layout.prop(self, "seed")
        layout.prop(self, "fill")
        if not (self.mask or self.mask_data):
            layout.label(text="With no mask, the object is found", icon="INFO")

    def command(self, context: bpy.types.Context) -> list[object]:
        flags = write_masks(self, InpaintSettings).flags() + read_settings(self, FillSettings).flags()
        return ["inpaint", source_path(self), *flags]

    def output(self, context: bpy.types.Context) -> Path:
        folder = places.reserve_folder(f"{Path(source_name(self)).stem[:24]}_clean")
        folder.rmdir()  # only the name is wanted, so that a failure leaves nothing behind
        return folder

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        from ..core.jobs.inpaint import found_mask_path

        clip = bpy.data.movieclips.load(str(min(output.glob("*.png"))))
        clip.name, clip.use_fake_user = output.name, True
        if before := bpy.data.movieclips.get(self.clip):
            clip.frame_start, clip.frame_offset = before.frame_start, before.frame_offset
            for area in context.screen.areas if context.screen else []:
                if area.type == "CLIP_EDITOR" and area.spaces.active.clip == before:
                    area.spaces.active.clip = clip
        made = [clip]
        if not self.mask:
            folder = found_mask_path(output)
            found = bpy.data.images.load(str(min(folder.glob("*.png"))))
            found.name, found.source, found.use_fake_user = folder.name, "SEQUENCE", True
            made.append(found)
        for block in made if bpy.data.filepath else []:
            block.filepath = bpy.path.relpath(block.filepath)
        self.report(
            {"INFO"},
            f"Made the Movie Clip {clip.name}" + "".join(f" and the mask {m.name}" for m in made[1:]),
        )
