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
# The operators that the panel of each kind of rig ends with.
BUTTONS: dict[str, tuple[str, ...]] = {"Sea": ("float_objects",)}


def draw_rig(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Nothing is drawn for an object with no rig."""
    if not (modifier := rig_of(context.object)):
        return
    box = layout.box()
    box.label(text=modifier.name, icon="GEOMETRY_NODES")
    column = box.column()
    column.use_property_split = True
    for item in modifier.node_group.interface.items_tree:
        kind = getattr(item, "socket_type", "").removeprefix("NodeSocket")
        if kind in ("", "Geometry", "Material") or item.in_out != "INPUT" or item.hide_value:
            continue
        holder, path = modifier_input(modifier, item.name)
        if kind in ("Collection", "Object"):
            column.prop_search(holder, path, bpy.data, f"{kind.lower()}s", text=item.name)
        elif kind.startswith("Vector"):
            parts = column.column(align=True)
            for index, text in enumerate((f"{item.name} X", "Y", "Z")):
                parts.prop(holder, path, index=index, text=text)
        else:
            column.prop(holder, path, text=item.name)
    for name in BUTTONS.get(kind_of(context.object), ()):
        box.operator(f"dynatile.{name}")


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
