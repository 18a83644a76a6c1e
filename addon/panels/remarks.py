"""What a job said, in the panel's words, with a button for each fix that it names."""

import re
from typing import Any

import bpy

from ...core.base.message import Mention, Message
from ...operators.base import active_owner
from ...operators.base.classes import failure
from ...operators.base.options.labels import in_panel_words, label, named
from ...operators.base.options.properties import property_name
from .base import paragraph

_REGIONS = {"crop", "quad", "material", "at", "within"}


def _said(known: dict[str, Any], kind: str) -> list[Message]:
    return [Message.restored(text, known.get("mentions", {}).get(text)) for text in known.get(kind, [])]


def draw_warnings(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """What each of a texture's warnings finds wrong. Its advice is a button, if it can be."""
    for warning in _said(known, "warnings"):
        box, fault = layout.box(), re.split(r"(?<=[a-z)])(?:\. |: |, so )", in_panel_words(warning))
        # One that starts with a file's name goes on after its colon.
        fault = fault[1:] if fault[0] == known.get("source") else fault
        text = re.sub(r" \(.*?\)", "", fault[0]).rstrip(".")
        paragraph(box, context, f"{text[:1].upper()}{text[1:]}.", "ERROR")
        if "corners" in known:
            _draw_fixes(box, warning, "dynatile.reanalyze", {})


def draw_notes(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    """The choices that its analysis made, and its warnings in full."""
    for warning in _said(known, "warnings"):
        paragraph(layout, context, in_panel_words(warning), "ERROR")
    for note in _said(known, "notes"):
        paragraph(layout, context, in_panel_words(note), "DOT")
        if "corners" in known:  # it came from footage, which can be analysed again
            _draw_fixes(layout, note, "dynatile.reanalyze", {})


def draw_failure(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Why the last job failed, if it did, with ways to run it again."""
    for failed in failure.last:
        box = layout.box()
        row = box.row()
        row.alert = True
        row.label(text="Nothing was made", icon="CANCEL")
        row.operator("dynatile.dismiss", text="", icon="X", emboss=False)
        paragraph(box, context, in_panel_words(failed.message))
        if failed.owner in (None, getattr(active_owner(context), "session_uid", None)):
            _draw_fixes(box, failed.message, failed.operator, failed.values)


def _draw_fixes(layout: bpy.types.UILayout, message: Message, operator: str, values: dict[str, Any]) -> None:
    has = getattr(bpy.ops.dynatile, operator.split(".")[1]).get_rna_type().properties
    usable = [one for one in message.mentions if property_name(one.get("option", "")) in has]
    open_ended = dict.fromkeys(one["option"] for one in usable if "value" not in one)
    column = layout.column(align=True)
    column.operator_context = "INVOKE_DEFAULT"

    def button(text: str, icon: str, **changes: Any) -> None:
        made = column.operator(operator, text=text, icon=icon)
        for name, value in (values | changes).items():
            if name in has:
                setattr(made, name, value)

    for mention in usable:
        name = property_name(mention["option"])
        if mention.get("fix") and (value := _value(has[name], mention)) is not None:
            changes = {name: value, f"use_{name}": True}
            button(named(mention | {"bare": False}), "FILE_REFRESH", ask=False, **changes)
    if "choose_region" in has and _REGIONS & open_ended.keys():
        if values:
            button(
                "Choose Region…",
                "MOD_LATTICE",
                ask=False,
                choose_region=True,
                within="",
                **{f"use_{name}": False for name in _REGIONS},
            )
        else:
            column.operator("dynatile.pick_region", text="Choose Region…", icon="MOD_LATTICE")
        open_ended = {name: None for name in open_ended if name not in _REGIONS}
    if open_ended or (values and "ask" in has and not usable):
        what = " or ".join(map(label, open_ended)) if 0 < len(open_ended) < 3 else "Settings"
        # One with no dialog has its options in the file browser, which opens for want of a path.
        browse = {} if "ask" in has else {"filepath": ""}
        button(f"Change {what}…", "SETTINGS", point_to=" ".join(open_ended), **browse)


def _value(prop: bpy.types.Property, mention: Mention) -> str | int | None:
    """What to give a property for a fix; None if it cannot take it."""
    value = mention.get("value")
    if prop.type == "BOOLEAN":
        return value if isinstance(value, bool) else None
    if prop.type == "INT":
        return int(str(value)) if str(value).isdigit() else None
    value = ("ON" if value else "OFF") if isinstance(value, bool) else str(value)
    return value if prop.type == "ENUM" and value in prop.enum_items else None
