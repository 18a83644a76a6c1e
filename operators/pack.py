"""Put a material's images into the .blend."""

import bpy

from ..core.base.errors import DynatileError
from ..shaders.backends.images import images_in, pack_images
from ..shaders.materials.material import group_node
from ..shaders.upkeep.homes import name_packed
from .base import MaterialOperator, active_owner


class DYNATILE_OT_pack(MaterialOperator):
    """Store this texture inside the .blend, so that the file renders anywhere by itself"""

    bl_idname = "dynatile.pack"
    bl_label = "Pack"

    def run(self, context: bpy.types.Context) -> None:
        owner = active_owner(context)
        node = group_node(owner)
        assert node
        if any(image.source == "SEQUENCE" for image in images_in(node.node_tree)):
            raise DynatileError(
                f"{owner.name}: an image sequence cannot be packed. Reanalyse with Layout: Flipbook."
            )
        try:
            pack_images(node.node_tree)
        except RuntimeError as error:
            raise DynatileError(
                f"{owner.name}: its texture folder is missing. Use File > External Data > Find Missing Files."
            ) from error
        name_packed(node.node_tree)
        self.report({"INFO"}, f"{owner.name} is packed")
