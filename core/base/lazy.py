"""Let a package offer names from its modules without loading them until one is asked for.

The add-on needs a package's settings to register, and must not wait for OpenCV, SciPy and FFmpeg to do so.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def on_demand(package: str, homes: dict[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, given the module that holds each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f".{homes[name]}", package), name)

    return find
