"""The script that another Blender runs. Its last arguments name a package of `scenes`, and a plan for it.

It stops when its standard input closes, so it cannot outlive the worker that started it.
"""

import os
import sys
import threading
from importlib import import_module, util
from pathlib import Path


def _watch(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(130)


if __name__ == "__main__":
    # On Windows, loading a library blocks while a thread reads standard input itself; so read a copy.
    threading.Thread(target=_watch, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # An installed extension is on no import path, and its folder may have any name.
    spec = util.spec_from_file_location("dynatile", Path(__file__).parents[1] / "__init__.py")
    assert spec and spec.loader
    sys.modules["dynatile"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["dynatile"])
    work = import_module(f"dynatile.scenes.{sys.argv[-2]}.run").run
    import_module("dynatile.scenes.errand").run_errand(work, Path(sys.argv[-1]))
    os._exit(0)
