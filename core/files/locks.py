"""File locks, which the system drops when a run is killed."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

T = TypeVar("T")


def patiently(action: Callable[[], T]) -> T:
    """On Windows, a file is denied for a moment while it is being removed, scanned or indexed."""
    for _ in range(20 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            return action()
        time.sleep(0.1)
    return action()


def lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. False if another holds it; None if the disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait for our turn at one target. The lock file is removed afterwards."""
    while True:
        file = patiently(lambda: path.open("ab"))
        with suppress(FileNotFoundError):
            # The last holder may have removed the file between our opening and locking it.
            if lock(file) is not False and os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
        file.close()
        time.sleep(0.02)
    try:
        yield
    finally:
        if sys.platform == "win32":
            file.close()  # Windows removes no file that is open, here or in a run that is waiting
        with suppress(OSError):
            path.unlink()
        file.close()
