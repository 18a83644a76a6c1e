"""Displace a surface by the height of its multi-light texture."""

import math

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.displacement import displace, displacing, flatten
from ..shaders.materials.material import group_node
from ..shaders.materials.roles import with_role
from ..shaders.upkeep.record import facts
from .base import MaterialOperator, active_owner
from .base.scene.geometry import uv_lengths


class DYNATILE_OT_displace(MaterialOperator):
    """Move the mesh's vertices by the texture's height, or stop doing so. The mesh must be finely divided"""

    bl_idname = "dynatile.displace"
    bl_label = "Displace"
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        material = active_owner(context)
        node = group_node(material)
        assert node
        if not isinstance(material, bpy.types.Material) or not facts(node.node_tree).get("depth"):
            raise DynatileError(
                f"{material.name}: has no height. Import a set of three lights or more, or give it a Depth."
            )
        if displacing(material):
            flatten(material)
        else:
            displace(material, node, _metres_in_unit(material, context.object))


def _metres_in_unit(material: bpy.types.Material, item: bpy.types.Object | None) -> float:
    """How long a unit of the texture's Vector is on the surface."""
    stretch = 1.0
    for node in with_role(material.node_tree, "mapping"):
        if "Size" in node.inputs:
            return node.inputs["Size"].default_value
        if node.type == "MAPPING":
            stretch = abs(math.prod(node.inputs["Scale"].default_value[:2])) or 1.0
    return math.sqrt(math.prod(uv_lengths(item)) / stretch)
