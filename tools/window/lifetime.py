"""The worker's life: progress, cancel, undo, a file load, and disabling the add-on."""

import shutil
import time
from typing import Any

import bpy
import numpy as np

from .hands import MODULE, Steps, idle, in_editor, invoke, jobs, ours, press, until
from .scene import FOLDER, add_plane, material, sample, stored


def start(**settings: Any) -> Steps:
    """Open the dialog that a dropped clip opens, and confirm it."""
    yield from invoke("analyze", filepath=sample("water"), **settings)
    yield 0.5
    yield from press("RET")
    yield from until(jobs, "the worker to start")


def install(archive: str) -> Steps:
    preferences = bpy.context.preferences
    preferences.use_preferences_save = preferences.view.show_tooltips = False
    preferences.system.anisotropic_filter = "FILTER_0"  # minutes faster on software GL
    bpy.context.scene.render.engine = "CYCLES"  # and so are its icons
    yield from press("ESC")
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    preferences.addons[MODULE].preferences.show_result = False
    with in_editor():
        bpy.ops.object.delete()
        add_plane("Sea", x=-40, size=30)
        bpy.ops.ed.undo_push(message="Plane")
    print(f"ok: installed in Blender {bpy.app.version_string}")


def cancel_and_import() -> Steps:
    yield from start()
    job = jobs()[0]
    yield from until(lambda: job.share > 0, "progress")
    yield from invoke("cancel")
    yield from idle()
    assert job.process.poll() is not None and not stored() and not material()
    print("ok: cancel leaves no process, folder or material")

    yield from start(scale=0.25, trim=(0, 60), patches=4)
    job, ticks = jobs()[0], [(time.monotonic(), time.thread_time(), 0.0)]
    for pause in until(lambda: not jobs(), "the material", 0.01):
        ticks.append((time.monotonic(), time.thread_time(), job.share))
        yield pause
    finishing = (time.thread_time() - ticks[-1][1]) * 1000
    assert material().name == "water" and stored() == ["water"]
    steps = np.diff(ticks, axis=0)
    assert steps[:, 2].min() >= 0 and job.share > 0.9, "the bar must run once, to its end"
    wall, own, _ = steps.max(0) * 1000
    print(f"ok: import; pauses to {wall:.0f} ms ({own:.0f} ms of CPU), finishing {finishing:.0f} ms of CPU")


def undo_and_reopen() -> Steps:
    yield from press("Z", ctrl=True)
    yield from until(lambda: not material(), "the undo")
    assert not ours("shaders.upkeep.record").texture_groups()
    yield from press("Z", ctrl=True, shift=True)
    yield from until(material, "the redo")
    print("ok: undo and redo")

    bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / "shot.blend"))
    yield from start()
    job = jobs()[0]
    bpy.ops.wm.open_mainfile(filepath=str(FOLDER / "shot.blend"))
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
    with in_editor():
        assert bpy.ops.dynatile.shuffle() == {"FINISHED"} and stored() == ["water"]
    print("ok: disable in the middle of an analysis, and enable")


def quit_while_running() -> Steps:
    """`check_window.py` looks for what this job leaves behind."""
    clip = shutil.copy(sample("grass"), FOLDER / "unfinished.mp4")
    yield from invoke("analyze", filepath=str(clip), ask=False)
    yield from until(jobs, "the worker to start")
    assert "unfinished" in stored()
    print("ok: quitting in the middle of an analysis")
    bpy.ops.wm.quit_blender()
