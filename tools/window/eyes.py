"""What the add-on has drawn and invoked. Its own functions run, and their real layouts are read."""

import ast
import ctypes
import sys
from collections.abc import Callable, Iterator
from typing import Any

import bpy

from .hands import Steps, editor, home, in_editor, invoke, move, ours, press, region, until

Button = dict[str, Any]

shown: dict[str, list[Button]] = {}
"""The buttons and labels that each class drew last, by its name."""
_due: set[str] = set()


def _buttons(items: list[Button]) -> Iterator[Button]:
    for item in items:
        yield from _buttons(item["items"]) if "items" in item else [item]


def _introspected(layout: Any) -> list[Button]:
    """Blender evaluates its report in a namespace that it then releases once too often, which crashes
    Python 3.14. So the namespace is given one more reference."""

    def hold(frame: Any, event: str, _: Any) -> None:
        if event == "call" and frame.f_globals.get("__file__") == "<introspect>":
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(frame.f_globals))

    sys.setprofile(hold)
    try:
        return layout.introspect()
    finally:
        sys.setprofile(None)


def _watched_draw(name: str, draw: Callable[..., None]) -> Callable[..., None]:
    def watched(self: Any, context: Any) -> None:
        draw(self, context)
        shown[name] = list(_buttons(_introspected(self.layout)))
        _due.discard(f"{name}.draw")

    return watched


def _watched_invoke(name: str, start: Callable[..., set[str]]) -> Callable[..., set[str]]:
    def watched(self: Any, context: Any, event: Any) -> set[str]:
        _due.discard(f"{name}.invoke")
        return start(self, context, event)

    return watched


def open_panels() -> None:
    """Open every sub-panel. Blender remembers one as closed once it has been drawn so."""
    for cls in ours("addon.registration")._registered:
        if "DEFAULT_CLOSED" in getattr(cls, "bl_options", ()):
            bpy.utils.unregister_class(cls)
            cls.bl_options = set()
            bpy.utils.register_class(cls)


def watch() -> None:
    """From now on, note each class that is drawn or invoked."""
    originals = [
        (cls, method, wrap, getattr(cls, method))
        for cls in ours("addon.registration")._registered
        for method, wrap in (("draw", _watched_draw), ("invoke", _watched_invoke))
        if hasattr(cls, method)
    ]
    for cls, method, wrap, original in originals:
        setattr(cls, method, wrap(cls.__name__, original))
        _due.add(f"{cls.__name__}.{method}")
    for name in (*ours("addon.menus").MENUS, *ours("addon.panels.rig").MENUS):
        getattr(bpy.types, name).append(_watched_draw(name, lambda *_: None))
        _due.add(f"{name}.draw")


def missed() -> list[str]:
    """The `draw` and `invoke` functions that have not run."""
    return sorted(_due)


def texts(name: str) -> list[str]:
    """The words that a class drew, with the names of the properties that it showed."""
    found = [(button.get("draw_string"), button.get("rna")) for button in shown.get(name, [])]
    return [text for pair in found for text in pair if text]


def has(name: str, words: str) -> bool:
    """Whether a class drew these words, on one line or wrapped."""
    return words in " ".join(texts(name))


def see(name: str, *wanted: str) -> Steps:
    """Wait until a class draws all these words."""
    shown.pop(name, None)
    for area in bpy.context.window_manager.windows[0].screen.areas:
        area.tag_redraw()
    yield from showing(name, *wanted)


def showing(name: str, *wanted: str) -> Steps:
    """The same for a dialog or a menu, which is not drawn again on request."""
    try:
        yield from until(lambda: name in shown and all(has(name, words) for words in wanted), name)
    except AssertionError:
        raise AssertionError(f"{name} did not show {wanted}, but {texts(name)}") from None


def click(name: str, label: str, which: int = 0) -> Steps:
    """Invoke the operator of a button that a class draws, with that button's values."""
    yield from see(name, label)
    calls = [one["operator"] for one in shown[name] if one.get("draw_string") == label and "operator" in one]
    call = ast.parse(calls[which], mode="eval").body
    assert isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute)
    yield from invoke(call.func.attr, **{str(k.arg): ast.literal_eval(k.value) for k in call.keywords})


def dialog(operator: str, *wanted: str, **values: Any) -> Steps:
    """Invoke an operator, and wait until its dialog shows these words."""
    shown.pop(f"DYNATILE_OT_{operator}", None)
    yield from invoke(operator, **values)
    yield from showing(f"DYNATILE_OT_{operator}", *wanted)


def menu(name: str, *wanted: str) -> Steps:
    """Open a menu, see these words in it, and close it."""
    yield from move(home())
    with in_editor():
        bpy.ops.wm.call_menu(name=name)
    yield from showing(name, *wanted)
    yield from press("ESC")


def open_editor(kind: str) -> Steps:
    """Turn the largest area into this editor."""
    editor().ui_type = kind
    yield 0.3


def open_tab() -> Steps:
    """Show our tab of the editor's sidebar."""

    def chosen() -> bool:
        try:
            region(editor(), "UI").active_panel_category = "Dynatile"
        except (AttributeError, TypeError):  # It has no tabs until it has been drawn.
            return False
        return True

    editor().spaces.active.show_region_ui = True
    yield from until(chosen, "the sidebar")
