"""What an analysis said."""

from typing import Any

import bpy

from ...operators.base.operator import in_blender_words
from .base import paragraph


def draw_warnings(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """The warnings among a texture's facts."""
    for warning in known.get("warnings", []):
        paragraph(layout.box(), context, in_blender_words(warning), "ERROR")


def draw_notes(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """The choices that its analysis made."""
    for note in known.get("notes", []):
        paragraph(layout, context, in_blender_words(note), "DOT")
