"""The Dynatile panel, in the Material tab and the World tab."""

from typing import Any

import bpy

from ...operators.base.operator import in_blender_words
from ...shaders.record import facts
from .base import active_node, draw_inputs, draw_jobs, paragraph

_AXES = {"xyt": "Tiles both ways", "xt": "Tiles sideways", "yt": "Tiles upwards", "t": "Does not tile"}


class DYNATILE_PT_material(bpy.types.Panel):
    bl_label = "Dynatile"
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    bl_context = "material"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        draw_jobs(layout)
        layout.operator("dynatile.analyze", text="New from Clip…", icon="FILE_MOVIE")
        layout.operator("dynatile.load")
        if node := active_node(context):
            _draw_texture(layout, context, node)
            layout.operator("dynatile.apply")


def _draw_texture(layout: bpy.types.UILayout, context: bpy.types.Context, node: Any) -> None:
    known = facts(node.node_tree)
    for warning in known.get("warnings", []):
        paragraph(layout.box(), context, in_blender_words(warning), "ERROR")
    draw_inputs(layout.column(), node)
    layout.operator("dynatile.shuffle")
    layout.operator("dynatile.reanalyze")
