"""What operators are built from. docs/addon.md shows how to add one."""

from .classes.command import CommandOperator, TextureOperator
from .classes.operator import FileOperator, MaterialOperator, Operator
from .options.properties import draw_settings, properties, read_settings, settings_properties, write_settings
from .scene.targets import active_owner, active_texture

__all__ = [
    "CommandOperator",
    "FileOperator",
    "MaterialOperator",
    "Operator",
    "TextureOperator",
    "active_owner",
    "active_texture",
    "draw_settings",
    "properties",
    "read_settings",
    "settings_properties",
    "write_settings",
]
