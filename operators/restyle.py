"""Change a material's preset or mapping."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.material import group_node, set_mapping, set_preset
from ..shaders.upkeep.record import facts
from .base import MaterialOperator, active_owner, properties
from .base.scene.card import hide_edges, is_card
from .base.scene.wearing import MAPPING_ITEMS, PRESET_ITEMS, breadth, fitted_uvs


@properties(
    preset=bpy.props.EnumProperty(
        name="Preset", description="The kind of material", items=PRESET_ITEMS, options={"SKIP_SAVE"}
    ),
    mapping=bpy.props.EnumProperty(
        name="Mapping",
        description="How it is laid on the surface",
        items=MAPPING_ITEMS,
        options={"SKIP_SAVE"},
    ),
)
class DYNATILE_OT_restyle(MaterialOperator):
    """Change the preset or the mapping. Nodes that you added are kept"""

    bl_idname = "dynatile.restyle"
    bl_label = "Restyle"
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        node = group_node(material)
        assert node
        given = self.properties.is_property_set
        if not isinstance(material, bpy.types.Material) or (given("preset") and "Shader" in node.outputs):
            raise DynatileError(f"{material.name}: has no presets. Change its nodes in the Shader Editor.")
        size = breadth([context.object] if context.object else [])
        if given("mapping"):
            fitted = fitted_uvs(self, context.object, facts(node.node_tree).get("axes", "xyt"), self.mapping)
            set_mapping(material, self.mapping, size, *fitted)
        if given("preset"):
            set_preset(material, self.preset, size)
            if is_card(context.object):
                hide_edges(material)
