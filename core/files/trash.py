"""Move a folder to the system's trash, from which its owner can take it back."""

import ctypes
import errno
import itertools
import os
import sys
import time
from pathlib import Path
from urllib.parse import quote


def move_to_trash(path: Path) -> None:
    """Raises OSError, and leaves the folder where it is, if its drive has no trash."""
    path = path.parent.resolve() / path.name
    if sys.platform == "win32":
        _recycle(path)
    elif sys.platform == "darwin":
        _ask_finder(path)
    else:
        home = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
        try:
            _file_in(home / "Trash", path)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            _file_in(next(filter(os.path.ismount, path.parents)) / f".Trash-{os.getuid()}", path)


def _file_in(trash: Path, path: Path) -> None:
    """As freedesktop.org has it: an entry in `info` claims the name, and says where the folder was."""
    for folder in (trash, trash / "files", trash / "info"):
        folder.mkdir(0o700, parents=True, exist_ok=True)
    for name in itertools.chain([path.name], (f"{path.name}.{number}" for number in itertools.count(2))):
        info, place = trash / "info" / f"{name}.trashinfo", trash / "files" / name
        if not (os.path.lexists(info) or os.path.lexists(place)):
            break
    with info.open("x", encoding="ascii") as file:
        when = time.strftime("%Y-%m-%dT%H:%M:%S")
        file.write(f"[Trash Info]\nPath={quote(os.fsencode(path))}\nDeletionDate={when}\n")
    try:
        path.rename(place)
    except OSError:
        info.unlink()
        raise


def _ask_finder(path: Path) -> None:
    services = ctypes.CDLL("/System/Library/Frameworks/CoreServices.framework/CoreServices")
    if status := services.FSPathMoveObjectToTrashSync(os.fsencode(path), None, 0):
        raise OSError(f"the Trash refused it with status {status}")


class _FileOperation(ctypes.Structure):
    """SHFILEOPSTRUCTW, on 64-bit Windows."""

    _fields_ = (
        ("window", ctypes.c_void_p),
        ("function", ctypes.c_uint),
        ("source", ctypes.c_void_p),
        ("target", ctypes.c_void_p),
        ("flags", ctypes.c_ushort),
        ("aborted", ctypes.c_int),
        ("mappings", ctypes.c_void_p),
        ("title", ctypes.c_void_p),
    )


def _recycle(path: Path) -> None:
    delete, silent, unasked, undoable, no_error_box, warn_if_final = 3, 0x4, 0x10, 0x40, 0x400, 0x4000
    names = ctypes.create_unicode_buffer(f"{path}\0")  # a list, which ends in two zeros
    flags = silent | unasked | undoable | no_error_box | warn_if_final
    operation = _FileOperation(function=delete, source=ctypes.addressof(names), flags=flags)
    status = ctypes.CDLL("shell32").SHFileOperationW(ctypes.byref(operation))
    if operation.aborted:  # Windows has asked whether to delete it for good, and was told not to.
        raise OSError("the Recycle Bin cannot take it")
    if status:
        raise OSError(f"the Recycle Bin refused it with status {status}")
