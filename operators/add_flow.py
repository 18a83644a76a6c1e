"""Steer a material by a flow map or an attribute."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.backends.images import as_data
from ..shaders.materials.flow import from_attribute, from_map, steer
from ..shaders.materials.material import group_node, retree
from ..shaders.upkeep.record import discard_group
from .base import MaterialOperator, active_owner, properties
from .base.scene.steering import flowing_group

_UNSAVED = {"SKIP_SAVE"}


@properties(
    image=bpy.props.StringProperty(
        name="Flow Map",
        description="An image whose red is to the right and whose green is up",
        options=_UNSAVED,
    ),
    attribute=bpy.props.StringProperty(
        name="Attribute", description="The name of a vector attribute, in place of a map", options=_UNSAVED
    ),
    current=bpy.props.FloatProperty(
        name="Current",
        description="How many units of the mapping the pattern travels in a second, where the flow is 1",
        default=0.1,
    ),
)
class DYNATILE_OT_add_flow(MaterialOperator):
    """Let a flow map or a vector attribute carry the pattern. With neither, set or link Flow yourself"""

    bl_idname = "dynatile.add_flow"
    bl_label = "Add Flow"
    bl_options = {"UNDO"}  # noqa: RUF012

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop_search(self, "image", bpy.data, "images")
        self.layout.prop(self, "attribute")
        self.layout.prop(self, "current")

    def run(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        node, image = group_node(material), bpy.data.images.get(self.image)
        assert node
        if self.image and (self.attribute or not image):
            raise DynatileError(
                f"{self.image}: give the name of an image in this file, or else an attribute."
            )
        old = node.node_tree
        retree(node, flowing_group(old))
        discard_group(old)
        if image:
            steer(material, lambda graph: from_map(graph, as_data(image), self.current))
        elif self.attribute:
            steer(material, lambda graph: from_attribute(graph, self.attribute, self.current))
        elif not node.inputs["Flow"].is_linked:
            node.inputs["Flow"].default_value = self.current, 0, 0
