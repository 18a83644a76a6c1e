import os
import shutil
import subprocess
import sys

import pytest
from dynatile.tools import checks, dev, environment

posix = pytest.mark.skipif(os.name == "nt", reason="uses shell scripts")


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def bare_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))
    return tmp_path


@posix
def test_a_shim_that_fails_is_passed_over(bare_machine):
    script(bare_machine / "bin/python3.99", "echo 3.99; exit 127")
    real = script(bare_machine / "pyenv/versions/3.99.1/bin/python", "echo 3.99")
    assert environment.find_python(["3.98", "3.99"]) == ("3.99", real)


def test_a_missing_python_is_named(bare_machine):
    with pytest.raises(environment.ToolError, match=r"needs Python 3\.99.*Install it"):
        environment.find_python(["3.99"])


def test_packages_are_named_where_there_is_no_apt(bare_machine):
    with pytest.raises(environment.ToolError, match="libxi6 libsm6"):
        environment.apt_install(["libxi6", "libsm6"])


@pytest.mark.parametrize(("first", "second"), [(0, 0), (3, 0), (0, 3)])
def test_side_by_side_keeps_output_apart_and_fails_if_either_does(tmp_path, capfd, first, second):
    commands = {
        name: [sys.executable, "-c", f"print('from {name}'); raise SystemExit({status})"]
        for name, status in [("A", first), ("B", second)]
    }
    assert dev.side_by_side(commands, tmp_path) == max(first, second)
    assert capfd.readouterr().out.replace("=", "").split()[:6] == ["A", "from", "A", "B", "from", "B"]


def test_mypy_follows_relative_imports_whatever_the_folder_is_called(tmp_path, capfd):
    root = tmp_path / "my-clone"
    (root / "core").mkdir(parents=True)
    shutil.copy(environment.ROOT / "pyproject.toml", root)
    (root / "__init__.py").write_text("SIZE = 1\n")
    (root / "core/a.py").write_text("from .. import SIZE\n\nname: str = SIZE\n")
    assert not checks.check_types(root)
    assert "a.py:3: error: Incompatible types" in capfd.readouterr().out


def test_the_layer_check_fails_on_an_upward_import(tmp_path, capfd):
    with checks._named_copy(environment.ROOT) as folder:
        root = shutil.move(folder / "dynatile", tmp_path / "my-clone")
    shutil.copy(environment.ROOT / "pyproject.toml", root)
    with (root / "core/image/blend.py").open("a") as file:
        file.write("from ..tiling import lattice\n")
    assert not checks.check_layers(root)
    assert "dynatile.core.image.blend -> dynatile.core.tiling.lattice" in capfd.readouterr().out


def test_two_shares_hold_every_test_and_only_slow_ones_are_divided():
    def collected(share):
        files = ["tests/core/prepare", "tests/core/base"]
        words = [sys.executable, "-P", "-m", "pytest", "-q", "--collect-only", f"--share={share}", *files]
        said = subprocess.check_output(words, cwd=environment.ROOT, text=True)
        return {line for line in said.splitlines() if "::" in line}

    whole, first, second = map(collected, ("1/1", "1/2", "2/2"))
    assert first | second == whole and first - second and second - first
    assert first & second == {name for name in whole if name.startswith("tests/core/base")}
