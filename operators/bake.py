"""Bake live materials into plain ones.

The objects are written to a .blend of their own, beside a plan in JSON. The worker (`cli.baking`) has another
Blender bake that file (`scenes.bake`), so the open one is not touched until all the maps are whole.
"""

import json
import secrets
import shutil
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.base.errors import DynatileError
from ..core.base.limits import MOST_FRAMES
from ..core.files.output import written_by_blender
from ..shaders.backends.images import images_in
from ..shaders.materials.baked import baked_material, live_parts
from ..shaders.materials.canvas import canvas_node, follow_canvas
from .base import CommandOperator, properties
from .base.classes.operator import Outcome
from .base.scene.baking import add_uvs, check_uvs, follow_stretched_time, put_on, targets
from .base.scene.places import textures_folder
from .base.scene.targets import by_uid

SMALLEST, LARGEST = 16, 16384


def _lighting(scene: bpy.types.Scene) -> tuple[dict[str, bpy.types.Object], dict[str, object]]:
    """The scene's properties that multi-light materials read: those that hold lamps, and the numbers."""
    ours = {key: value for key, value in scene.items() if key.startswith("dynatile_")}
    lamps = {key: value for key, value in ours.items() if isinstance(value, bpy.types.Object)}
    arrays = {key: value.to_list() for key, value in ours.items() if hasattr(value, "to_list")}
    return lamps, arrays | {key: value for key, value in ours.items() if isinstance(value, int | float)}


def _unsaved_images(material: bpy.types.Material) -> list[str]:
    """Those that the bake would read as they were. A mix reads its tables, and not its painted map."""
    follow_canvas(material)
    canvas = canvas_node(material)
    unread = canvas.image if canvas and not any(socket.is_linked for socket in canvas.outputs) else None
    return [image.name for image in images_in(material.node_tree) if image.is_dirty and image != unread]


