"""The add-on's worker process: `python -P worker.py COMMAND ...` runs `dynatile COMMAND ...`.

It stops when its standard input closes. That is how Blender cancels it, and it also happens when Blender
dies, so no worker outlives its Blender.
"""

import _thread
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module, util
from pathlib import Path

# How long a cancelled command may take to remove its temporary files.
GRACE_SECONDS = 5.0
# The worker uses every core, and Blender's window must come first. At 2 it still gets two fifths of a core
# that another program wants, and at 15 only a thirtieth. Windows has no such step: below its normal
# priority a process waits for all others, and it favours the window in front anyway.
NICENESS = 2


def _watch(lifeline: int) -> None:
    os.read(lifeline, 1)
    _thread.interrupt_main()
    time.sleep(GRACE_SECONDS)
    os._exit(130)


def _run() -> int:
    # On Windows, loading a library blocks while a thread reads standard input itself; so read a copy.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()
    if sys.platform != "win32":
        os.nice(NICENESS)
    else:
        # OpenCV needs python3.dll, which Blender keeps beside one of its programs.
        for folder in (Path(sys.executable).parent, os.environ["DYNATILE_BLENDER"]):
            with suppress(OSError):
                os.add_dll_directory(str(folder))
    # An installed extension is on no import path, and its folder may have any name.
    spec = util.spec_from_file_location("dynatile", Path(__file__).parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules["dynatile"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["dynatile"])
    status = import_module("dynatile.cli.main").main()
    if not status and os.environ.get("DYNATILE_RESERVED"):
        _draw_thumbnail(os.environ["DYNATILE_RESERVED"], os.environ["DYNATILE_THUMBNAIL"])
    return status


def _draw_thumbnail(folder: str, path: str) -> None:
    """Drawing it decodes the whole texture, which would stall Blender."""
    texture = import_module("dynatile.core.kinds.store").load_texture(folder)
    import_module("numpy").save(
        path, import_module("dynatile.core.texture.thumbnail").draw_thumbnail(texture)
    )


if __name__ == "__main__":
    try:
        sys.exit(_run())
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        # The folder that Blender reserved for the result goes if nothing came of it.
        with suppress(KeyError, OSError):
            os.rmdir(os.environ["DYNATILE_RESERVED"])
