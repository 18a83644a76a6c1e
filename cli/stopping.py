"""Stop the command on Ctrl-C or a polite kill, even in the middle of a long call into a library.

Python acts on a signal only between its own instructions, and one frame in Cycles can take minutes. So a
thread hears the signal too, and if the command has not unwound shortly, clears up and ends the process.
"""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.files.output import abandon_all
from .display import Display

INTERRUPTED, CANCELLED = 130, "Cancelled."
# How long the command has to unwind by itself.
GRACE_SECONDS = 1.5


@contextmanager
def stoppable(display: Display) -> Iterator[None]:
    """Inside the block, a signal to stop raises KeyboardInterrupt, or else ends the process cleanly."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    (heard, told), ended, output = os.pipe(), threading.Event(), os.dup(1)
    if sys.platform != "win32":
        os.set_blocking(told, False)

    def watch() -> None:
        while number := os.read(heard, 1):
            if number[0] in (signal.SIGINT, signal.SIGTERM) and not ended.wait(GRACE_SECONDS):
                os.dup2(output, 1)  # It is shut while Blender renders.
                _end(display)

    threading.Thread(target=watch, daemon=True).start()
    signal.set_wakeup_fd(told, warn_on_full_buffer=False)
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(-1)
        os.close(told)


def _end(display: Display) -> None:
    try:
        abandon_all()
        if (bpy := sys.modules.get("bpy")) and Path(bpy.app.tempdir).name.startswith("blender_"):
            shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        display.error(CANCELLED)
    finally:
        os._exit(INTERRUPTED)
