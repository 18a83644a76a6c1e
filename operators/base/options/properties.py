"""Blender properties from `Settings` classes, and back.

An option whose default is None (automatic) becomes an enum with an AUTO item where it has choices or is a
switch, an empty string where it is a path or text, and otherwise a value with a checkbox `use_<name>`.
A script may give the value alone.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import bpy
from bpy import props

from ....core.base.options import Option, Settings
from .labels import choice_label, label
from .tooltips import choice_tip, option_tip

S = TypeVar("S", bound=Settings)
C = TypeVar("C", bound=type)

LARGEST = 2**31 - 1
_SWITCH = {"AUTO": None, "ON": True, "OFF": False}
# Operators have attributes of these names already.
_TAKEN = ("layout", "name", "options", "properties", "report")
_PARTS = {"A": "Start", "B": "End", "W": "Width", "H": "Height", "length": "Seconds"}
# What a clear checkbox stands for, where that is not Auto.
_UNSET = {"regions": "None"}


def properties(**declared: Any) -> Callable[[C], C]:
    """A class decorator that gives an operator or a property group these properties. Subclasses inherit."""

    def decorate(cls: C) -> C:
        inherited = {name: prop for base in cls.__mro__[::-1] for name, prop in _declared(base).items()}
        cls.__annotations__ = inherited | declared
        return cls

    return decorate


def _declared(cls: type) -> dict[str, Any]:
    # From Python 3.14, a class's annotations are not in its `vars`.
    return {name: prop for name, prop in inspect.get_annotations(cls).items() if hasattr(prop, "keywords")}


def path_property(description: str, name: str = "File Path", hidden: bool = True) -> Any:
    """A path, which may be relative to the .blend. From 4.5, Blender warns of those unless told."""
    options = {"SKIP_SAVE", "HIDDEN"} if hidden else {"SKIP_SAVE"}
    options |= {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    return props.StringProperty(name=name, description=description, subtype="FILE_PATH", options=options)


def property_name(name: str) -> str:
    """The name of an option's property: its own, except that `layout` is `texture_layout` and so on."""
    return f"texture_{name}" if name in _TAKEN else name


def settings_properties(*classes: type[Settings], **defaults: Any) -> dict[str, Any]:
    """The properties for all options of these classes. `defaults` replace the command's own."""
    found = {}
    for settings in classes:
        for name, declared in settings.options().items():
            # Operators would otherwise carry one clip's crop over to the next.
            shared = {
                "name": label(name),
                "description": option_tip(name, declared.help),
                "options": {"SKIP_SAVE"},
            }
            default = defaults.get(name, declared.default)
            found[property_name(name)] = _property(name, declared, default, shared)
            if _has_checkbox(declared):
                shared["description"] = f"Set this yourself. {shared['description']}"
                found[f"use_{name}"] = props.BoolProperty(**shared)
    return found


def _has_checkbox(declared: Option) -> bool:
    return declared.default is None and declared.kind in (int, float) and not declared.choices


def _property(name: str, declared: Option, default: Any, shared: dict[str, Any]) -> Any:
    if declared.choices:
        items = [(choice, choice_label(choice), choice_tip(name, choice)) for choice in declared.choices]
        automatic = [("AUTO", "Auto", choice_tip(name, "AUTO"))] * (declared.default is None)
        return props.EnumProperty(items=automatic + items, default=default or "AUTO", **shared)
    if declared.kind is bool:
        if declared.default is None:
            items = [(key, key.title(), choice_tip(name, key)) for key in _SWITCH]
            return props.EnumProperty(items=items, **shared)
        return props.BoolProperty(default=default, **shared)
    if declared.kind is Path:
        return path_property(declared.help, shared["name"], hidden=False)
    if declared.kind is str:
        return props.StringProperty(default=default or "", **shared)
    low = declared.kind(-LARGEST if declared.low is None else declared.low)
    high = declared.kind(LARGEST if declared.high is None else min(declared.high, LARGEST))
    if default is None:
        start = min(max(declared.kind(0), low), high)
        default = (start,) * declared.parts if declared.form else start
    if declared.form:
        make = props.IntVectorProperty if declared.kind is int else props.FloatVectorProperty
        return make(size=declared.parts, default=default, min=low, max=high, **shared)
    make = props.IntProperty if declared.kind is int else props.FloatProperty
    return make(default=default, min=low, max=high, **shared)


