"""Start Blender for the commands that render. The others work without it."""

from importlib import import_module

from ..core.errors import DynatileError


def need_blender() -> None:
    """Import bpy, or say how to get it."""
    try:
        import_module("bpy")
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError)
        way_out = (
            "Run `pip install bpy` under Python 3.11 or 3.13" if absent else "Install that system library"
        )
        raise DynatileError(f"Rendering needs Blender, which did not load ({error}). {way_out}.") from error
