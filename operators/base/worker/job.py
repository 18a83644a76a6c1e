"""One run of the command in a worker process. Threads are unsafe beside bpy, so its output is polled."""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import bpy
import numpy as np

from ....core.base.errors import DynatileError
from ....core.base.message import Message, control
from ....core.files.output import staged_file, staged_folder

WORKER = Path(__file__).parents[3] / "cli" / "worker.py"
# A cancelled worker has this long to stop by itself.
PATIENCE_SECONDS = 0.02

running: list["Job"] = []
"""Every job that has started and is not yet closed."""


class Job:
    """Runs `dynatile *words -o output`. A `reserved` output is an empty folder for a texture."""

    def __init__(self, title: str, words: Sequence[object], output: Path, reserved: bool = False) -> None:
        self.title, self.output, self.reserved = title, output, reserved
        self.stage, self.share = "Starting", 0.0
        self.warnings: list[Message] = []
        self.error = Message("")
        self.thumbnail: np.ndarray | None = None
        self.first_picture: Path | None = None
        """A small picture of what the result will be, once the worker has one."""
        self.first_axes = ""
        self._logs = Path(tempfile.mkdtemp(prefix="dynatile-", dir=bpy.app.tempdir or None))
        self._read_to = 0
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "DYNATILE_BLENDER": os.path.dirname(bpy.app.binary_path),
            "DYNATILE_THUMBNAIL": str(self._logs / "thumbnail.npy"),
            "DYNATILE_RESERVED": str(output) if reserved else "",
        }
        command, *rest = map(str, words)
        with (self._logs / "out").open("wb") as out, (self._logs / "err").open("wb") as err:
            self.process = subprocess.Popen(
                [sys.executable, "-P", WORKER, command, "--json-progress", f"--output={output}", *rest],
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0)
                | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
            )
        running.append(self)

    def poll(self) -> bool:
        """Take in what the worker has reported. True once it has ended."""
        ended = self.process.poll() is not None
        with suppress(OSError), (self._logs / "out").open("rb") as file:
            file.seek(self._read_to)
            lines, newline, _ = file.read().rpartition(b"\n")
            self._read_to += len(lines + newline)
            for line in lines.splitlines():
                with suppress(ValueError, TypeError):  # a library may print too
                    self._hear(json.loads(line))
        return ended

    def _hear(self, message: dict) -> None:
        if "progress" in message:
            self.stage, self.share = message["progress"], message["done"] / max(message["total"], 1)
        elif "preview" in message:
            self.first_picture, self.first_axes = (
                self._logs / f"{self._read_to}.png",
                message["preview"]["axes"],
            )
            self.first_picture.write_bytes(base64.b64decode(message["preview"]["png"]))
        elif "warning" in message:
            self.warnings.append(Message.restored(message["warning"], message.get("parts")))
        elif "error" in message:
            self.error = Message.restored(message["error"], message.get("parts"))

    def result(self) -> Path:
        """Wait for the output, and close the job. Raises DynatileError if the worker failed."""
        try:
            status = self.process.wait()
            self.poll()
            if status:
                raise DynatileError(self.error or self._death(status))
            if self.reserved:
                self.thumbnail = np.load(self._logs / "thumbnail.npy")
        finally:
            self._close()
        return self.output

    def _death(self, status: int) -> str:
        said = ""
        with suppress(OSError):
            said = (self._logs / "err").read_text("utf-8", "replace").strip()
        cause = said.splitlines()[-1] if said else f"status {status}"
        return (
            f"{self.title} stopped unexpectedly ({cause}), and nothing was changed. If memory ran out, use "
            f"a smaller {control('scale')} or a shorter {control('trim')}."
        )

    def cancel(self) -> None:
        """Stop the worker now, and remove what it made."""
        if self in running:
            self._close()
            if self.reserved:  # it may have finished just now
                shutil.rmtree(self.output, ignore_errors=True)

    def _close(self) -> None:
        if self not in running:
            return
        running.remove(self)
        assert self.process.stdin
        self.process.stdin.close()
        try:
            self.process.wait(PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            self.process.kill()
        if self.process.wait():
            _sweep(self.output)
            if self.reserved:
                shutil.rmtree(self.output, ignore_errors=True)
        shutil.rmtree(self._logs, ignore_errors=True)


def _sweep(output: Path) -> None:
    """Remove a killed worker's temporary files: starting to write an output clears those of dead runs."""
    stage = staged_file if output.is_file() else staged_folder
    with suppress(DynatileError), stage(output):
        raise DynatileError("Nothing is to be written.")


def cancel_all() -> None:
    """Cancel every job."""
    for job in running[:]:
        job.cancel()
