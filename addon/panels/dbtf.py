"""Multi-light sets: import one, and choose its lamp."""

import bpy
import bpy.utils.previews
import numpy as np

from ...assets import MEADOW
from ...core.base.errors import DynatileError
from ...operators.base import active_owner
from ...shaders.lamp import lamp_of
from ...shaders.record import facts, texture_folder
from .base import SubPanel, active_node, paragraph

_ICONS = {"SUN": "LIGHT_SUN", "POINT": "LIGHT_POINT", "SPOT": "LIGHT_SPOT", "AREA": "LIGHT_AREA"}


_previews: list[bpy.utils.previews.ImagePreviewCollection] = []


def register() -> None:
    _previews.append(bpy.utils.previews.new())


def unregister() -> None:
    bpy.utils.previews.remove(_previews.pop())


def _plots(tree: bpy.types.NodeTree) -> list[int]:
    """The icons of the light plot and the view plot; none if the texture folder is gone."""
    from ...core.image.colour import to_float
    from ...core.kinds.dbtf.texture import PLOT
    from ...core.media import read_image

    previews, keys = _previews[0], [f"{tree.session_uid} {half}" for half in ("lights", "views")]
    if keys[0] not in previews:
        folder = texture_folder(tree)
        if folder is None:
            return []
        try:
            halves = np.array_split(to_float(read_image(folder / PLOT))[::-1, :, :3], 2, axis=1)
        except DynatileError:
            return []
        for key, half in zip(keys, halves, strict=True):
            preview = previews.new(key)
            preview.image_size = half.shape[1::-1]
            preview.image_pixels_float.foreach_set(np.dstack([half, np.ones_like(half[..., 0])]).ravel())
    return [previews[key].icon_id for key in keys]


class DYNATILE_MT_lamp(bpy.types.Menu):
    bl_label = "Lamp"
    bl_description = "The lamp that this material takes its light direction from"

    def draw(self, context: bpy.types.Context) -> None:
        lamps = [item for item in context.scene.objects if item.type == "LIGHT"]
        for lamp in lamps:
            button = self.layout.operator("dynatile.follow_lamp", text=lamp.name, icon=_ICONS[lamp.data.type])
            button.lamp = lamp.name
        if not lamps:
            self.layout.label(text="This scene has no lamp")


class DYNATILE_PT_lamp(SubPanel):
    bl_label = "Light and View"
    bl_options = set()  # noqa: RUF012
    bl_order = 5
    kinds = ("dbtf",)

    def draw(self, context: bpy.types.Context) -> None:
        layout, tree = self.layout, active_node(context).node_tree
        lamp = lamp_of(active_owner(context).node_tree, context.scene)
        text, icon = (
            (lamp.name, _ICONS.get(getattr(lamp.data, "type", ""), "LIGHT"))
            if lamp
            else ("Choose a Lamp", "LIGHT")
        )
        layout.menu("DYNATILE_MT_lamp", text=text, icon=icon)
        if not lamp:
            hint = (
                "No lamp is followed, so the shadows in the texture stand still. Choose a lamp of this scene."
            )
            paragraph(layout.box(), context, hint, "ERROR")
        if icons := _plots(tree):
            row = layout.row()
            for name, icon_id in zip(("Lights", "Views"), icons, strict=True):
                column = row.column(align=True)
                column.label(text=name)
                column.template_icon(icon_id, scale=6)
        if fit := facts(tree).get("fit"):
            layout.label(text=f"Factorised at {fit['mean']:.0f} dB, worst sample {fit['worst']:.0f} dB")
        layout.operator("dynatile.cylinder", icon="MESH_CYLINDER")


class DYNATILE_PT_dbtf(SubPanel):
    bl_label = "Multi-Light Sets"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("dynatile.dbtf", text="Import Set…", icon="IMPORT")
        self.layout.operator("dynatile.dbtf", text="Try the Rendered Meadow").filepath = str(MEADOW)
