"""Make a texture's material and put it on objects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ....core.base.errors import DynatileError
from ....shaders.looks.mapping import MAPPINGS
from ....shaders.looks.presets import PRESETS
from ....shaders.materials.material import (
    add_group_node,
    announce,
    chosen_preset,
    preset_material,
    shown_group,
)
from ....shaders.materials.world import set_sky
from ....shaders.upkeep.record import facts
from .card import (
    add_card,
    add_plane,
    fitted_aspect,
    fitting_rig,
    hide_edges,
    is_card,
    main_view,
    stands_upright,
)
from .geometry import MODIFIER, has_uvs, show_on_generated, uv_lengths
from .places import ADDON
from .targets import why_locked

if TYPE_CHECKING:
    from ....core.texture.texture import Texture

# Auto mapping corrects UVs that stretch footage by more than this.
MOST_STRETCH = 2.0
PRESET_ITEMS = [(key, key.title(), preset.description) for key, preset in PRESETS.items()]
MAPPING_ITEMS = [(key, "UV" if key == "UV" else key.title(), text) for key, text in MAPPINGS.items()]

LOOK = {
    "preset": bpy.props.EnumProperty(
        name="Preset",
        description="The kind of material to build around the texture",
        items=[
            (
                "AUTO",
                "Auto",
                "Water, Waterfall, Foliage, Fire or Smoke for such footage, otherwise Surface",
            ),
            *PRESET_ITEMS,
            ("CLOUDS", "Clouds (World)", "A layer of cloud across the sky, as the scene's World"),
            ("NODE", "Node Only", "Add the node group alone to the active material, for you to link"),
        ],
        options={"SKIP_SAVE"},
    ),
    "mapping": bpy.props.EnumProperty(
        name="Mapping",
        description="How the texture is laid on the surface",
        items=[
            ("AUTO", "Auto", "UV where every object has a UV map after its modifiers, otherwise Box"),
            *MAPPING_ITEMS,
        ],
        options={"SKIP_SAVE"},
    ),
}
"""The properties that `wear` reads from its operator."""


def draw_look(layout: bpy.types.UILayout, operator: Any) -> None:
    """The controls for `LOOK`."""
    layout.use_property_split, layout.use_property_decorate = True, False
    layout.prop(operator, "preset")
    if operator.preset not in ("CLOUDS", "NODE"):
        layout.prop(operator, "mapping")


def wear(
    operator: Any,
    context: bpy.types.Context,
    texture: Texture,
    objects: Sequence[bpy.types.Object],
    picture: np.ndarray | None = None,
) -> Any:
    """A new material on these objects, or a new world on the scene, as the operator's `LOOK` asks."""
    if operator.preset == "NODE":
        owner = edited_owner(context)
        add_group_node(owner.node_tree, shown_group(texture, picture))
    elif operator.preset == "CLOUDS" or _is_sky(operator, texture, objects):
        owner = set_sky(context.scene, shown_group(texture, picture))
    elif not objects and operator.by_hand and (rig := fitting_rig(context, texture, operator.preset)):
        rig(filepath=str(texture.folder))
        owner = context.view_layer.objects.active.active_material
    else:
        tree = shown_group(texture, picture)
        preset, mapping = chosen_preset(tree, operator.preset), operator.mapping
        if not objects and operator.by_hand:
            field = preset == "FOLIAGE" and texture.axes == "xyt"
            card = stands_upright(facts(tree), preset)
            objects = [add_card(context, facts(tree), preset) if card else add_plane(context, field)]
            mapping = "OBJECT" if field and mapping == "AUTO" else mapping
        if mapping == "AUTO":
            mapping = "UV" if all(map(has_uvs, objects)) else "BOX"
        fitted = fitted_uvs(operator, objects[0] if objects else None, texture.axes, mapping)
        owner = preset_material(tree, preset, mapping, breadth(objects), *fitted)
        if objects and is_card(objects[0]):
            hide_edges(owner)
        owner.use_fake_user = not objects
        assign(operator, owner, objects)
    announce(owner, texture, context.scene)
    if operator.by_hand:
        show_materials(context, world=isinstance(owner, bpy.types.World))
    return owner


def _is_sky(operator: Any, texture: Texture, objects: Sequence[bpy.types.Object]) -> bool:
    return operator.preset == "AUTO" and not objects and texture.about.get("subject") == "clouds"


def edited_owner(context: bpy.types.Context) -> Any:
    """What the shader editor shows, or else the active material."""
    shown = (
        context.space_data.id if getattr(context.space_data, "tree_type", "") == "ShaderNodeTree" else None
    )
    owner = shown or (context.object and context.object.active_material)
    if not owner or not owner.node_tree:
        raise DynatileError("There is no material to add the node to. Make one, or choose another preset.")
    if reason := why_locked(owner):
        raise DynatileError(reason)
    return owner


def fitted_uvs(operator: Any, item: bpy.types.Object | None, axes: str, mapping: str) -> tuple[float, float]:
    """The aspect of an object's UVs that a mapping makes up for, and the metres in a unit of U."""
    along, across = uv_lengths(item) if mapping in ("UV", "CURVE") else (1.0, 1.0)
    stretch = max(along / across, across / along)
    if operator.mapping == "AUTO" and axes == "xyt" and stretch > MOST_STRETCH:
        assert item
        text = f"The UVs of {item.name} would stretch the footage {stretch:.0f} to 1, which Fit Band undoes"
        operator.report({"INFO"}, text)
        return along / across, along
    return along / across if mapping == "CURVE" else fitted_aspect(item, axes), along


def breadth(objects: Sequence[bpy.types.Object]) -> float:
    """The size of the largest object, in metres."""
    return max((max(item.dimensions) for item in objects), default=0.0) or 2.0


def assign(operator: Any, material: bpy.types.Material, objects: Sequence[bpy.types.Object]) -> None:
    """Put a material in each object's active slot, and on what its Geometry Nodes make."""
    for item in objects:
        if (item.data.library or item.data.override_library) and item.material_slots:
            item.material_slots[item.active_material_index].link = "OBJECT"
        item.active_material = material
        if show_on_generated(material, item):
            operator.report(
                {"INFO"}, f"{item.name} is made by Geometry Nodes, so it got the modifier {MODIFIER}"
            )


def show_materials(context: bpy.types.Context, world: bool = False) -> None:
    """Solid shading shows no material, and a new user would think that nothing had happened."""
    addon = context.preferences.addons.get(ADDON)
    if addon and not addon.preferences.show_result:
        return
    if view := main_view(context):
        shading = view.shading
        if shading.type == "SOLID" and context.scene.render.engine != "BLENDER_WORKBENCH":
            shading.type = "MATERIAL"
        shading.use_scene_world |= world
