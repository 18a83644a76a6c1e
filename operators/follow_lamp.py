"""Choose the lamps that a multi-light material follows."""

from typing import Any

import bpy

from ..core.base.errors import DynatileError
from ..shaders.upkeep.lamp import Source, best_lamps, follows_lamp, lamp_slots, lamps_of, own_lamps, set_lamps
from ..shaders.upkeep.world_light import follow_world, world_sun
from .base import MaterialOperator, active_owner, properties


@properties(
    lamp=bpy.props.StringProperty(
        name="Lamp",
        description="The lamp object's name. By default the strongest suns, and then the strongest lamps",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    world=bpy.props.BoolProperty(
        name="World",
        description="In place of a lamp, the sun in the world's panorama",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    action=bpy.props.EnumProperty(
        name="Action",
        items=[
            ("ONLY", "Only", "Let the highlights and shadows follow this light alone"),
            ("ADD", "Add", "Let the highlights and shadows follow this light too"),
            ("REMOVE", "Remove", "Stop following this light"),
        ],
        options={"HIDDEN", "SKIP_SAVE"},
    ),
)
class DYNATILE_OT_follow_lamp(MaterialOperator):
    """Choose the lamps whose directions this material's highlights and shadows follow"""

    bl_idname = "dynatile.follow_lamp"
    bl_label = "Follow Lamp"

    @classmethod
    def description(cls, context: bpy.types.Context, given: Any) -> str:
        if given.lamp or given.world:
            return given.bl_rna.properties["action"].enum_items[given.action].description
        return "Let the highlights and shadows follow the strongest lamps, whichever those are"

    def run(self, context: bpy.types.Context) -> None:
        owner, scene = active_owner(context), context.scene
        tree, named = owner.node_tree, bool(self.lamp or self.world)
        if not follows_lamp(tree):
            raise DynatileError(f"{owner.name}: has one fixed light. Import a multi-light set instead.")
        slots = lamp_slots(tree)
        if slots > 1:
            follow_world(scene, again=not self.lamp)
        sources = [self._source(scene, slots)] if named else best_lamps(scene, slots > 1)[:slots]
        if not sources:
            raise DynatileError(f"{scene.name}: no such lamp. Use Add > Light first.")
        if named and self.action != "ONLY":
            others = [source for source in lamps_of(tree, scene) if source != sources[0]]
            sources = others + sources if self.action == "ADD" else others
        if len(sources) > slots:
            raise DynatileError(f"{owner.name}: follows {slots} at most. Stop following another lamp first.")
        own_lamps(tree)
        set_lamps(tree, scene, sources, chosen=named)

    def _source(self, scene: bpy.types.Scene, slots: int) -> Source:
        if not self.world:
            lamp = scene.objects.get(self.lamp)
            if lamp is None or lamp.type != "LIGHT":
                raise DynatileError(f"{self.lamp}: no such lamp. Use Add > Light first.")
            return lamp
        if slots == 1:
            raise DynatileError("This material is too old to follow the world. Load its texture again.")
        if not world_sun(scene):
            raise DynatileError(
                f"{scene.name}: its world has no sun. Give it an Environment Texture with one."
            )
        return scene.world
