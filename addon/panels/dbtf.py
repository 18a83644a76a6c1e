"""Multi-light sets: import one, and choose its lamps."""

import bpy
import bpy.utils.previews
import numpy as np

from ...assets import MEADOW
from ...core.base.errors import DynatileError
from ...operators.base import active_owner
from ...shaders.materials.displacement import displacing
from ...shaders.upkeep.lamp import best_lamps, follows_lamp, is_chosen, lamp_slots, lamps_of
from ...shaders.upkeep.record import facts, texture_folder
from .base import SubPanel, active_node, paragraph
from .sidebar import in_sidebar
from .sockets import draw_sockets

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


def _offer(layout: bpy.types.UILayout, source: bpy.types.ID, action: str, **look: object) -> None:
    """A button that adds a lamp or the world's sun, or removes it."""
    is_world = isinstance(source, bpy.types.World)
    named = {"text": "Sun in the World", "icon": "WORLD"} if is_world else {"text": source.name}
    shown = named if is_world else named | {"icon": _ICONS[source.data.type]}
    button = layout.operator("dynatile.follow_lamp", **shown | look)
    button.lamp, button.world, button.action = "" if is_world else source.name, is_world, action


class DYNATILE_MT_lamp(bpy.types.Menu):
    bl_label = "Follow a Lamp"
    bl_description = "A further lamp whose direction this material follows"

    def draw(self, context: bpy.types.Context) -> None:
        tree = active_owner(context).node_tree
        several, followed = lamp_slots(tree) > 1, lamps_of(tree, context.scene)
        others = [source for source in best_lamps(context.scene, several) if source not in followed]
        for source in others:
            _offer(self.layout, source, "ADD" if several else "ONLY")
        if not others:
            self.layout.label(text="This scene has no other lamp")


class DYNATILE_PT_lamp(SubPanel):
    bl_label = "Light and View"
    bl_options = set()  # noqa: RUF012
    bl_order = 5

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (
            super().poll(context)
            and "Shader" in active_node(context).outputs
            and follows_lamp(active_node(context).node_tree)
        )

    def draw(self, context: bpy.types.Context) -> None:
        layout, tree, scene = self.layout, active_node(context).node_tree, context.scene
        followed, slots, column = lamps_of(tree, scene), lamp_slots(tree), layout.column(align=True)
        for source in followed:
            row = column.row(align=True)
            _offer(row, source, "ONLY")
            _offer(row, source, "REMOVE", text="", icon="X")
        row = layout.row(align=True)
        if len(followed) < slots or slots == 1:
            row.menu("DYNATILE_MT_lamp", icon="ADD")
        row.operator("dynatile.follow_lamp", text="Automatic", depress=not is_chosen(tree, scene))
        if not followed:
            hint = "No lamp is followed, so the texture shows no shadows of its own. Choose a lamp."
            paragraph(layout.box(), context, hint, "ERROR")
        if icons := _plots(tree):
            row = layout.row()
            for name, icon_id in zip(("Lights", "Views"), icons, strict=True):
                column = row.column(align=True)
                column.label(text=name)
                column.template_icon(icon_id, scale=6)
        if fit := facts(tree).get("fit"):
            layout.label(text=f"Factorised at {fit['mean']:.0f} dB, worst sample {fit['worst']:.0f} dB")
        owner = active_owner(context)
        if facts(tree).get("depth") and isinstance(owner, bpy.types.Material):
            node, row = displacing(owner), layout.row(align=True)
            row.operator("dynatile.displace", icon="MOD_DISPLACE", depress=bool(node))
            if node:
                draw_sockets(layout, [node.inputs["Scale"]])
                paragraph(layout, context, "Only vertices move, so subdivide the mesh finely.", "INFO")
        layout.operator("dynatile.cylinder", icon="MESH_CYLINDER")


class DYNATILE_PT_dbtf(SubPanel):
    bl_label = "Multi-Light Sets"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("dynatile.capture", text="Capture Collection…", icon="OUTLINER_COLLECTION")
        self.layout.operator("dynatile.dbtf", text="Import Set…", icon="IMPORT")
        self.layout.operator("dynatile.target", text="Save Phone Target…", icon="CAMERA_DATA")
        button = self.layout.operator("dynatile.dbtf", text="Try the Rendered Meadow")
        button.filepath, button.ask = str(MEADOW), False


DYNATILE_PT_sidebar_lamp = in_sidebar(DYNATILE_PT_lamp)
