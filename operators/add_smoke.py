"""Smoke or fog that stands in the scene and is lit by it."""

from pathlib import Path

import bpy

from ..assets import SMOKE
from .base import properties
from .base.footage.rig import RigOperator, metres
from .base.footage.standing import stored_flipbook

# With no height given, fog lies this deep.
FOG_HEIGHT = 0.8


@properties(
    form=bpy.props.EnumProperty(
        name="Form",
        description="The shape that the smoke takes",
        items=[
            ("PLUME", "Plume", "Rises from the 3D cursor"),
            ("FOG", "Ground Fog", "Lies on the ground around the 3D cursor"),
        ],
    ),
    height=metres("Height", "How tall the plume is, or how deep the fog lies", 2.0, 0.001),
)
class DYNATILE_OT_add_smoke(RigOperator):
    """Stand a plume of smoke on the 3D cursor, or lay fog around it. The scene's lamps light it"""

    bl_idname = "dynatile.add_smoke"
    bl_label = "Add Smoke"
    flags = ("--subject=smoke",)
    settings = ("form", "height")
    form: str
    height: float

    def sample(self) -> Path:
        return SMOKE

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        from ..core.jobs.figure import find_figure
        from ..scenes.rigs.base import add_object, rig
        from ..scenes.rigs.hulls import let_through
        from ..scenes.rigs.smoke import smoke_tree
        from ..shaders.materials.standing import smoke_material

        texture, rises = stored_flipbook(tree), self.form == "PLUME"
        figure = find_figure(texture)
        height = self.height if rises or self.properties.is_property_set("height") else FOG_HEIGHT
        item = add_object(context.scene, "Smoke" if rises else "Fog")
        values = {"Height": height, "Material": smoke_material(tree, figure, rises)}
        rig(item, smoke_tree(figure, rises, "x" in texture.axes), values)
        let_through(context.scene, item)
        return item
