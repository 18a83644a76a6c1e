"""Pin, ban or add jumps to the active material's texture."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy

from ..core.kinds.edits.settings import EditSettings
from ..shaders.materials.adjustments import PLACEMENT, adjustment, placed
from ..shaders.materials.material import group_node
from .base import (
    MaterialOperator,
    TextureOperator,
    active_owner,
    properties,
    read_settings,
    settings_properties,
    write_settings,
)
from .base.scene.cursor import vector_at_cursor
from .mix import stored_folder

if TYPE_CHECKING:
    from ..core.texture.texture import Texture

USUAL_JUMPS = 4


@properties(
    at_cursor=bpy.props.EnumProperty(
        name="At the 3D Cursor",
        description="What to do with the cell under the 3D cursor",
        items=[
            ("NOTHING", "Nothing", "Change the texture's jumps, or forget its pins and bans"),
            ("PIN", "Pin", "Keep a patch in the cell under the 3D cursor"),
            ("BAN", "Ban", "Never again show the patch that is under the 3D cursor"),
        ],
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    **settings_properties(EditSettings),
)
class DYNATILE_OT_edit(TextureOperator, MaterialOperator):
    """Change the texture without analysing its footage again"""

    bl_idname = "dynatile.edit"
    bl_label = "Edit Texture"

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        if given.at_cursor != "NOTHING":
            return given.bl_rna.properties["at_cursor"].enum_items[given.at_cursor].description
        return EditSettings.options()["reset" if given.reset else "jumps"].help

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if self.reset or self.at_cursor == "BAN":
            return self.execute(context)
        if self.at_cursor == "NOTHING":
            write_settings(
                self, EditSettings, {"jumps": read_settings(self, EditSettings).jumps or USUAL_JUMPS}
            )
        elif self.guarded(self._offer_pin, context) == {"CANCELLED"}:
            return {"CANCELLED"}
        return context.window_manager.invoke_props_dialog(self, title="Pin" if self.use_pin else "Jumps")

    def _offer_pin(self, context: bpy.types.Context) -> None:
        self.use_pin, self.pin = True, self._under_cursor(context)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        if self.use_pin:
            column = self.layout.column(align=True)
            for index, text in enumerate(("Column", "Row", "Patch")):
                column.prop(self, "pin", index=index, text=text)
        else:
            self.layout.prop(self, "jumps")
            self.layout.prop(self, "seed")

    def command(self, context: bpy.types.Context) -> list[object]:
        self.replace = True
        settings = read_settings(self, EditSettings)
        if self.at_cursor == "BAN":
            settings = replace(settings, ban=self._under_cursor(context)[2])
        elif self.at_cursor == "PIN" and not settings.pin:
            settings = replace(settings, pin=self._under_cursor(context))
        return ["edit", stored_folder(active_owner(context)), *settings.flags()]

    def texture_name(self, context: bpy.types.Context) -> str:
        return active_owner(context).name

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        # A swap keeps the old values of the sockets.
        node, settings = group_node(owner), read_settings(self, EditSettings)
        if node and settings.time_shift is not None and "Time Shift" in node.inputs:
            node.inputs["Time Shift"].default_value = settings.time_shift

    def _under_cursor(self, context: bpy.types.Context) -> tuple[int, int, int]:
        from ..core.kinds.edits.picking import patch_at
        from ..core.kinds.store import load_texture
        from ..shaders.upkeep.part_map import part_at

        owner = active_owner(context)
        node, texture = group_node(owner), load_texture(stored_folder(owner))
        assert node
        values = {socket.name: socket.default_value for socket in node.inputs}
        rate = context.scene.render.fps / context.scene.render.fps_base
        time = (context.scene.frame_current - 1) * texture.fps / rate * values["Speed"] + values[
            "Time Offset"
        ]
        u, v = vector_at_cursor(context, owner)
        x, y = placed(adjustment(node, PLACEMENT), u, v)
        texel = x * values["Scale"] * texture.unit, texture.size[1] - y * values["Scale"] * texture.unit
        part = 0
        if "Map Size" in values:
            (left, bottom, _), (wide, tall, _) = values["Map Corner"], values["Map Size"]
            part = part_at(node.node_tree, (u - left) / (wide or 1), (v - bottom) / (tall or 1))
        loop = values.get("Loop", 0) * abs(values["Speed"])
        return patch_at(texture, texel, round(time), values["Seed"], part, loop, values.get("Variation", 1))
