"""Find a Python, install Blender's system libraries, and make a virtual environment in the checkout.

This runs before anything is installed, so it keeps to the standard library of Python 3.8.
"""

from __future__ import annotations

import ctypes
import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from glob import glob
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Blender is built for one Python: 3.11 up to Blender 5.0, and 3.13 from 5.1.
BPY = {"3.11": "bpy==4.5.*", "3.13": "bpy"}

_PICTURES = ["pillow==13.0.0", "pillow-heif==1.9.0", "isal==1.9.1"]
# What the extension zips carry, and so what the tests run on. They must work with Blender's own numpy:
# 1.24 to 1.26 under Python 3.11, which rules out scipy 1.16 and OpenCV 4.12, and 2.2 or later under 3.13.
LIBRARIES = {
    "3.11": [
        "scipy==1.15.3",
        "opencv-python-headless==4.11.0.86",
        "OpenEXR==3.5.3",
        "av==18.1.1",
        *_PICTURES,
    ],
    "3.13": ["scipy==1.18.1", "opencv-python-headless==5.0.0.93", "OpenEXR==3.5.3", "av==19.1.0", *_PICTURES],
}
# Linux distributions build Blender 5 with their own Python. It has a zip, but no bpy to run the tests on.
LIBRARIES["3.14"] = LIBRARIES["3.13"]

# Shared libraries that `import bpy` loads on Linux, and the Debian or Ubuntu package of each.
BLENDER_NEEDS = {
    "libX11.so.6": "libx11-6",
    "libXext.so.6": "libxext6",
    "libXi.so.6": "libxi6",
    "libXfixes.so.3": "libxfixes3",
    "libXrender.so.1": "libxrender1",
    "libXxf86vm.so.1": "libxxf86vm1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libSM.so.6": "libsm6",
    "libICE.so.6": "libice6",
    "libGL.so.1": "libgl1",
}
# EEVEE without a screen needs EGL and a driver, for which Mesa's software one will do.
EEVEE_NEEDS = ["libegl1", "libegl-mesa0", "libgl1-mesa-dri"]

# The tests of the web export drive Chromium, and use this version of three.js from npm.
THREE = "0.187.0"
THREE_FOLDER = ROOT / "node_modules" / "three"

# Held by steps that cannot overlap: apt, and the editable install, which writes to the checkout.
_one_at_a_time = threading.Lock()


class ToolError(Exception):
    """A step failed. The message says why and what to do."""


def run(words: Sequence[object], cwd: Path | None = None, env: dict[str, str] | None = None) -> str:
    """Run a command quietly and return its output, which is shown only if it fails."""
    command = [str(word) for word in words]
    try:
        done = subprocess.run(
            command, cwd=cwd, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, encoding="utf-8", errors="replace",
        )  # fmt: skip
    except OSError as error:
        raise ToolError(f"Cannot run {command[0]}: {error.strerror}.") from error
    if done.returncode:
        raise ToolError(f"{done.stdout[-4000:]}\n`{' '.join(command)}` failed with status {done.returncode}.")
    return done.stdout


def _ask(*words: object) -> str:
    """The last line that a command prints, or nothing if it is missing or fails."""
    try:
        return run(words).strip().rpartition("\n")[2]
    except ToolError:
        return ""


def version_of(python: Path | str) -> str:
    """A Python's version, such as "3.11", or nothing if it does not run (as a pyenv shim may not)."""
    return _ask(python, "-c", "import sys; print('%d.%d' % sys.version_info[:2])")


def _candidates(version: str) -> Iterator[Path]:
    yield Path(sys.executable)
    for folder in os.get_exec_path():
        for name in (f"python{version}", "python3", "python.exe"):
            yield Path(folder, name)
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield from sorted(pyenv.glob(f"versions/{version}.*/bin/python"), reverse=True)
    yield Path(_ask("py", f"-{version}", "-c", "import sys; print(sys.executable)"))
    yield Path(_ask("uv", "python", "find", "--no-project", version))


def find_python(versions: Sequence[str]) -> tuple[str, Path]:
    """The first of these versions that the machine has, and its interpreter. uv, if present, fetches one."""
    for version in versions:
        for path in _candidates(version):
            if os.path.isfile(path) and version_of(path) == version:
                return version, path
    if shutil.which("uv"):
        print(f"Fetching Python {versions[0]} with uv", flush=True)
        run(["uv", "python", "install", versions[0]])
        return versions[0], Path(_ask("uv", "python", "find", "--no-project", versions[0]))
    raise ToolError(
        f"Blender needs Python {' or '.join(versions)}, and none was found on PATH or in pyenv. Install it "
        "from your package manager, pyenv or python.org, or install uv, which will be used to fetch it."
    )


