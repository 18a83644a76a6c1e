"""Turn a curve into a river that is made of a clip."""

from pathlib import Path

import bpy

from ..assets import OPEN_WATER
from ..core.base.errors import DynatileError
from ..scenes.rigs.base import add_object, rig
from ..scenes.rigs.river import RIVER, river_nodes
from ..scenes.rigs.water_material import built_in_white_water, check_surface, rig_material
from ..shaders.materials.outputs import THIN
from ..shaders.upkeep.record import facts
from .base import properties
from .base.footage.rig import RigOperator, metres, named_collection
from .base.options.properties import path_property
from .base.scene.steering import flowing_group
from .base.scene.targets import by_uid

# The points of a new curve, in widths of its river.
_MEANDER = ((-3.0, 0.5), (-1.0, -0.5), (1.0, 0.5), (3.0, -0.5))


@properties(
    width=metres("Width", "How wide it is where the radius of the curve is 1", 4.0, 0.01),
    current=bpy.props.FloatProperty(
        name="Current",
        description="How fast the pattern travels, from the curve's first point to its last",
        default=1.0,
        min=0,
        max=1000,
        unit="VELOCITY",
    ),
    obstacles=bpy.props.StringProperty(
        name="Obstacles", description="A collection of rocks and banks", options={"SKIP_SAVE"}
    ),
    white_water=path_property(
        "A clip or a texture that foam and falls are made of. By default a built-in one"
    ),
)
class DYNATILE_OT_add_river(RigOperator):
    """Turn the active curve into a river, or add one. It follows as the curve is edited"""

    bl_idname = "dynatile.add_river"
    bl_label = "Add River"
    flags, flows = ("--axes=xyt",), True
    settings = ("width", "current", "obstacles", "white_water")

    def sample(self) -> Path:
        return OPEN_WATER

    def prepare(self, context: bpy.types.Context) -> None:
        named_collection(self.obstacles)
        if self.preset in ("CLOUDS", "NODE"):
            raise DynatileError(f"A river cannot wear the preset {self.preset.title()}. Choose another.")
        item = context.object if context.object and context.object.type == "CURVE" else None
        if item and (item.library or item.data.library):
            raise DynatileError(f"{item.name} is linked. Make it local, or change it in its own file.")
        if item and not any(spline.calc_length() > 1e-4 for spline in item.data.splines):
            raise DynatileError(f"{item.name} has no length. Move its points apart, or choose another curve.")
        self._curve = item and item.session_uid

    def build(self, context: bpy.types.Context, tree: bpy.types.NodeTree) -> bpy.types.Object:
        check_surface(tree, "river")
        obstacles = named_collection(self.obstacles)
        white = (
            flowing_group(self.other_group(self.white_water))
            if self.white_water
            else built_in_white_water(True)
        )
        tree, preset = flowing_group(tree), self.preset
        if preset == "AUTO":
            subject = facts(tree).get("subject")
            preset = {"waterfall": "WATERFALL", "fire": "FIRE", "foliage": "FOLIAGE"}.get(
                subject or "", "WATER"
            )
        size = max(self.width, 2.0)
        material = rig_material(tree, white, preset, size, [THIN])
        item = next(iter(by_uid(bpy.data.objects, [self._curve])), None) or self._new_curve(context)
        # A filled or a bevelled curve would be a mesh already.
        item.data.dimensions, item.data.bevel_depth, item.data.extrude = "3D", 0, 0
        values = {"Width": self.width, "Current": self.current, "Footage Size": size, "Obstacles": obstacles}
        rig(item, river_nodes(), values | {"Material": material})
        return item

    def _new_curve(self, context: bpy.types.Context) -> bpy.types.Object:
        curve = bpy.data.curves.new(RIVER, "CURVE")
        points = curve.splines.new("BEZIER").bezier_points
        points.add(len(_MEANDER) - 1)
        for point, (x, y) in zip(points, _MEANDER, strict=True):
            point.co, point.radius = (x * self.width, y * self.width, 0), 1
            point.handle_left_type = point.handle_right_type = "AUTO"
        return add_object(context.scene, RIVER, curve)
