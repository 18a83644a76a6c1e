"""What operators are built from. docs/addon.md shows how to add one."""

from .operator import FileOperator, MaterialOperator, Operator
from .properties import draw_settings, properties, read_settings, settings_properties, write_settings
from .scene.targets import active_owner, active_texture
from .worker.command import CommandOperator, TextureOperator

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
