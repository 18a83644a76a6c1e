"""Give any mesh of water foam and shallows."""

import math

import bpy

from ..core.base.errors import DynatileError
from ..scenes.rigs.base import kind_of, rig
from ..scenes.rigs.shores import SHORES, shores_nodes
from .base import Operator, properties
from .base.footage.rig import named_collection

# The mesh is divided into no more than about this many faces.
FACES = 70_000


@properties(
    shores=bpy.props.StringProperty(name="Shores", description="A collection of land, rocks and hulls")
)
class DYNATILE_OT_add_shores(Operator):
    """Give the active mesh of water foam where a collection touches it, and shallows in EEVEE too"""

    bl_idname = "dynatile.add_shores"
    bl_label = "Add Shores"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.prop_search(self, "shores", bpy.data, "collections")

    def run(self, context: bpy.types.Context) -> None:
        item, shores = context.object, named_collection(self.shores)
        if not (item and item.type == "MESH" and item.data.polygons) or kind_of(item) not in ("", SHORES):
            raise DynatileError("Shores need a mesh of water. Select one; a sea or a river has its own.")
        if shores and item.name in shores.all_objects:
            raise DynatileError(
                f"{shores.name} holds {item.name} itself. Put the land in a collection of its own."
            )
        cuts = max(0, int(math.log(FACES / len(item.data.polygons), 4)))
        rig(item, shores_nodes(), {"Shores": shores, "Subdivisions": cuts})
