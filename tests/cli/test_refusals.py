"""Work that cannot be finished is refused early, and work that is stopped leaves nothing."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import pytest
from dynatile.core.base import limits
from dynatile.core.base.errors import DynatileError

TILED = Path(__file__).parents[1] / "fixtures" / "format-3" / "tiled"
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals or limits")


@posix
def test_a_kill_stops_a_render_in_the_middle_of_a_frame(tmp_path):
    """The frame would take hours. The scene is saved just before it starts."""
    words = ["render", TILED, "-o", "out", "--blend=a.blend", "--size=1000x1000", "--samples=4096"]
    env = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-m", "dynatile", *words], cwd=tmp_path, env=env, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while process.poll() is None and not list(tmp_path.glob(".dynatile-*/new/a.blend")):
                time.sleep(0.05)
            time.sleep(0.5)
            process.send_signal(signal.SIGTERM)
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, said.strip(), list(tmp_path.iterdir())) == (130, "dynatile: Cancelled.", [])


def test_ctrl_c_in_one_of_blenders_callbacks_is_not_lost(bpy):
    from dynatile.scenes.render import quiet

    bpy.app.handlers.frame_change_pre.append(lambda *_: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts deaf to it.
    try:
        with pytest.raises(KeyboardInterrupt), quiet():
            bpy.context.scene.frame_set(2)
    finally:
        bpy.app.handlers.frame_change_pre.pop()
        signal.signal(signal.SIGINT, before)


@posix
def test_a_scene_that_does_not_fit_on_the_disk(bpy, command, tmp_path):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, before[1]))  # Its tables fit, and the scene does not.
    try:
        status, _, said = command("render", TILED, "-o", tmp_path / "out", "--blend", tmp_path / "a.blend")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert status == 2 and "a.blend: the disk is full" in said and not list(tmp_path.iterdir())


def test_too_much_is_refused_before_any_progress(command, tmp_path, monkeypatch):
    (tmp_path / "samples.csv").write_text("file,light_theta,light_phi\n" + "a,1,2\n" * 6_000_000)
    cv2.imwrite(str(tmp_path / "wide.png"), np.zeros((2000, 2000, 3), np.uint8))
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    for words, cause in [
        (("analyze", tmp_path / "wide.png"), "wide.png: the analysis needs about"),
        (("synthesize", TILED, "--size=1600x1600"), "encoding it needs about"),
        (("export", TILED, "--frames=1000000"), "--frames 1000000 cannot be used"),
        (("dbtf", tmp_path / "samples.csv"), "lines, and a set is at most"),
    ]:
        status, said, _ = command(*words, "-o", tmp_path / "out.mp4", "--json-progress")
        assert status == 2 and cause in said and said.count("\n") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems may promise any amount of memory")
def test_opencv_out_of_memory_is_a_message():
    with pytest.raises(DynatileError, match="Out of memory"), limits.memory_explained():
        cv2.resize(np.zeros((2, 2, 4)), (2**25, 2**25))  # more than any address space holds
