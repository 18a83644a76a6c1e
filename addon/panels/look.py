"""The sub-panels for the preset, the mapping and the colour, and for what the analysis chose."""

import bpy

from ...operators.base import active_owner
from ...operators.base.scene.wearing import MAPPING_ITEMS
from ...scenes.rigs.base import rig_of
from ...shaders.looks.mapping import RIG
from ...shaders.materials.adjustments import COLOUR, PLACEMENT, adjustment
from ...shaders.materials.canvas import canvas_node
from ...shaders.materials.flow import FLOW
from ...shaders.materials.material import MAPPING, PRESET
from ...shaders.materials.mixed_look import PART
from ...shaders.materials.roles import with_role
from ...shaders.upkeep.record import facts
from .base import SubPanel, active_node, paragraph
from .lead import leading
from .remarks import draw_notes
from .sidebar import in_sidebar
from .sockets import MAP_PLACE, draw_inputs, draw_sockets, shown_inputs


def _draw_values(layout: bpy.types.UILayout, material: bpy.types.Material, role: str) -> None:
    """The values of the nodes of the preset or the mapping, but for those that lead the main panel."""
    parts: dict[str, list[bpy.types.Node]] = {}
    for node in with_role(material.node_tree, role):
        if node.type == "GROUP":
            parts.setdefault(node.get(PART, ""), []).append(node)
    led = [one.name for one in leading(material, role)]
    for name, nodes in parts.items():
        column = layout.column()
        if name:
            column.label(text=name, icon="MATERIAL", translate=False)
        for node in nodes:
            draw_inputs(column, node, skip=led)


def draw_adjustment(
    layout: bpy.types.UILayout, group: bpy.types.Node, role: str, skip: tuple[str, ...] = ()
) -> None:
    """The values of a texture's Placement or Colour node, or the button that adds those nodes."""
    if node := adjustment(group, role):
        draw_inputs(layout.column(), node, skip=skip)
    else:
        layout.operator("dynatile.add_controls", icon="ADD")


class _ColourPanel(SubPanel):
    """For a texture that gives a colour, and not a whole shader."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and "Shader" not in active_node(context).outputs


class DYNATILE_PT_preset(_ColourPanel):
    bl_label = "More of the Preset"
    bl_order = 10

    def draw(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        _draw_values(self.layout, material, "preset")
        if any("Height" in node.outputs for node in with_role(material.node_tree, "preset")):
            text = "Height, normal and roughness are estimates, from how light the footage is."
            paragraph(self.layout, context, text, "INFO")
        if any("EEVEE" in node.outputs for node in with_role(material.node_tree, "preset")):
            if not rig_of(context.object):
                self.layout.operator("dynatile.add_shores", text="Add Shores…", icon="MOD_OCEAN")
        elif material.get(PRESET) == "WATER":
            text = "Its footage is painted on. For real water, analyse the clip again with the subject Water."
            paragraph(self.layout, context, text, "INFO")


class DYNATILE_PT_mapping(SubPanel):
    bl_label = "Mapping"
    bl_order = 20

    def draw(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        label = next((label for name, label, _ in MAPPING_ITEMS if name == material.get(MAPPING)), "Custom")
        self.layout.operator_menu_enum("dynatile.restyle", "mapping", text=label)
        _draw_values(self.layout, material, "mapping")
        draw_adjustment(
            self.layout, active_node(context), PLACEMENT, () if rig_of(context.object) else ("Rotation",)
        )
        for node in (node for node in with_role(material.node_tree, FLOW) if node.type == "GROUP"):
            draw_inputs(self.layout.column(), node)
        row = self.layout.row()
        row.prop(context.window_manager, "dynatile_show_flow")
        if facts(active_node(context).node_tree).get("axes") == "xyt" and material.get(MAPPING) != RIG:
            row.operator("dynatile.add_flow", text="Add Flow…", icon="FORCE_VORTEX")
        if not canvas_node(material):  # A painted map has to stay on the UV square.
            sockets = [socket for socket in shown_inputs(active_node(context)) if socket.name in MAP_PLACE]
            draw_sockets(self.layout.column(), sockets)
        item = context.object
        mesh = item.evaluated_get(context.view_layer.depsgraph).data if item and item.type == "MESH" else None
        if material.get(MAPPING) == "UV" and mesh and mesh.polygons and not mesh.uv_layers:
            paragraph(
                self.layout, context, "This mesh has no UV map after its modifiers. Choose Box.", "ERROR"
            )


class DYNATILE_PT_colour(_ColourPanel):
    bl_label = "Colour"
    bl_order = 25

    def draw(self, context: bpy.types.Context) -> None:
        draw_adjustment(self.layout, active_node(context), COLOUR)


class DYNATILE_PT_notes(SubPanel):
    bl_label = "What the Analysis Chose"
    bl_order = 90

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        known = facts(active_node(context).node_tree) if super().poll(context) else {}
        return bool(known.get("notes") or known.get("warnings"))

    def draw(self, context: bpy.types.Context) -> None:
        draw_notes(self.layout, context, facts(active_node(context).node_tree))


DYNATILE_PT_sidebar_preset = in_sidebar(DYNATILE_PT_preset)
DYNATILE_PT_sidebar_mapping = in_sidebar(DYNATILE_PT_mapping)
DYNATILE_PT_sidebar_colour = in_sidebar(DYNATILE_PT_colour)
