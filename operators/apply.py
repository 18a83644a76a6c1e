"""Put an existing material on the selected objects."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.materials.material import MAPPING, group_node, set_mapping
from .base import Operator, active_owner, properties
from .base.scene.geometry import has_uvs
from .base.scene.targets import wearers
from .base.scene.wearing import assign, breadth


@properties(
    material=bpy.props.StringProperty(
        name="Material",
        description="The material's name. By default the active Dynatile material, or else the newest",
        options={"HIDDEN", "SKIP_SAVE"},
    )
)
class DYNATILE_OT_apply(Operator):
    """Give this material to all the selected objects"""

    bl_idname = "dynatile.apply"
    bl_label = "Apply to Selected"

    def run(self, context: bpy.types.Context) -> None:
        ours = [material for material in bpy.data.materials if group_node(material)]
        newest = max(ours, key=lambda material: material.session_uid, default=None)
        material = bpy.data.materials.get(self.material) if self.material else active_owner(context) or newest
        if material is None or material not in ours:
            raise DynatileError(
                f"{self.material or 'This file'}: no such Dynatile material. Analyse a clip first."
            )
        objects = wearers(self, context)
        if not objects:
            raise DynatileError("Nothing that takes a material is selected. Select a mesh, curve or text.")
        unmapped = [item for item in objects if material.get(MAPPING) == "UV" and not has_uvs(item)]
        assign(self, material, [item for item in objects if item not in unmapped])
        if unmapped:  # on which it would be one flat colour
            boxed = material.copy()
            boxed.name, boxed.use_fake_user = f"{material.name} Box", False
            set_mapping(boxed, "BOX", breadth(unmapped))
            assign(self, boxed, unmapped)
            self.report({"INFO"}, f"{unmapped[0].name} has no UV map, so it got the copy {boxed.name}")
