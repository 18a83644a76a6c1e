import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("DYNATILE_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def data():
    """The folder of real footage, which is kept outside the repository."""
    if not (SHARED / "data").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no footage in {SHARED / 'data'}")
    return SHARED / "data"


@pytest.fixture
def command(capsys):
    """Run `dynatile` in this process; gives (exit status, standard output, standard error)."""
    from dynatile.cli.main import main

    def run(*words):
        capsys.readouterr()
        return (main([str(word) for word in words]), *capsys.readouterr())

    return run


@pytest.fixture
def bpy():
    """Blender, with a fresh empty file."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    return bpy


@pytest.fixture(autouse=True)
def ordinary_scheduling():
    """Fail the test that leaves this process in real-time scheduling, and undo it."""
    yield
    if hasattr(os, "sched_getscheduler") and os.sched_getscheduler(0) in (os.SCHED_FIFO, os.SCHED_RR):
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        pytest.fail("the test left its process in real-time scheduling")
