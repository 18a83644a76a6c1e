"""The head of the Dynatile panel: work in progress, and the ways to a new material."""

import bpy

from .base import active_node, paragraph
from .jobs import draw_jobs


def draw_start(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """What the panel shows with or without a texture."""
    draw_jobs(layout)
    row = layout.row(align=True)
    row.operator("dynatile.analyze", text="New from Clip…", icon="FILE_MOVIE")
    row.menu("DYNATILE_MT_sources", text="", icon="DOWNARROW_HLT")
    if not active_node(context):
        paragraph(layout, context, "Or drag a clip into the viewport, or pick from the library.")
