"""What an analysis said."""

from typing import Any

import bpy

from ...core.base.message import Message
from ...operators.base.labels import in_panel_words
from .base import paragraph


def _said(known: dict[str, Any], kind: str) -> list[Message]:
    return [Message.restored(text, known.get("mentions", {}).get(text)) for text in known.get(kind, [])]


def draw_warnings(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """The warnings among a texture's facts."""
    for warning in _said(known, "warnings"):
        paragraph(layout.box(), context, in_panel_words(warning), "ERROR")


def draw_notes(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """The choices that its analysis made."""
    for note in _said(known, "notes"):
        paragraph(layout, context, in_panel_words(note), "DOT")
