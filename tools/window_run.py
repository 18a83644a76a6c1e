"""An artist's session in a real window, by simulated keys. `check_window.py` runs this inside Blender.

blender --enable-event-simulate --python window_run.py -- ZIP FOLDER
"""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import bpy
import numpy as np

MODULE = "bl_ext.user_default.dynatile"
ARCHIVE, FOLDER = sys.argv[sys.argv.index("--") + 1 :]
SMALL = {"scale": 0.25, "trim": (0, 60), "patches": 4}
PATIENCE_SECONDS = 400

Steps = Iterator[float]
"""Yields how long Blender is to be left to itself."""


def ours(module: str) -> Any:
    return import_module(f"{MODULE}.{module}")


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def area(kind: str) -> Any:
    return next(area for area in window().screen.areas if area.type == kind)


def in_viewport() -> Any:
    view = area("VIEW_3D")
    region = next(region for region in view.regions if region.type == "WINDOW")
    return bpy.context.temp_override(window=window(), area=view, region=region)


def press(key: str, value: str = "", **held: bool) -> Steps:
    view = area("VIEW_3D")
    x, y = view.x + view.width // 2, view.y + view.height // 2
    window().event_simulate("MOUSEMOVE", "NOTHING", x=x, y=y)
    yield 0.2
    for step in [value] if value else ["PRESS", "RELEASE"]:
        window().event_simulate(key, step, x=x, y=y, **held)
    yield 0.3


def until(condition: Callable[[], object], what: str, pause: float = 0.01) -> Steps:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        yield pause


def jobs() -> list[Any]:
    return ours("operators.base.worker.job").running


def material() -> Any:
    return bpy.data.objects["Plane"].active_material


def stored() -> list[str]:
    return sorted(path.name for path in ours("operators.base.scene.places").textures_folder().iterdir())


def start(**settings: Any) -> Steps:
    """Open the dialog that a dropped clip opens, and confirm it."""
    yield from press("MOUSEMOVE", "NOTHING")
    with in_viewport():
        bpy.ops.dynatile.analyze(
            "INVOKE_DEFAULT", filepath=str(ours("assets").sample_path("water")), **settings
        )
    yield 0.5
    yield from press("RET")
    yield from until(jobs, "the worker to start")


def set_up() -> Steps:
    preferences = bpy.context.preferences
    preferences.use_preferences_save = False
    preferences.system.anisotropic_filter = "FILTER_0"  # minutes faster on software GL
    bpy.context.scene.render.engine = "CYCLES"  # and so are its icons
    yield from press("ESC")
    bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=True)
    preferences.addons[MODULE].preferences.show_result = False
    with in_viewport():
        bpy.ops.object.delete()
        bpy.ops.mesh.primitive_plane_add(size=30)
        bpy.ops.ed.undo_push(message="Plane")
    area("PROPERTIES").spaces.active.context = "MATERIAL"
    print(f"ok: installed in Blender {bpy.app.version_string}")


def cancel_and_import() -> Steps:
    yield from start()
    job = jobs()[0]
    yield from until(lambda: job.share > 0, "progress")
    print(f"ok: progress ({job.stage}, {job.share:.0%})")
    with in_viewport():
        bpy.ops.dynatile.cancel()
    yield from until(lambda: not window().modal_operators, "the operator to end")
    assert job.process.poll() is not None and not stored() and not material()
    print("ok: cancel leaves no process, folder or material")

    yield from start(**SMALL)
    ticks = [(time.monotonic(), time.thread_time())]
    for pause in until(lambda: not jobs(), "the material"):
        ticks.append((time.monotonic(), time.thread_time()))
        yield pause
    finishing = (time.thread_time() - ticks[-1][1]) * 1000
    assert material().name == "water" and stored() == ["water"]
    wall, own = np.diff(ticks, axis=0).max(0) * 1000
    print(f"ok: import; pauses to {wall:.0f} ms ({own:.0f} ms of CPU), finishing {finishing:.0f} ms of CPU")


def undo_and_reopen() -> Steps:
    yield from press("Z", ctrl=True)
    assert not material() and not ours("shaders.record").texture_groups()
    yield from press("Z", ctrl=True, shift=True)
    assert material().name == "water"
    print("ok: undo and redo")

    bpy.ops.wm.save_as_mainfile(filepath=f"{FOLDER}/shot.blend")
    yield from start()
    job = jobs()[0]
    bpy.ops.wm.open_mainfile(filepath=f"{FOLDER}/shot.blend")
    yield 1.0
    assert job.process.poll() is not None and stored() == ["water"]
    atlas = bpy.data.images["water atlas"]
    assert atlas.filepath.startswith("//") and atlas.size[0]
    print("ok: save, and reopen in the middle of an analysis")

    yield from start()
    job = jobs()[0]
    bpy.ops.preferences.addon_disable(module=MODULE)
    yield 1.0
    assert job.process.poll() is not None and not hasattr(bpy.types, "DYNATILE_PT_material")
    bpy.ops.preferences.addon_enable(module=MODULE)
    yield 1.0
    with in_viewport():
        assert bpy.ops.dynatile.shuffle() == {"FINISHED"} and stored() == ["water"]
    print("ok: disable in the middle of an analysis, and enable")


def session() -> Steps:
    yield from set_up()
    yield from cancel_and_import()
    yield from undo_and_reopen()
    yield from start()
    print("ok: quitting in the middle of an analysis")


def main() -> None:
    steps = session()

    def tick() -> float | None:
        try:
            return next(steps)
        except StopIteration:
            bpy.ops.wm.quit_blender()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        return None

    bpy.app.timers.register(tick, first_interval=1.0, persistent=True)


if __name__ == "__main__":
    main()