def read_settings(holder: Any, settings: type[S], skip: Collection[str] = ()) -> S:
    """The settings that an operator's or a property group's properties spell, with defaults for `skip`."""
    wanted = {name: declared for name, declared in settings.options().items() if name not in skip}
    return settings(**{name: _value(holder, name, declared) for name, declared in wanted.items()})


def given_values(operator: Any) -> dict[str, Any]:
    """The properties that are set, with which the operator can be started again."""
    held = operator.properties
    names = [prop.identifier for prop in held.bl_rna.properties if prop.identifier in held.keys()]  # noqa: SIM118
    values = {name: getattr(held, name) for name in names if held.is_property_set(name)}
    return {n: v if isinstance(v, str | int | float) else tuple(v) for n, v in values.items()}


def _value(holder: Any, name: str, declared: Option) -> Any:
    value = getattr(holder, property_name(name))
    if _has_checkbox(declared) and not in_use(holder, name):
        return None
    if declared.choices:
        return None if value == "AUTO" else value
    if declared.kind is bool:
        return _SWITCH.get(value, value)
    if declared.kind is Path:
        return Path(bpy.path.abspath(value)) if value else None
    if declared.kind is str:
        return value or declared.default
    # Blender keeps single precision, in which 0.1 is 0.10000000149.
    plain = int if declared.kind is int else lambda number: float(f"{number:.7g}")
    return tuple(map(plain, value)) if declared.form else plain(value)


def in_use(holder: Any, name: str) -> bool:
    """Whether an option that has a checkbox is given a value."""
    stored = getattr(holder, "properties", holder)
    if stored.is_property_set(f"use_{name}"):
        return getattr(holder, f"use_{name}")
    return stored.is_property_set(property_name(name))


def write_settings(holder: Any, settings: type[Settings], values: Mapping[str, Any]) -> None:
    """Set the properties from `values`, as `Settings.record` gives them. Other entries are ignored."""
    for name, declared in settings.options().items():
        if name not in values:
            continue
        value = values[name]
        if _has_checkbox(declared):
            setattr(holder, f"use_{name}", value is not None)
            if value is None:
                continue
        elif declared.choices:
            value = value or "AUTO"
        elif declared.kind is bool and declared.default is None:
            value = next(key for key, meaning in _SWITCH.items() if meaning is value)
        elif declared.kind in (str, Path):
            value = str(value or "")
        setattr(holder, property_name(name), value)


def draw_settings(
    layout: bpy.types.UILayout, holder: Any, settings: type[Settings], skip: Collection[str] = ()
) -> None:
    """One control for each option."""
    layout.use_property_split, layout.use_property_decorate = True, False
    for name, declared in settings.options().items():
        if name not in skip:
            draw_option(layout, holder, name, declared)


def draw_option(layout: bpy.types.UILayout, holder: Any, name: str, declared: Option) -> None:
    """An option's control."""
    if not (_has_checkbox(declared) or declared.form):
        layout.prop(holder, property_name(name))
        return
    column = layout.column(align=True)
    if not _has_checkbox(declared):
        _draw_parts(column, holder, name, declared, f"{label(name)} ")
        return
    row = column.row(heading=label(name))
    row.prop(holder, f"use_{name}", text="")
    if not in_use(holder, name):
        row = row.row()
        row.active = False
        row.label(text=_UNSET.get(name, "Auto"))
    elif not declared.form:
        row.prop(holder, property_name(name), text=_PARTS.get(name, ""))
    else:
        _draw_parts(column, holder, name, declared)


def _draw_parts(layout: bpy.types.UILayout, holder: Any, name: str, declared: Option, lead: str = "") -> None:
    """A labelled field for each number of an option. `lead` starts the first label."""
    for index, part in enumerate(declared.form.split(declared.separator)):
        text = lead * (index == 0) + _PARTS.get(part, part.title())
        layout.prop(holder, property_name(name), index=index, text=text)
