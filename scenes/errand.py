"""Work that another Blender does for the command. `cli.other_blender` starts it, and hears what it says."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..core.base.errors import DynatileError
from ..core.base.message import Message
from ..core.base.report import Listener, listening

MARK = "dynatile:"
"""Starts each line that is meant for the command."""

Plan = dict[str, Any]


def say(**message: Any) -> None:
    # Blender prints too, and may not have ended its line.
    os.write(1, f"\n{MARK}{json.dumps(message)}\n".encode())


class _Telling(Listener):
    def progress(self, stage: str, done: int, total: int) -> None:
        say(progress=[stage, done, total])

    def note(self, text: Message) -> None:
        say(note=text, parts=text.parts)

    def warning(self, text: Message) -> None:
        say(warning=text, parts=text.parts)


def run_errand(work: Callable[[Plan, Path], None], path: Path) -> None:
    """Give `work` the plan in a file and that file's folder, and pass on all that it reports."""
    try:
        with listening(_Telling()):
            work(json.loads(path.read_text("utf-8")), path.parent)
    except DynatileError as error:
        say(error=error.message, parts=error.message.parts)
    except OSError as error:
        say(errno=error.errno, cause=error.strerror, file=error.filename and str(error.filename))
    else:
        say(done=True)
