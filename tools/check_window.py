"""Install the zip into a clean profile of a real Blender, and use it in the window by script."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageGrab

from .check_install import clean_profile, local_zip
from .environment import ROOT, ToolError

# What a console must not show. The add-on's own reports, and Blender's, start in other ways.
_DIRT = re.compile(r"Traceback|Error|ERROR|Warning:.*(RNA|bpy|\.py)|WARN|rna_|not freed|FAILED")
# From 5.0, the log also holds what operators report. The session checks those messages itself.
_REPORT = re.compile(r"[\d:.]+ +operator +\| (?!.*(Traceback|Python))")
_WINDOW = ("--enable-event-simulate", "--window-geometry", "0", "0", "1400", "900")
LONGEST_SECONDS = 1200


def _attend(blender: subprocess.Popen, pictures: Path | None) -> None:
    """Wait for Blender, and take each screenshot that it asks for."""
    deadline = time.monotonic() + LONGEST_SECONDS
    while blender.poll() is None and time.monotonic() < deadline:
        for wish in pictures.glob("*.wanted") if pictures else ():
            ImageGrab.grab().save(wish.with_suffix(".png"))
            wish.unlink()
        time.sleep(0.2)
    blender.kill()


def main() -> None:
    """Run tools/window_run.py in the Blender that the command line names."""
    parser = argparse.ArgumentParser(prog="tools/dev.py check-window", description=__doc__)
    parser.add_argument("--blender", default="blender", help="The program; --python must match its Python")
    parser.add_argument("--zip", type=Path, help="A zip to check, in place of a newly built one")
    parser.add_argument(
        "--pictures", type=Path, help="Only follow the guide, and put screenshots in this folder"
    )
    args = parser.parse_args()
    if not shutil.which(args.blender):
        raise ToolError(f"{args.blender} was not found. Give Blender's program with --blender.")
    with tempfile.TemporaryDirectory(prefix="dynatile-") as scratch:
        folder = Path(scratch)
        archive = shutil.copy(args.zip, folder) if args.zip else local_zip(folder)
        script = shutil.copy(ROOT / "tools" / "window_run.py", folder)
        shutil.copytree(ROOT / "tools" / "window", folder / "window")
        words = [args.blender, *_WINDOW, "--python", script, "--", archive, folder]
        with (folder / "console").open("wb") as console:
            environment = clean_profile(folder) | {"PYTHONUNBUFFERED": "1", "XDG_DATA_HOME": scratch}
            environment["DYNATILE_PICTURES"] = str(args.pictures.absolute()) if args.pictures else ""
            with subprocess.Popen(words, env=environment, stdout=console, stderr=console) as blender:
                _attend(blender, args.pictures)
        lines = (folder / "console").read_text("utf-8", "replace").splitlines()
        print("\n".join(lines))
        if (
            "ok: the guide's first steps" if args.pictures else "ok: quitting in the middle of an analysis"
        ) not in lines:
            raise ToolError("The run did not reach its end.")
        if dirt := [line for line in lines if _DIRT.search(line) and not _REPORT.match(line)]:
            raise ToolError(f"The console is not clean: {dirt[0]}")
        names = [path.name for path in folder.glob("dynatile_textures/*")]
        if left := [name for name in names if name.startswith((".", "unfinished"))]:
            raise ToolError(f"Quitting left {', '.join(left)} behind.")
    print("ok: the console is clean, and quitting left nothing behind")


if __name__ == "__main__":
    try:
        main()
    except ToolError as error:
        sys.exit(str(error))
