import atexit
import os
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pytest
from dynatile.core.seeing import weights
from dynatile.tools.data import MissingData, find
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

# The slow tests. Those of files, formats and analysing in Blender are never divided, as they differ most
# between the environments.
DIVIDED = (
    *(f"core/{room}/" for room in ("inpaint", "kinds", "prepare", "seeing")),
    *("cli/", "scenes/", "web/"),
    *(
        f"operators/test_{job}"
        for job in ("bake", "dbtf", "editing", "inpaint", "library", "materials", "model")
    ),
    *("addon/test_farm", "addon/test_production"),
    *(f"core/{room}/" for room in ("quality", "tiling", "water")),
)
# Renders are divided test by test, so that each Blender draws every kind of texture and of rig.
INTERLEAVED = (
    *(f"shaders/test_{kind}" for kind in ("channels", "dbtf", "models", "tiled")),
    *("operators/test_standing", "operators/test_water"),
)


def pytest_addoption(parser):
    parser.addoption("--share", default="1/1", metavar="I/N", help="Run this share of the slow tests")


def pytest_collection_modifyitems(config, items):
    own, count = map(int, config.getoption("share").split("/"))
    names = {item: item.path.relative_to(Path(__file__).parent).as_posix() for item in items}
    files = [name for start in DIVIDED for name in sorted({*names.values()}) if name.startswith(start)]
    renders = [item for item in items if names[item].startswith(INTERLEAVED)]
    kept = {*files[own - 1 :: count], *renders[own - 1 :: count]}
    others = {item for item in items if names[item] in files and names[item] not in kept}
    others |= set(renders) - kept
    config.hook.pytest_deselected(items=list(others))
    items[:] = [item for item in items if item not in others]


def pytest_sessionstart():
    """Fetch the vision model before any test, so that none says that it did, and the add-on's worker finds
    it."""
    with suppress(weights.Unavailable):
        os.environ["DYNATILE_WEIGHTS"] = str(weights.weights_file().parent)


_statuses = []


def pytest_sessionfinish(exitstatus):
    _statuses.append(int(exitstatus))


@atexit.register
def _end_without_unloading_blender():
    """bpy 4.5 waits for ever at exit if anything still refers to it, as after a long run something does."""
    if _statuses and "bpy" in sys.modules:
        if (scratch := Path(sys.modules["bpy"].app.tempdir)).name.startswith("blender_"):
            shutil.rmtree(scratch, ignore_errors=True)
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_statuses[-1])


@dataclass(frozen=True)
class Data:
    """The registry of outside files, or one of its top folders."""

    prefix: str = ""

    def __truediv__(self, part: str) -> "Data | Path":
        name = self.prefix + part
        if "/" not in name:
            return Data(f"{name}/")
        try:
            return find(name)
        except MissingData as error:
            (pytest.fail if os.environ.get("CI") and not error.optional else pytest.skip)(str(error))


@pytest.fixture(scope="session")
def data():
    """Real footage: `data / "clips" / name` is the path of a file or a set that tools/data.tsv lists."""
    return Data()


@pytest.fixture(scope="session")
def model():
    """The vision model's weights."""
    if not (found := weights.find_weights()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the vision model could not be fetched")
    return found


@pytest.fixture
def no_model(monkeypatch, tmp_path):
    monkeypatch.setenv("DYNATILE_WEIGHTS", str(tmp_path / "nowhere"))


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
