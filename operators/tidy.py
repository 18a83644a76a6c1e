"""Pick stored textures in the preferences, and remove them."""

from pathlib import Path

import bpy

from ..core.base.errors import DynatileError
from .base import Operator, properties
from .base.library import space
from .base.scene.sidebar import redraw


@properties(
    folder=bpy.props.StringProperty(
        description="The texture to tick or untick; empty for all", options={"HIDDEN", "SKIP_SAVE"}
    )
)
class DYNATILE_OT_tick_texture(Operator):
    """Pick textures to remove"""

    bl_idname = "dynatile.tick_texture"
    bl_label = "Pick"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        offered = {one.folder for one in space.unused(space.kept_here(fresh=True))}
        meant = offered & {Path(self.folder)} if self.folder else offered
        if meant <= space.picked:
            space.picked -= meant
        else:
            space.picked |= meant


@properties(
    for_good=bpy.props.BoolProperty(
        description="Delete them, and do not use the trash", options={"HIDDEN", "SKIP_SAVE"}
    )
)
class DYNATILE_OT_remove_textures(Operator):
    """Remove the picked textures from the disk, after asking"""

    bl_idname = "dynatile.remove_textures"
    bl_label = "Remove Textures"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Tick a texture first")
        return bool(space.picked)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        chosen = space.removable(fresh=True)
        if not chosen:
            return self.execute(context)
        what = f"{space.counted(chosen)} ({space.spell_size(space.size(chosen))})"
        return context.window_manager.invoke_confirm(
            self,
            event,
            title=f"Delete {what} for good?" if self.for_good else f"Move {what} to the trash?",
            message="Other files and undo steps that use them will lose their pictures.",
            confirm_text="Delete" if self.for_good else "Move to Trash",
            icon="WARNING",
        )

    def run(self, context: bpy.types.Context) -> None:
        chosen, faults = space.removable(fresh=True), []
        for one in chosen:
            try:
                space.remove(one, self.for_good)
            except DynatileError as error:
                faults.append(str(error))
        redraw()
        if faults:
            raise DynatileError(faults[0] + f" {len(faults) - 1} more were kept too." * (len(faults) > 1))
        done = "Deleted {}" if self.for_good else "Moved {} to the trash"
        self.report({"INFO"}, done.format(space.counted(chosen)))


class DYNATILE_OT_remove_bakes(Operator):
    """Move the bakes that this file no longer uses to the trash, after asking"""

    bl_idname = "dynatile.remove_bakes"
    bl_label = "Remove Old Bakes"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        space.picked.clear()
        space.picked.update(one.folder for one in space.old_bakes())
        if space.picked:
            bpy.ops.dynatile.remove_textures("INVOKE_DEFAULT")


def _after_load(*_: object) -> None:
    space.picked.clear()


HANDLERS = {"load_post": _after_load}
