"""However a worker ends, it leaves no process and no half-made data."""

import os
import time

import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.operators.base.scene import places
from dynatile.operators.base.worker import job


@pytest.fixture
def writing(addon, small_texture):
    """A job that is in the middle of writing its output."""
    words = ["synthesize", small_texture, "--frames=50000"]
    started = job.Job("Drawing", words, places.reserve_folder("frames"), reserved=True)
    while not started.share:
        assert not started.poll(), started.error
        time.sleep(0.01)
    assert len(list(places.user_folder().iterdir())) == 2
    yield started
    assert started.process.poll() is not None
    assert not list(places.user_folder().iterdir())


@pytest.mark.skipif(not hasattr(os, "getpriority"), reason="Windows has no niceness")
def test_a_busy_machine_cannot_starve_the_worker(writing):
    # Each step of niceness takes a fifth off a process's share of a core that others want.
    assert os.getpriority(os.PRIO_PROCESS, writing.process.pid) - os.getpriority(os.PRIO_PROCESS, 0) <= 3
    writing.cancel()


def test_cancel(addon, writing):
    addon.ops.dynatile.cancel()
    assert not job.running


def test_loading_a_file_cancels(addon, writing):
    addon.ops.wm.read_homefile(use_empty=True)
    assert not job.running


def test_a_killed_worker_is_reported(writing):
    writing.process.kill()
    with pytest.raises(DynatileError, match="Drawing stopped unexpectedly"):
        writing.result()


def test_the_worker_tidies_up_by_itself_when_blender_dies(writing):
    writing.process.stdin.close()  # as the system does for a process that has died
    assert writing.process.wait(30) == 130
    assert not list(places.user_folder().iterdir())
