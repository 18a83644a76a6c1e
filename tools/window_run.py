"""An artist's session in a real window, by simulated events. `check_window.py` runs this inside Blender.

blender --enable-event-simulate --python window_run.py -- ZIP FOLDER
"""

import os
import sys
import traceback
from importlib import import_module

import bpy


def main() -> None:
    sys.path.append(os.path.dirname(__file__))
    steps = import_module("window.session").session(sys.argv[-2])

    def tick() -> float | None:
        try:
            return next(steps, None)
        except BaseException:
            sys.stdout.flush()
            traceback.print_exc()
            os._exit(1)

    bpy.app.timers.register(tick, first_interval=1.0, persistent=True)


if __name__ == "__main__":
    main()
