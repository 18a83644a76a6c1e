"""From a collection to a multi-light material, and the printed target that does as much for a phone.

The scene is written to a .blend of its own, which another Blender renders. So the open one is not touched.
"""

import tempfile
from pathlib import Path

import bpy

from ..core.base.errors import DynatileError
from ..core.base.gauge import spell_seconds
from ..core.files.output import written_by_blender
from ..core.kinds.dbtf.settings import DbtfSettings
from ..core.kinds.dbtf.shoot import MOVING, STILL, rough_seconds
from ..scenes.capture.settings import LONGER_SIDE, CaptureSettings
from .base import (
    CommandOperator,
    TextureOperator,
    draw_settings,
    properties,
    read_settings,
    settings_properties,
)
from .base.classes.operator import Outcome
from .base.options.properties import path_property
from .base.scene.places import absolute

_FIRST = {"size", "quality", "frames", "patch"}


@properties(
    collection=bpy.props.StringProperty(
        name="Collection",
        description="The surface, lying about z = 0. By default, the active collection",
        options={"SKIP_SAVE"},
    ),
    farm=path_property(
        "A .blend to write instead, in which each frame is one render. Import Set reads the results",
        "Farm File",
        hidden=False,
    ),
    **settings_properties(CaptureSettings, DbtfSettings),
)
class DYNATILE_OT_capture(TextureOperator):
    """Render a collection under many lights and views, and make of it a material that follows a lamp"""

    bl_idname = "dynatile.capture"
    bl_label = "Capture Collection"
    collection: str
    farm: str

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.collection = self._name_of(context)
        return context.window_manager.invoke_props_dialog(self, width=400, confirm_text="Capture")

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop_search(self, "collection", bpy.data, "collections")
        draw_settings(layout, self, CaptureSettings, skip={"renders"})
        draw_settings(layout, self, DbtfSettings, skip=DbtfSettings.options().keys() - {"axes"})
        header, body = layout.panel("dynatile_capture", default_closed=True)
        header.label(text="Advanced")
        if body:
            body.prop(self, "farm")
            draw_settings(body, self, CaptureSettings, skip=_FIRST)
            draw_settings(
                body, self, DbtfSettings, skip={"axes", "alignment", "xyz", "phi_zero", "clockwise"}
            )
        layout.label(text=self._time(context.scene), icon="TIME")

    def _time(self, scene: bpy.types.Scene) -> str:
        how = read_settings(self, CaptureSettings)
        pixels = how.size[0] * how.size[1] if how.size else LONGER_SIDE**2
        still, frame = (rough_seconds(kind[how.quality], pixels) for kind in (STILL, MOVING))
        if how.frames:
            count = how.frames[1] - how.frames[0] + 1
            return f"About {spell_seconds(count * frame if count > 1 else still)} on this processor"
        second = spell_seconds(frame * scene.render.fps / scene.render.fps_base)
        return f"About {spell_seconds(still)} if it is still, or {second} for each second of motion"

    def _name_of(self, context: bpy.types.Context) -> str:
        active = context.collection
        return self.collection or (active.name if active and active != context.scene.collection else "")

    def command(self, context: bpy.types.Context) -> list[object]:
        name = self._name_of(context)
        if name not in bpy.data.collections:
            cause = f"There is no collection called {name}" if name else "No collection is chosen"
            raise DynatileError(f"{cause}. Choose the one that holds the surface.")
        if self.farm and absolute(self.farm).suffix.lower() != ".blend":
            raise DynatileError(f"{self.farm}: is no name for a farm's file. Give one that ends in .blend.")
        flags = [*read_settings(self, CaptureSettings).flags(), *read_settings(self, DbtfSettings).flags()]
        for item in context.objects_in_mode if context.mode.startswith("EDIT") else ():
            item.update_from_editmode()
        # The folder goes when the operator does.
        self._scratch = tempfile.TemporaryDirectory(prefix="dynatile-", dir=bpy.app.tempdir or None)
        blend = Path(self._scratch.name, Path(bpy.data.filepath).name or "unsaved.blend")
        with written_by_blender(blend):
            bpy.data.libraries.write(
                str(blend), {context.scene, bpy.data.collections[name]}, path_remap="ABSOLUTE"
            )
        trusted = context.preferences.filepaths.use_scripts_auto_execute and not bpy.app.autoexec_fail
        flags += ["--run-scripts"] * trusted
        return ["capture", blend, f"--collection={name}", f"--blender={bpy.app.binary_path}", *flags]

    def texture_name(self, context: bpy.types.Context) -> str:
        return self._name_of(context)

    def _aim(self, context: bpy.types.Context) -> None:
        """The surface itself keeps its materials, even if it is selected."""
        super()._aim(context)
        own = {item.session_uid for item in bpy.data.collections[self._name_of(context)].all_objects}
        self._objects = [uid for uid in self._objects if uid not in own]

    def output(self, context: bpy.types.Context) -> Path:
        self.reserves_output = not self.farm
        return absolute(self.farm) if self.farm else super().output(context)

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        (CommandOperator if self.farm else TextureOperator).finish(self, context, output)


@properties(
    filepath=path_property("The PNG file to write"),
    filter_glob=bpy.props.StringProperty(default="*.png", options={"HIDDEN"}),
)
class DYNATILE_OT_target(CommandOperator):
    """Save the target to print. Import Set reads a folder of takes that show it, with no angles to type"""

    bl_idname = "dynatile.target"
    bl_label = "Save Phone Target"
    filepath: str

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        self.filepath = self.filepath or "target.png"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def command(self, context: bpy.types.Context) -> list[object]:
        if not self.filepath:
            raise DynatileError("No file is chosen. Give the name of a .png file.")
        return ["target"]

    def output(self, context: bpy.types.Context) -> Path:
        return absolute(self.filepath)
