"""Install Dynatile as a user would, into a new Python that has only bpy, and use it outside the checkout."""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from . import build
from .environment import BPY, ROOT, ToolError, make_venv, pip_install, program, run

PYTHON = f"{sys.version_info[0]}.{sys.version_info[1]}"
ROUTES = ("zip", "wheel", "git")


def clean_profile(folder: Path) -> dict[str, str]:
    """Environment variables under which Blender and Python see nothing of this user's."""
    (folder / "profile").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("BLENDER_", "PYTHON"))}
    return {**kept, "BLENDER_USER_RESOURCES": str(folder / "profile")}


def local_zip(folder: Path) -> Path:
    """Build the zip for this machine and this Python."""
    system = {"Linux": "linux", "Windows": "windows", "Darwin": "macos"}[platform.system()]
    system += "-arm64" if platform.machine().lower() in ("arm64", "aarch64") else "-x64"
    if system not in build.PLATFORMS:
        raise ToolError(f"No zip is built for {system}. Check the wheel or the git route instead.")
    return build.build(PYTHON, system, build.fetch_wheels(PYTHON, system), folder, model=build.fetch_model())


def check_zip(python: Path, folder: Path, archive: Path | None, install_only: bool) -> None:
    """Install the zip (by default a new one for this machine) in a clean profile, and run clip to render."""
    archive = archive or local_zip(folder)
    script = shutil.copy(ROOT / "tools" / "use_extension.py", folder)
    flags = ["--install-only"] if install_only else []
    output = run([python, script, "--", archive.resolve(), folder, *flags], folder, clean_profile(folder))
    print("\n".join(line for line in output.splitlines() if line.startswith("ok: ")))


def build_wheel(folder: Path, root: Path = ROOT) -> Path:
    """Build a wheel from a copy of the checkout, so that no stale build folder can add files to it."""
    source = folder / "source"
    shutil.copytree(
        root,
        source,
        ignore=shutil.ignore_patterns(".*", "*.egg-info", "dynatile-demo", "build", "dist", "wheels"),
    )
    run([sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, source])
    return next(folder.glob("dynatile-*.whl"))


def check_pip(python: Path, folder: Path, source: str, install_only: bool) -> None:
    """Install a wheel or URL with pip, run the demo, and remove the package again."""
    pip_install(python, source)
    command, env = program(python.parents[1], "dynatile"), clean_profile(folder)
    run([command, "--help"], folder, env)
    print(f"ok: {source} installs")
    if not install_only:
        run([command, "demo", "-o", "demo"], folder, env)
        made = sorted(path.name for path in (folder / "demo").iterdir())
        if len(made) < 2 or not any(name.endswith(".blend") for name in made):
            raise ToolError(f"The demo should write an animation and a .blend, but wrote {made}.")
        print(f"ok: the demo wrote {', '.join(made)}")
    run([python, "-m", "pip", "uninstall", "-y", "dynatile"])


def main() -> None:
    """Check the routes that the command line names."""
    parser = argparse.ArgumentParser(prog="tools/dev.py check-install", description=__doc__)
    parser.add_argument("routes", nargs="*", metavar="ROUTE", help="zip, wheel or git (default: all three)")
    parser.add_argument("--zip", type=Path, help="A zip to check, in place of a newly built one")
    parser.add_argument("--bpy", metavar="VERSION", help="The Blender to install, such as 4.2.0")
    parser.add_argument("--install-only", action="store_true", help="Do not analyse or render")
    args = parser.parse_args()
    if unknown := set(args.routes) - set(ROUTES):
        parser.error(f"no route is called {', '.join(sorted(unknown))}")
    if args.zip and not args.zip.is_file():
        parser.error(f"{args.zip} is not a file")
    with tempfile.TemporaryDirectory(prefix="dynatile-") as scratch:
        print(f"Making a Python {PYTHON} with only bpy", flush=True)
        python = make_venv(PYTHON, Path(scratch, "venv"))
        # Early bpy wheels accept any numpy, though they were built for version 1.
        numpy = ["numpy<2"] if PYTHON == "3.11" else []
        pip_install(python, f"bpy=={args.bpy}" if args.bpy else BPY[PYTHON], *numpy)
        # The zip goes first, before pip brings in the libraries that it has to provide by itself.
        for route in [route for route in ROUTES if route in (args.routes or ROUTES)]:
            print(f"--- {route}", flush=True)
            folder = Path(scratch, route)
            folder.mkdir()
            if route == "zip":
                check_zip(python, folder, args.zip, args.install_only)
            else:
                source = str(build_wheel(folder)) if route == "wheel" else f"git+{ROOT.as_uri()}"
                check_pip(python, folder, source, args.install_only)


if __name__ == "__main__":
    try:
        main()
    except ToolError as error:
        sys.exit(str(error))
