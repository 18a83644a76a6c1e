"""The sub-panels for the preset, the mapping, and what the analysis chose."""

import bpy

from ...operators.base import active_owner
from ...operators.base.scene.wearing import MAPPING_ITEMS, PRESET_ITEMS
from ...shaders.controls import with_role
from ...shaders.material import MAPPING, PRESET
from ...shaders.record import facts
from .base import SubPanel, active_node, draw_inputs, paragraph
from .remarks import draw_notes


def _draw_choice(
    layout: bpy.types.UILayout,
    material: bpy.types.Material,
    role: str,
    key: str,
    items: list[tuple[str, str, str]],
) -> None:
    """The menu that restyles a material, and the values of the nodes that it made."""
    label = next((label for name, label, _ in items if name == material.get(key)), "Custom")
    layout.operator_menu_enum("dynatile.restyle", role, text=label)
    for node in with_role(material.node_tree, role):
        if node.type == "GROUP":
            draw_inputs(layout.column(), node)


class DYNATILE_PT_preset(SubPanel):
    bl_label = "Preset"
    bl_order = 10

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and "Shader" not in active_node(context).outputs

    def draw(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        _draw_choice(self.layout, material, "preset", PRESET, PRESET_ITEMS)
        if any("Height" in node.outputs for node in with_role(material.node_tree, "preset")):
            text = "Height, normal and roughness are estimates, from how light the footage is."
            paragraph(self.layout, context, text, "INFO")


class DYNATILE_PT_mapping(SubPanel):
    bl_label = "Mapping"
    bl_order = 20

    def draw(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        _draw_choice(self.layout, material, "mapping", MAPPING, MAPPING_ITEMS)
        item = context.object
        mesh = item.evaluated_get(context.view_layer.depsgraph).data if item and item.type == "MESH" else None
        if material.get(MAPPING) == "UV" and mesh and mesh.polygons and not mesh.uv_layers:
            paragraph(
                self.layout, context, "This mesh has no UV map after its modifiers. Choose Box.", "ERROR"
            )


class DYNATILE_PT_notes(SubPanel):
    bl_label = "What the Analysis Chose"
    bl_order = 90

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return super().poll(context) and bool(facts(active_node(context).node_tree).get("notes"))

    def draw(self, context: bpy.types.Context) -> None:
        draw_notes(self.layout, context, facts(active_node(context).node_tree))
