"""The Dynatile panel, in the Material tab, the World tab and the viewport's sidebar."""

from typing import Any

import bpy

from ...operators.base import active_owner
from ...operators.base.scene.targets import selected_objects, why_locked
from ...operators.mix import selected_materials
from ...shaders.backends.images import images_in
from ...shaders.materials.adjustments import COLOUR, PLACEMENT, adjustment
from ...shaders.materials.roles import with_role
from ...shaders.materials.world import SUN
from ...shaders.upkeep.record import facts
from ..upkeep import troubles
from .base import AXES, SubPanel, active_node, paragraph
from .edit import draw_mix
from .jobs import draw_jobs
from .lead import draw_lead
from .look import draw_adjustment
from .remarks import draw_warnings
from .rig import draw_rig
from .sidebar import in_sidebar
from .sockets import draw_inputs
from .start import draw_start


class DYNATILE_PT_material(bpy.types.Panel):
    bl_label = "Dynatile"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "material"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_material(self.layout, context)


class DYNATILE_PT_sidebar(bpy.types.Panel):
    # The Material tab's panel lies below Blender's long Surface panel; this one is always at hand.
    bl_label = "Dynatile"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Dynatile"

    def draw(self, context: bpy.types.Context) -> None:
        _draw_material(self.layout, context)


class DYNATILE_PT_world(bpy.types.Panel):
    bl_label = "Dynatile"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "world"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        draw_jobs(layout)
        layout.operator("dynatile.analyze", text="Clouds from Clip…", icon="FILE_MOVIE").preset = "CLOUDS"
        if context.world and (node := active_node(context)):
            _draw_about(layout, context, node)
            _draw_texture(layout, context, node)
            for name in (name for name in SUN if name in context.world):
                layout.prop(context.world, f'["{name}"]', text=name)
            for part in with_role(active_owner(context).node_tree, "mapping", "preset"):
                draw_inputs(layout.column(), part)
            draw_adjustment(layout, node, PLACEMENT)
            if colour := adjustment(node, COLOUR):
                draw_inputs(layout.column(), colour)


class DYNATILE_PT_texture(SubPanel):
    bl_label = "Texture"
    bl_order = 26

    def draw(self, context: bpy.types.Context) -> None:
        _draw_texture(self.layout, context, active_node(context), ("Speed",))


DYNATILE_PT_sidebar_texture = in_sidebar(DYNATILE_PT_texture)


def _draw_material(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    draw_start(layout, context)
    if node := active_node(context):
        _draw_about(layout, context, node)
    draw_rig(layout, context)
    if node:
        draw_lead(layout, context, active_owner(context), node)
        if len(selected_objects(context)) > 1:
            layout.operator("dynatile.apply", icon="MATERIAL")
        if len(selected_materials(context)) > 1:
            draw_mix(layout)


def _draw_about(layout: bpy.types.UILayout, context: bpy.types.Context, node: Any) -> None:
    """What the texture is, and what is wrong with it."""
    tree = node.node_tree
    known = facts(tree)
    row = layout.box().row()
    if tree.preview:
        row.template_icon(tree.preview.icon_id, scale=3)
    column = row.column(align=True)
    for line in _summary(known):
        column.label(text=line, translate=False)
    draw_warnings(layout, context, known)
    for trouble in troubles(context, tree):
        paragraph(layout.box(), context, trouble, "ERROR")
    if reason := why_locked(active_owner(context)):
        paragraph(layout, context, reason, "LINKED")


def _draw_texture(
    layout: bpy.types.UILayout, context: bpy.types.Context, node: Any, skip: tuple[str, ...] = ()
) -> None:
    """The node group's own values, and what can be done with its texture."""
    tree, known = node.node_tree, facts(node.node_tree)
    sequence = known.get("layout") == "sequence"
    if "size" in known:
        memory = f", {max(1, round(known['memory'] / 1e6))} MB in memory" if "memory" in known else ""
        layout.label(text="{} x {}".format(*known["size"]) + memory, translate=False)
    draw_inputs(layout.column(), node, ("Speed", "Time Offset") if sequence else (), skip)
    if sequence:
        paragraph(
            layout, context, "An image sequence ignores Speed and Time Offset, and cannot be packed.", "INFO"
        )
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.operator("dynatile.shuffle", icon="FILE_REFRESH")
    packed = all(image.packed_file for image in images_in(tree))
    cell = grid.row(align=True)
    cell.enabled = not (packed or sequence)
    cell.operator("dynatile.pack", text="Packed" if packed else "Pack", icon="PACKAGE")
    if "corners" in known:
        grid.operator("dynatile.pick_region", text="Region…", icon="MOD_LATTICE")
        grid.operator("dynatile.reanalyze", text="Reanalyse…", icon="SETTINGS")
    grid.operator("dynatile.mark_asset", icon="ASSET_MANAGER")
    grid.operator("dynatile.export", text="Export…", icon="EXPORT")


def _summary(known: dict[str, Any]) -> list[str]:
    if "frames" not in known:
        return [known["kind"].title()]
    seconds = f"{known['frames'] / known['fps']:.1f} s"
    if known["frames"] == 1:
        time = "A still"
    elif known.get("loops", True):
        time = f"Loop of {seconds}"
    else:
        time = f"{seconds} kept" + ", no repeat" * (not known.get("warnings"))
    return [str(known.get("source") or known["kind"].title()), AXES[known["axes"]], time]