def apt_install(packages: Sequence[str]) -> None:
    """Install Debian packages as root or through sudo, or say what to install."""
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        raise ToolError(
            f"Install your system's equivalents of these Debian packages, then try again: {names}"
        )
    with _one_at_a_time:
        print(f"Installing system packages: {names}", flush=True)
        prefix = ["env", "DEBIAN_FRONTEND=noninteractive"]
        if os.geteuid() != 0:
            asks = ["sudo", "-v"] if sys.stdin.isatty() else ["sudo", "-n", "true"]
            if not shutil.which("sudo") or subprocess.call(asks):
                raise ToolError(f"System packages are missing. As root, run: apt-get install {names}")
            prefix.insert(0, "sudo")
        _ask(*prefix, "apt-get", "update")  # One broken source fails this, yet the install may still work.
        run([*prefix, "apt-get", "install", "-y", "--no-install-recommends", *packages])


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_libraries() -> None:
    """Install whatever Blender needs and this Linux machine lacks. Other systems need nothing."""
    if sys.platform != "linux":
        return
    missing = [package for library, package in BLENDER_NEEDS.items() if not _loads(library)]
    mesa = _loads("libEGL_mesa.so.0") and any(glob(f"/usr/{lib}/dri/*swrast*") for lib in ("lib*", "lib/*"))
    if not (_loads("libEGL.so.1") and (mesa or _loads("libEGL_nvidia.so.0"))):
        missing += EEVEE_NEEDS
    try:
        if missing:
            apt_install(missing)
    except ToolError as error:
        if missing != EEVEE_NEEDS:
            raise
        print(f"Going on with Cycles only, as EEVEE has no driver. {error}", file=sys.stderr)


def find_chromium() -> str | None:
    """The browser for the tests: the one that DYNATILE_CHROMIUM names, or else one on PATH."""
    names = [os.environ.get("DYNATILE_CHROMIUM", ""), "chromium", "google-chrome", "chromium-browser"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def has_three() -> bool:
    """Whether the checkout has the wanted version of three.js."""
    about = THREE_FOLDER / "package.json"
    return about.is_file() and json.loads(about.read_text("utf-8")).get("version") == THREE


def install_web_tools() -> None:
    """Install Chromium and three.js on Linux, if they are missing. Without them, their tests skip."""
    if sys.platform != "linux":
        return
    missing = ["chromium"] * (not find_chromium()) + ["npm"] * (not (has_three() or shutil.which("npm")))
    try:
        if missing:
            apt_install(missing)
        if not has_three():
            print(f"Installing three.js {THREE}", flush=True)
            quietly = ["--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
            run(["npm", "install", "--prefix", ROOT, *quietly, f"three@{THREE}"])
    except ToolError as error:
        print(f"Going on without the tests in a browser. {error}", file=sys.stderr)


def program(venv: Path, name: str = "python") -> Path:
    """A program in a virtual environment."""
    return venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name


def make_venv(version: str, venv: Path) -> Path:
    """Make an empty virtual environment, and return its Python."""
    _, base = find_python([version])
    if sys.platform == "linux" and not _ask(base, "-c", "import ensurepip; print('ok')"):
        apt_install([f"python{version}-venv"])
    run([base, "-m", "venv", "--clear", venv])
    return program(venv)


def pip_install(python: Path, *words: object) -> None:
    """Install packages, leaving each module to be compiled when it is first used."""
    run([python, "-m", "pip", "install", "--no-compile", *words])


def prepare(version: str) -> Path:
    """The Python of the checkout's environment for this version, which is made or updated if need be."""
    venv = ROOT / f".venv-{version}"
    python, stamp = program(venv), venv / "dynatile-ready"
    wanted = [BPY[version], *LIBRARIES[version], "blender-asset-tracer"]  # the last is for the farm test
    state = hashlib.sha256(str(wanted).encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    # An environment holds absolute paths, so it does not survive a move of the checkout.
    usable = (
        stamp.is_file() and stamp.read_text("utf-8").endswith(f" {ROOT}") and version_of(python) == version
    )
    if usable and stamp.read_text("utf-8").startswith(state):
        return python
    print(f"Setting up {venv.name} with Blender (about 1.5 GB; the first time only)", flush=True)
    if not usable:
        make_venv(version, venv)
    pip_install(python, "--only-binary", ":all:", *wanted)
    with _one_at_a_time:
        pip_install(python, "--editable", f"{ROOT}[dev]")
    stamp.write_text(f"{state} {ROOT}", "utf-8")
    return python
