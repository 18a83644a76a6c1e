"""Change a material's preset or mapping."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.material import group_node, set_mapping, set_preset
from ..shaders.materials.standing import refuse_standing
from ..shaders.upkeep.record import facts
from .base import MaterialOperator, active_owner, properties
from .base.scene.card import hide_edges, is_card
from .base.scene.wearing import MAPPING_ITEMS, PRESET_ITEMS, breadth, fitted_uvs
from .base.scene.writable import edit_despite_previews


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
        refuse_standing(material)
        given = self.properties.is_property_set
        if not isinstance(material, bpy.types.Material) or (given("preset") and "Shader" in node.outputs):
            raise DynatileError(f"{material.name}: has no presets. Change its nodes in the Shader Editor.")
        edit_despite_previews(material, lambda material: self._restyle(material, context.object))

    def _restyle(self, material: bpy.types.Material, item: bpy.types.Object | None) -> None:
        node, given = group_node(material), self.properties.is_property_set
        size = breadth([item] if item else [])
        assert node
        if given("mapping"):
            fitted = fitted_uvs(self, item, facts(node.node_tree).get("axes", "xyt"), self.mapping)
            set_mapping(material, self.mapping, size, *fitted)
        if given("preset"):
            set_preset(material, self.preset, size)
            if is_card(item):
                hide_edges(material)
