"""Find and register all that the modules of `operators`, `addon` and `addon.panels` declare.

A module may declare:

- Blender classes. Operators, panels and the like need a `bl_idname`, or a `bl_label` if they are panels or
  menus; classes with neither are bases. Property groups are registered first, in the order written.
- `PROPERTIES = {(bpy.types.Scene, "dynatile_name"): bpy.props.PointerProperty(...)}`
- `HANDLERS = {"load_post": function}`, which last through file loads
- `MENUS = {"NODE_MT_add": draw}`, appended to Blender's menus and headers
- `TIMERS = [function]`
- `register()` and `unregister()`, for anything else.
"""

import atexit
import gc
import pkgutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

import bpy

from ..operators.base import properties
from ..operators.base.scene.writable import writable

_undo = ExitStack()
_registered: list[type] = []


def register() -> None:
    """Register everything, or nothing if any part fails."""
    if _registered:
        return
    with _uncollected():
        modules = list(_modules())
    try:
        _undo.callback(_registered.clear)
        # Where bpy is a Python module, it can hang at exit if classes are still registered.
        atexit.register(unregister)
        _undo.callback(atexit.unregister, unregister)
        for cls in sorted((cls for module in modules for cls in _classes(module)), key=_rank):
            bpy.utils.register_class(properties()(cls))
            _registered.append(cls)
            _undo.callback(bpy.utils.unregister_class, cls)
        for module in modules:
            _hook(module)
    except BaseException:
        _undo.close()
        raise


def unregister() -> None:
    """Undo `register`, in reverse order."""
    _undo.close()


@contextmanager
def _uncollected() -> Iterator[None]:
    """Importing makes no garbage, but would set off a slow search of all that Blender holds."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _modules() -> Iterator[ModuleType]:
    for name in ("..operators", ".", ".panels"):
        package = import_module(name, __package__)
        for found in pkgutil.iter_modules(package.__path__):
            if not found.ispkg and f"{package.__name__}.{found.name}" != __name__:
                yield import_module(f"{package.__name__}.{found.name}")


def _classes(module: ModuleType) -> Iterator[type]:
    for cls in vars(module).values():
        if not (isinstance(cls, type) and cls.__module__ == module.__name__):
            continue
        named = "bl_idname" in vars(cls) or (
            "bl_label" in vars(cls) and not issubclass(cls, bpy.types.Operator)
        )
        if issubclass(cls, bpy.types.PropertyGroup | bpy.types.UIList) or named:
            yield cls


def _rank(cls: Any) -> tuple[bool, int, int]:
    """Property groups first, and each panel after its parent."""
    parent = getattr(cls, "bl_parent_id", "")
    depth = 0 if not parent else 1 if parent == "DYNATILE_PT_material" else 2
    return not issubclass(cls, bpy.types.PropertyGroup), depth, getattr(cls, "bl_order", 0)


def _hook(module: ModuleType) -> None:
    for (holder, name), declared in getattr(module, "PROPERTIES", {}).items():
        setattr(holder, name, declared)
        _undo.callback(delattr, holder, name)
    for event, handler in getattr(module, "HANDLERS", {}).items():
        handlers = getattr(bpy.app.handlers, event)
        handlers.append(bpy.app.handlers.persistent(writable(handler)))
        _undo.callback(_discard, handlers, handlers[-1])
    for menu, draw in getattr(module, "MENUS", {}).items():
        getattr(bpy.types, menu).append(draw)
        _undo.callback(getattr(bpy.types, menu).remove, draw)
    for timer in map(writable, getattr(module, "TIMERS", [])):
        bpy.app.timers.register(timer, persistent=True)
        _undo.callback(_stop, timer)
    if hasattr(module, "register"):
        module.register()
    if hasattr(module, "unregister"):
        _undo.callback(module.unregister)


def _discard(handlers: list[Callable], handler: Callable) -> None:
    if handler in handlers:
        handlers.remove(handler)


def _stop(timer: Callable) -> None:
    if bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)
