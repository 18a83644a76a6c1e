"""Install the Windows zip into a Windows bpy, and use it. On other systems, both run under Wine."""

import argparse
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import build
from .check_install import clean_profile
from .environment import BPY, LIBRARIES, ROOT, ToolError, make_venv, run

PYTHON, PLATFORM = "3.11", "windows-x64"
NATIVE = sys.platform == "win32"
# Wine's copies of Microsoft's libraries lack what Blender and NumPy need. Its debugger would wait for ever.
_OWN_DLLS = "concrt140,msvcp140,ucrtbase,vcruntime140,vcruntime140_1=n,b;winedbg.exe=d"


def windows_path(path: Path) -> str:
    """The path as a Windows program knows it. Wine's drive Z is the root."""
    return str(path) if NATIVE else "Z:" + str(path).replace("/", "\\")


def install(target: Path, *packages: str) -> None:
    """Unpack wheels for Windows into a folder, once."""
    if not (done := target / "dynatile-ready").is_file() or done.read_text("utf-8") != str(packages):
        wanted = ["--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:", "--no-compile"]
        shutil.rmtree(target, ignore_errors=True)
        run([sys.executable, "-m", "pip", "install", *wanted, "--target", target, *packages])
        done.write_text(str(packages), "utf-8")


def make_python(home: Path, bpy: str) -> Path:
    """A Python for Windows that has only bpy. Under Wine it is conda-forge's."""
    python = home / ("Scripts/python.exe" if NATIVE else "python.exe")
    if NATIVE:
        make_venv(PYTHON, home)
    elif not python.is_file():
        wanted = ["--platform=win-64", "--channel=conda-forge", f"python={PYTHON}"]
        run(["micromamba", "create", "--yes", "--prefix", home, *wanted])
    install(home / "Lib" / "site-packages", bpy, "numpy<2")
    return python


def run_there(wine: Sequence[str], python: Path, words: Sequence[str], env: dict[str, str]) -> None:
    """Run the Windows Python, and show what it prints. Under Wine, it can write only to a pipe."""
    folders = [python.parent, python.parent / "Library" / "bin"]
    own = {
        "WINEPATH": ";".join(map(windows_path, folders)),
        "WINEDLLOVERRIDES": _OWN_DLLS,
        "WINEDEBUG": "-all",
    }
    own |= {"WINEPREFIX": str(python.parents[1] / "wine"), "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(
        [*wine, python, *words], env=env | own, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, errors="replace",
    ) as process:  # fmt: skip
        for line in process.stdout or ():
            if not line.startswith("Fra:"):  # Cycles' log
                print(line, end="", flush=True)
    if process.returncode:
        raise ToolError(f"The check failed with status {process.returncode}.")


def zip_check(folder: Path, archive: Path | None) -> list[str]:
    """Put windows_run.py and the zip in the folder, and give Python's arguments."""
    for name in ("use_extension.py", "windows_run.py"):
        shutil.copy(ROOT / "tools" / name, folder)
    if archive:
        archive = Path(shutil.copy(archive, folder))
    else:
        wheels = build.fetch_wheels(PYTHON, PLATFORM)
        archive = build.build(PYTHON, PLATFORM, wheels, folder, model=build.fetch_model())
    return [windows_path(path) for path in (folder / "windows_run.py", archive, folder)]


def test_run(folder: Path, libraries: Path, words: Sequence[str]) -> list[str]:
    """Put a copy of the checkout in the folder, and give the arguments that run pytest in it."""
    install(libraries, *LIBRARIES[PYTHON], "numpy<2", "pytest", "colorama", "hypothesis", "pooch")
    skipped = shutil.ignore_patterns(".*", "*.egg-info", "build", "dist", "wheels", "node_modules")
    copy = shutil.copytree(ROOT, folder / "dynatile", ignore=skipped)
    for name, data in build.fetch_model().items():
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_bytes(data)
    script = "import os, sys, pytest; os.chdir(sys.argv[1]); sys.exit(pytest.main(sys.argv[2:]))"
    return ["-P", "-c", script, windows_path(copy), *words]


def main() -> None:
    """Check the zip, or run the tests."""
    parser = argparse.ArgumentParser(prog="tools/dev.py check-windows", description=__doc__)
    parser.add_argument("--wine", default="wine", metavar="COMMAND", help="What runs a Windows program")
    parser.add_argument("--bpy", metavar="VERSION", help="The Blender to install, from 4.2.0 to 5.0")
    parser.add_argument("--zip", type=Path, help="A zip to check, in place of a newly built one")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="Keep the Python here, for the next run")
    parser.add_argument("--tests", nargs=argparse.REMAINDER, help="Run pytest instead, with what follows")
    args = parser.parse_args()
    wine = [] if NATIVE else shlex.split(args.wine)
    if wine and not shutil.which(wine[0]):
        raise ToolError(
            f"{wine[0]} was not found. Install Wine 10 or later, or give its command with --wine."
        )
    with tempfile.TemporaryDirectory(prefix="dynatile-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        kept = (args.keep or folder).resolve()
        print(f"Making a Python {PYTHON} for Windows with only bpy", flush=True)
        python = make_python(kept / "python", f"bpy=={args.bpy}" if args.bpy else BPY[PYTHON])
        env = clean_profile(folder) | {"XDG_DATA_HOME": scratch}  # Wine's Recycle Bin lies there.
        env["BLENDER_USER_RESOURCES"] = windows_path(Path(env["BLENDER_USER_RESOURCES"]))
        if args.tests is None:
            words = zip_check(folder, args.zip)
        else:
            words = test_run(folder, kept / "libraries", args.tests)
            env["PYTHONPATH"] = ";".join(map(windows_path, (folder, kept / "libraries")))
        run_there(wine, python, words, env)


if __name__ == "__main__":
    try:
        main()
    except ToolError as error:
        sys.exit(str(error))
