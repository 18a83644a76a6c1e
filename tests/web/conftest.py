import os
import sys

import pytest
from browser import chromium, firefox
from dynatile.tools import environment


def needed(found, what):
    """Skip where a tool is absent, except in CI on Linux, whose set-up installs it."""
    if not found:
        strict = os.environ.get("CI") and sys.platform == "linux"
        (pytest.fail if strict else pytest.skip)(f"needs {what}, which `tools/dev.py test` installs on Linux")
    return found


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    """In Chromium, or in the Firefox whose program DYNATILE_FIREFOX names."""
    other = os.environ.get("DYNATILE_FIREFOX")
    program = other or needed(os.name == "posix" and environment.find_chromium(), "Chromium")
    with (firefox if other else chromium)(program, tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def three():
    needed(environment.has_three(), "three.js")
    return environment.THREE_FOLDER
