"""The controls of the active object's rig, and the Add menu that offers the rigs."""

from typing import Any

import bpy

from ...scenes.rigs.base import kind_of, rig_of
from ...shaders.compat import modifier_input

# The operators of the Add menu, each with its label and its icon.
RIGS: tuple[tuple[str, str, str], ...] = (
    ("add_sea", "Sea", "MOD_OCEAN"),
    ("add_river", "River", "FORCE_CURVE"),
    ("add_fire", "Fire", "LIGHT_POINT"),
    ("add_smoke", "Smoke", "OUTLINER_OB_VOLUME"),
    ("add_weather", "Snow, Rain or Sparks", "FREEZE"),
    ("add_sky", "Clouds over a Sky", "WORLD"),
)
# The controls that a rig with many shows at first.
LEADING = {
    "Sea": ("Swell Height", "Wind", "Footage Size", "Shores"),
    "River": ("Width", "Current", "Obstacles"),
    "Fire": ("Height", "Width", "Light"),
}
# The operators that the panel of each kind of rig ends with.
BUTTONS: dict[str, tuple[str, ...]] = {"Sea": ("float_objects",)}


def draw_rig(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Nothing is drawn for an object with no rig."""
    if not (modifier := rig_of(context.object)):
        return
    box = layout.box()
    box.label(text=modifier.name, icon="GEOMETRY_NODES")
    sockets = (item for item in modifier.node_group.interface.items_tree if hasattr(item, "socket_type"))
    kinds = {
        one.name: one.socket_type.removeprefix("NodeSocket")
        for one in sockets
        if one.in_out == "INPUT" and not one.hide_value
    }
    kinds = {name: kind for name, kind in kinds.items() if kind not in ("Geometry", "Material")}
    first = [name for name in LEADING.get(kind_of(context.object), kinds) if name in kinds]
    _draw_controls(box, modifier, {name: kinds.pop(name) for name in first})
    if kinds:
        # A box cannot hold a panel.
        header, body = layout.panel("dynatile_rig", default_closed=True)
        header.label(text=f"More of the {modifier.name}")
        if body:
            _draw_controls(body, modifier, kinds)
    for name in BUTTONS.get(kind_of(context.object), ()):
        box.operator(f"dynatile.{name}")


def _draw_controls(
    layout: bpy.types.UILayout, modifier: bpy.types.NodesModifier, kinds: dict[str, str]
) -> None:
    column = layout.column()
    column.use_property_split = True
    for name, kind in kinds.items():
        holder, path = modifier_input(modifier, name)
        if kind in ("Collection", "Object"):
            column.prop_search(holder, path, bpy.data, f"{kind.lower()}s", text=name)
        elif kind.startswith("Vector"):
            parts = column.column(align=True)
            for index, text in enumerate((f"{name} X", "Y", "Z")):
                parts.prop(holder, path, index=index, text=text)
        else:
            column.prop(holder, path, text=name)


class DYNATILE_MT_add(bpy.types.Menu):
    bl_label = "Dynatile"
    bl_description = "Add something that moves, made of a clip"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        for name, label, icon in RIGS:
            self.layout.operator(f"dynatile.{name}", text=label, icon=icon)


def _add(menu: Any, context: bpy.types.Context) -> None:
    menu.layout.menu("DYNATILE_MT_add", icon="MOD_OCEAN")


MENUS = {"VIEW3D_MT_add": _add}
