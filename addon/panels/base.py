"""What panels share."""

import textwrap
from typing import Any

import bpy

from ...operators.base import active_owner
from ...shaders.materials.material import group_node
from ...shaders.upkeep.record import facts

# The mean width of a letter in Blender's font, and the room that margins and an icon take, in pixels.
LETTER, MARGINS = 5.8, 68

AXES = {"xyt": "Tiles both ways", "xt": "Tiles sideways", "yt": "Tiles upwards", "t": "Does not tile"}


class SubPanel(bpy.types.Panel):
    """A closed sub-panel of the Dynatile panel in the Material tab. Subclasses set `bl_label`."""

    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "material"
    bl_parent_id = "DYNATILE_PT_material"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012
    bl_order = 50

    needs_texture = True
    """Whether it shows only for a material that holds a texture."""
    kinds: tuple[str, ...] = ()
    """The kinds of texture that it shows for; empty for all."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not cls.needs_texture:
            return True
        node = active_node(context)
        return node is not None and (not cls.kinds or facts(node.node_tree)["kind"] in cls.kinds)


def active_node(context: bpy.types.Context) -> Any:
    """The group node of the texture in view, if there is one."""
    owner = active_owner(context)
    return owner and group_node(owner)


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "NONE") -> None:
    """Text wrapped to the panel's width."""
    width = context.region.width / (context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(textwrap.wrap(text, max(16, int((width - MARGINS) / LETTER)))):
        column.label(text=line, icon="BLANK1" if index and icon != "NONE" else icon)
