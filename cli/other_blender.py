"""Have another Blender run an errand, so that neither its scene nor a crash touches this process."""

import json
import os
import subprocess
import sys
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.base.crash import cause_of_death
from ..core.base.errors import DynatileError
from ..core.base.message import Message
from ..core.base.report import note, progress, warn
from ..scenes.errand import MARK

SCRIPT = Path(__file__).parents[1] / "scenes" / "start.py"
# The cause of a crash is sought in this many of Blender's last lines.
LINES_KEPT = 50


def errand(
    name: str, plan: Path, program: str, flags: list[str], crashed: str
) -> Generator[dict[str, Any], None, None]:
    """The results of the package `scenes.<name>` for a plan. Its progress and remarks are reported here.

    It runs in Blender's `program` with these `flags`, or with none in this Python. `crashed` is the message
    for a Blender that dies, with braces for the cause.
    """
    start = [program, "--background", *flags, "--python"] if program else [sys.executable, "-P"]
    # Our path is that of the Blender that started us. Its scripts hold a `bpy` that would hide the module.
    path_of_module = [folder for folder in sys.path if not Path(folder, "bpy", "ops.py").exists()]
    with subprocess.Popen(
        [*start, str(SCRIPT), "--", name, str(plan)],
        env=os.environ | {"PYTHONPATH": "" if program else os.pathsep.join(path_of_module)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        assert process.stdout
        said: deque[str] = deque(maxlen=LINES_KEPT)
        try:
            for line in (raw.decode("utf-8", "replace").strip() for raw in process.stdout):
                if not line.startswith(MARK):
                    said.append(line)
                    continue
                message = json.loads(line.removeprefix(MARK))
                if "done" in message:
                    return
                if not _reported(message):
                    yield message
            with suppress(subprocess.TimeoutExpired):  # or its status would be that of the kill below
                process.wait(1)
        finally:
            process.kill()
    raise DynatileError(crashed.format(cause_of_death(said, process.returncode)))


def _reported(message: dict[str, Any]) -> bool:
    """Pass on what is no result."""
    if "errno" in message:
        raise OSError(message["errno"], message["cause"], message["file"])
    if "error" in message:
        raise DynatileError(Message.restored(message["error"], message["parts"]))
    for kind, tell in (("note", note), ("warning", warn)):
        if kind in message:
            tell(Message.restored(message[kind], message["parts"]))
    if "progress" in message:
        progress(*message["progress"])
    return bool(message.keys() & {"note", "warning", "progress"})
