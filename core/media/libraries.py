"""Load the library of a rarer format when a file first needs it, so that its failure spoils no other."""

import os
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..base.errors import DynatileError


def library(module: str, name: object, kind: str) -> Any:
    """The module, or a message about the file `name`, whose format is `kind`."""
    try:
        _show_stray_dlls(module.partition(".")[0])
        return import_module(module)
    except (ImportError, OSError) as error:
        raise DynatileError(
            f"{name}: reading {kind} needs {module}, which did not load ({error}). Install Dynatile again, "
            "or export the file as PNG or TIFF."
        ) from error


@cache
def _show_stray_dlls(package: str) -> None:
    """Before 4.4, Blender installs a wheel without moving its `.data/platlib` up beside its modules."""
    if sys.platform == "win32" and (spec := find_spec(package)) and spec.origin:
        packages = Path(spec.origin).parents[bool(spec.submodule_search_locations)]
        for folder in {dll.parent for dll in packages.glob(f"{package.lstrip('_')}-*.data/platlib/**/*.dll")}:
            os.add_dll_directory(str(folder))
