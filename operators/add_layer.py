"""Add a layer to a still picture."""

import bpy

from ..core.base.errors import DynatileError
from ..core.kinds.stills.settings import LayerSettings
from .base import Operator, properties, settings_properties
from .base.footage.still import PICTURE, chosen_picture

_NAMES = {"sway": "Plant", "ripple": "Water", "heave": "Boat", "drift": "Sky"}


@properties(
    motion=settings_properties(LayerSettings)["motion"],
    mask=bpy.props.StringProperty(
        description="An image of this file to use as the mask", options={"SKIP_SAVE"}
    ),
    **PICTURE,
)
class DYNATILE_OT_add_layer(Operator):
    """Add a part of the picture that moves, and start painting its mask"""

    bl_idname = "dynatile.add_layer"
    bl_label = "Add Layer"
    bl_options = {"UNDO"}  # noqa: RUF012

    def run(self, context: bpy.types.Context) -> None:
        picture = chosen_picture(context, self.image)
        if self.mask and self.mask not in bpy.data.images:
            raise DynatileError(f"There is no image called {self.mask!r}. Open it in the Image editor first.")
        still = picture.dynatile_still
        layer = still.layers.add()
        layer.name, layer.motion = _NAMES.get(self.motion, self.motion.title()), self.motion
        layer.mask = bpy.data.images.get(self.mask)
        still.active = len(still.layers) - 1
        picture.use_fake_user = True  # no material uses the picture itself, so it would not be saved
        if not self.mask:
            bpy.ops.dynatile.paint_layer(image=picture.name)
