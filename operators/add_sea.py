"""Add a sea that is made of a clip."""

from pathlib import Path

import bpy

from ..assets import OPEN_WATER
from ..scenes.rigs.base import add_object, rig
from ..scenes.rigs.floating import check_floats, float_on
from ..scenes.rigs.sea import SEA, sea_nodes
from ..scenes.rigs.water_material import built_in_white_water, check_surface, rig_material
from ..shaders.looks.mapping import WIDTHS
from ..shaders.materials.outputs import DISPLACED
from .base import properties
from .base.footage.rig import RigOperator, metres, named_collection


@properties(
    size=metres("Size", "How wide the sea is. By default it reaches the horizon", 20_000.0, 0.1),
    footage_size=metres("Footage Size", "How wide the footage is on the water", WIDTHS["water"], 0.01),
    swell=metres("Swell Height", "The height of the larger waves, from trough to crest", 0.5, 0.0),
    wind=bpy.props.FloatProperty(
        name="Wind",
        description="Where the waves travel to, anticlockwise from X",
        subtype="ANGLE",
        default=-1.2,
    ),
    shores=bpy.props.StringProperty(
        name="Shores", description="A collection of land and rocks, which get foam", options={"SKIP_SAVE"}
    ),
    floating=bpy.props.StringProperty(
        name="Floating", description="A collection of objects that are to float", options={"SKIP_SAVE"}
    ),
)
class DYNATILE_OT_add_sea(RigOperator):
    """Add a sea out to the horizon, with the waves of a clip on a swell"""

    bl_idname = "dynatile.add_sea"
    bl_label = "Add Sea"
    flags = ("--axes=xyt", "--subject=water")
    settings = ("size", "footage_size", "swell", "wind", "shores", "floating")

    def sample(self) -> Path:
        return OPEN_WATER

    def _floaters(self) -> list[bpy.types.Object]:
        objects = list(collection.all_objects) if (collection := named_collection(self.floating)) else []
        return [item for item in objects if item.parent not in objects]

    def prepare(self, context: bpy.types.Context) -> None:
        named_collection(self.shores)
        for item in self._floaters():
            check_floats(item)

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        self.prepare(context)
        check_surface(tree, "sea")
        material = rig_material(tree, built_in_white_water(False), "WATER", self.footage_size, [DISPLACED])
        sea = add_object(context.scene, SEA)
        sea.visible_shadow = False  # Its material casts none either, but takes long to say so.
        values = {"Size": self.size, "Footage Size": self.footage_size, "Swell Height": self.swell}
        things = {"Shores": named_collection(self.shores), "Floating": named_collection(self.floating)}
        rig(sea, sea_nodes(), values | things | {"Wind": self.wind, "Material": material})
        for item in self._floaters():
            float_on(sea, item, context.scene)
        camera = context.scene.camera
        if (
            camera
            and camera.type == "CAMERA"
            and not camera.data.library
            and camera.data.clip_end < self.size
        ):
            camera.data.clip_end = self.size
            self.report({"INFO"}, f"{camera.name} now sees as far as the sea reaches")
        return sea
