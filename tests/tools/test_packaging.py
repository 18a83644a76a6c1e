import shutil
import tomllib
import zipfile

import pytest
from dynatile.tools import build
from dynatile.tools.check_install import build_wheel
from dynatile.tools.environment import LIBRARIES, ROOT, ToolError

SHIPPED = ["core/new/__init__.py", "core/new/deeper/maths.py", "addon/panels/main.py", "assets/set/a.png"]
LEFT_OUT = ["tests/test_a.py", "tools/a.py", "benchmarks/a.py", "docs/a.md", "core/__pycache__/a.pyc"]


@pytest.fixture
def checkout(tmp_path):
    """The product under another folder name, with files that pyproject.toml has never heard of."""
    root = tmp_path / "my-clone"
    root.mkdir()
    for source in ROOT.iterdir():
        if source.is_file():
            shutil.copy(source, root)
        elif source.name in ("assets", "cli", "core"):
            shutil.copytree(source, root / source.name)
    for name in SHIPPED + LEFT_OUT:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("# New.\n")
    return root


def names_in(path):
    with zipfile.ZipFile(path) as archive:
        return set(archive.namelist())


def test_wheel_holds_the_product_and_nothing_else(checkout, tmp_path):
    names = {
        n.removeprefix("dynatile/") for n in names_in(build_wheel(tmp_path, checkout)) if "dist-info" not in n
    }
    assert names >= {*SHIPPED, "__init__.py", "__main__.py", "cli/main.py", "assets/water.mp4"}
    assert not names & set(LEFT_OUT)
    assert names == {path.relative_to(checkout).as_posix() for path in build.shipped_files(checkout)}


def test_every_top_level_package_ships():
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tools", "tests", "benchmarks"}
    assert packages <= {path.parent.name for path in build.shipped_files()}


@pytest.mark.parametrize(("python", "last"), [("3.11", "5.1.0"), ("3.13", None)])
def test_zip_is_valid_and_lists_its_wheels(checkout, tmp_path, python, last):
    wheel = tmp_path / "library-1.0-cp37-abi3-win_amd64.whl"
    zipfile.ZipFile(wheel, "w").close()
    path = build.build(
        python, "windows-x64", [wheel], tmp_path / "dist", checkout, {"assets/weights/w": b"1"}
    )
    with zipfile.ZipFile(path) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        assert archive.read(bundled := f"wheels/{wheel.name}") == wheel.read_bytes()
    assert manifest["wheels"] == [f"./{bundled}"]
    assert manifest["platforms"] == ["windows-x64"] and manifest["copyright"]
    assert manifest.get("blender_version_max") == last
    assert manifest["version"] == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert names_in(path) >= {*SHIPPED, bundled, "assets/weights/w", "LICENSE", "__init__.py"}
    assert not names_in(path) & set(LEFT_OUT)


def test_a_zip_that_blender_rejects_is_not_left_behind(checkout, tmp_path):
    manifest = checkout / "blender_manifest.toml"
    manifest.write_text(manifest.read_text().replace('id = "dynatile"', 'id = "not an id"'))
    with pytest.raises(ToolError, match=r"not an id|identifier"):
        build.build("3.11", "linux-x64", [], tmp_path / "dist", checkout)
    assert not list((tmp_path / "dist").iterdir())


@pytest.mark.parametrize("python", LIBRARIES)
def test_zips_carry_every_dependency_but_numpy(python):
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    carried = {pin.split("==")[0] for pin in LIBRARIES[python]}
    assert carried == {name.split(">=")[0] for name in needed} - {"numpy"}


def test_each_python_has_a_linux_zip_for_its_oldest_numpy():
    built = {python for python in LIBRARIES if (python, "linux-x64") not in build.NOT_BUILT}
    assert built == set(build.OLDEST_NUMPY) == {"3.11", "3.13", "3.14"}