@properties(
    form=bpy.props.EnumProperty(
        name="Bake",
        description="What to bake",
        items=[
            ("frame", "Frame", "The current frame, which glTF, USD and FBX all carry"),
            ("sequence", "Sequence", "A range of frames, as numbered PNG files"),
            ("video", "Video", "A range of frames, as an MP4 file for each map"),
        ],
        options={"SKIP_SAVE"},
    ),
    size=bpy.props.IntProperty(
        name="Size",
        description="The side of the maps in pixels. At 0, it suits the footage on each object",
        min=0,
        max=LARGEST,
        subtype="PIXEL",
        options={"SKIP_SAVE"},
    ),
    frame_start=bpy.props.IntProperty(
        name="Start", description="The first frame; by default, the scene's", options={"SKIP_SAVE"}
    ),
    frame_end=bpy.props.IntProperty(
        name="End", description="The last frame; by default, the scene's", options={"SKIP_SAVE"}
    ),
)
class DYNATILE_OT_bake(CommandOperator):
    """Give the selected objects plain materials of baked maps, which glTF, USD and FBX can carry"""

    bl_idname = "dynatile.bake"
    bl_label = "Bake"
    form: str
    frame_start: int
    frame_end: int

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        one = given.is_property_set("form") and given.form == "frame"
        return f"{cls.__doc__}. {'Bakes the current frame' if one else 'Asks for the frames and the size'}"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if context.mode.startswith("EDIT"):
            cls.poll_message_set("Leave Edit Mode first")
            return False
        cls.poll_message_set("Select an object that has a Dynatile material")
        return any(map(live_parts, targets(context)))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.properties.is_property_set("form") and self.form == "frame":
            return self.execute(context)
        self.form, (self.frame_start, self.frame_end) = self._form(), self._range(context.scene)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Bake")

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.row().prop(self, "form", expand=True)
        column = self.layout.column(align=True)
        column.enabled = self.form != "frame"
        column.prop(self, "frame_start")
        column.prop(self, "frame_end")
        self.layout.prop(self, "size", text="Size" if self.size else "Size (Automatic)")

    def _form(self) -> str:
        """A script that gives a range and no form gets a sequence."""
        form, start, end = map(self.properties.is_property_set, ("form", "frame_start", "frame_end"))
        return "sequence" if (start or end) and not form else self.form

    def _range(self, scene: bpy.types.Scene) -> tuple[int, int]:
        start, end = (
            getattr(self if self.properties.is_property_set(name) else scene, name)
            for name in ("frame_start", "frame_end")
        )
        return start, end

    def command(self, context: bpy.types.Context) -> list[object]:
        scene, items = context.scene, [item for item in targets(context) if live_parts(item)]
        frames = (scene.frame_current,) * 2 if self._form() == "frame" else self._range(scene)
        if not 0 <= frames[1] - frames[0] < MOST_FRAMES:
            raise DynatileError(
                f"Frames {frames[0]} to {frames[1]} cannot be baked. "
                f"Give an End that is from 0 to {MOST_FRAMES - 1} frames after the Start."
            )
        if strands := [item.name for item in items if item.type in ("CURVES", "POINTCLOUD")]:
            raise DynatileError(f"{strands[0]}: hair and points have no faces to bake. Deselect it.")
        if 0 < self.size < SMALLEST:
            raise DynatileError(f"A Size of {self.size} is too small. Give {SMALLEST} or more, or 0.")
        for material in {material for item in items for material, _ in live_parts(item)}:
            if painted := _unsaved_images(material):
                raise DynatileError(f"{painted[0]} has changes that are not saved. Save or pack it first.")
        self._objects = [item.session_uid for item in items]
        self._scratch = Path(tempfile.mkdtemp(prefix="dynatile-", dir=bpy.app.tempdir or None))
        lamps, values = _lighting(scene)
        self._plan = {
            "blend": str(self._scratch / "objects.blend"),
            "objects": [item.name for item in items],
            "lamps": {key: lamp.name for key, lamp in lamps.items()},
            "values": values,
            "frames": frames,
            "form": self._form(),
            "size": self.size,
            "rate": (scene.render.fps, scene.render.fps_base),
            "stretch": (scene.render.frame_map_old, scene.render.frame_map_new),
            "token": secrets.token_hex(3),
            "blender": bpy.app.binary_path,
            "scripts": context.preferences.filepaths.use_scripts_auto_execute and not bpy.app.autoexec_fail,
        }
        with written_by_blender(self._plan["blend"]):
            bpy.data.libraries.write(self._plan["blend"], {*items, *lamps.values()}, path_remap="ABSOLUTE")
        (self._scratch / "plan.json").write_text(json.dumps(self._plan), "utf-8")
        return ["_bake", self._scratch / "plan.json"]

    def output(self, context: bpy.types.Context) -> Path:
        return textures_folder() / f"bake_{self._plan['token']}"

    def start(self, context: bpy.types.Context) -> Outcome:
        outcome = super().start(context)
        first, *others = self._plan["objects"]
        self._job.name = f"{len(others) + 1} objects" if others else first
        return outcome

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        if context.mode.startswith("EDIT"):
            bpy.ops.object.mode_set(mode="OBJECT")
        ready = []
        try:
            for part in json.loads((self._scratch / "result.json").read_text("utf-8")):
                items = by_uid(bpy.data.objects, [self._objects[index] for index in part["objects"]])
                # What has been deleted or given another material meanwhile is left so.
                items = [item for item in items if part["slots"] in [slots for _, slots in live_parts(item)]]
                uvs = np.load(self._scratch / part["uvs"]) if part["uvs"] else None
                if uvs is not None:
                    check_uvs(items, uvs)
                ready += [(part, items, uvs)] * bool(items)
        except DynatileError:
            shutil.rmtree(output, ignore_errors=True)
            raise
        for part, items, uvs in ready:
            live = next(material for material, slots in live_parts(items[0]) if slots == part["slots"])
            material = baked_material(live, output, part, self._plan["form"], self._plan["frames"][0])
            if part["frames"] > 1 and len(set(self._plan["stretch"])) > 1:
                follow_stretched_time(material, *self._plan["stretch"])
            if uvs is not None:
                add_uvs(items, uvs)
            put_on(items, part["slots"], material)
        self.report({"INFO"}, f"Baked into {output}")

    def execute(self, context: bpy.types.Context) -> Outcome:
        return self._tidied(super().execute(context))

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        return self._tidied(super().modal(context, event))

    def cancel(self, context: bpy.types.Context) -> None:
        super().cancel(context)
        self._tidied({"CANCELLED"})

    def _tidied(self, outcome: Outcome) -> Outcome:
        if outcome & {"FINISHED", "CANCELLED"} and hasattr(self, "_scratch"):
            shutil.rmtree(self._scratch, ignore_errors=True)
        return outcome
