"""One run of the command in a worker process. Threads are unsafe beside bpy, so its output is polled."""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import bpy
import numpy as np

from ....core.base.crash import cause_of_death
from ....core.base.errors import DynatileError
from ....core.base.message import Message, control
from ....core.files.output import staged_file, staged_folder

WORKER = Path(__file__).parents[3] / "cli" / "worker.py"
# A cancelled worker has this long to stop by itself.
PATIENCE_SECONDS = 0.02
# The bar stops here until the result is in use, since the worker still has a thumbnail to draw.
NEARLY = 0.99
MOST_CANDIDATES = 4
DRAWN = -1

running: list["Job"] = []
"""Every job that has started and is not yet closed."""


@dataclass(frozen=True)
class Candidate:
    """A region of the footage, and the way in which it would be tiled."""

    crop: list[int]
    quad: list[float] | None
    axes: str
    material: int | None
    subject: str | None = field(compare=False)
    png: bytes = field(compare=False)
    picture: Path = field(compare=False)
    """Where `png`, a frame with the region outlined, is while the job runs."""


class Job:
    """Runs `dynatile *words -o output`. A `reserved` output is an empty folder for a texture.

    Only a job that is `watched` spends time on a first picture.
    """

    def __init__(
        self, title: str, words: Sequence[object], output: Path, reserved: bool = False, watched: bool = False
    ) -> None:
        self.title, self.words, self.output, self.reserved = title, words, output, reserved
        self.name = output.name
        """What its bar calls it."""
        self.stage, self.share = "Starting", 0.0
        self.seconds_left: float | None = None
        self.warnings: list[Message] = []
        self.error = Message("")
        self.thumbnail: np.ndarray | None = None
        self.first_picture: Path | None = None
        """A small picture of what the result will be, once the worker has one."""
        self.first_axes = ""
        self.region: Candidate | None = None
        """What the first picture is made from."""
        self.candidates: list[Candidate] = []
        self.taken: int | None = None
        """Which of the candidates is being analysed."""
        self.steerable = False
        self.quiet = False
        """Whether it has no bar."""
        self.wanted: int | None = None
        """The candidate that the artist wants instead, or `DRAWN`. The operator of a steerable job obeys."""
        self._logs = Path(tempfile.mkdtemp(prefix="dynatile-", dir=bpy.app.tempdir or None))
        self._read_to = 0
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "DYNATILE_BLENDER": os.path.dirname(bpy.app.binary_path),
            "DYNATILE_THUMBNAIL": str(self._logs / "thumbnail.npy"),
            "DYNATILE_RESERVED": str(output) if reserved else "",
            "HF_HUB_OFFLINE": "1",  # Blender downloads nothing.
            "DYNATILE_UNWATCHED": "" if watched else "1",
        }
        command, *rest = map(str, words)
        with (self._logs / "out").open("wb") as out, (self._logs / "err").open("wb") as err:
            self.process = subprocess.Popen(
                [sys.executable, "-P", WORKER, command, "--json-progress", f"--output={output}", *rest],
                stdin=subprocess.PIPE,
                stdout=out,
                stderr=err,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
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
            self.stage = "Finishing" if message["share"] == 1 else message["progress"]
            self.share, self.seconds_left = min(message["share"], NEARLY), message["seconds_left"]
        elif "preview" in message:
            self._see(message["preview"])
        elif "warning" in message:
            self.warnings.append(Message.restored(message["warning"], message.get("parts")))
        elif "error" in message:
            self.error = Message.restored(message["error"], message.get("parts"))

    def _see(self, preview: dict) -> None:
        self.first_picture, self.first_axes = self._kept(base64.b64decode(preview["png"])), preview["axes"]
        self.region = self._candidate(preview)
        if preview["candidates"]:
            found = list(map(self._candidate, preview["candidates"]))
            found = found[:-1][: MOST_CANDIDATES - 1] + found[-1:]
            self.candidates, self.taken = found, found.index(self.region) if self.region in found else None

    def _candidate(self, told: dict) -> Candidate:
        png = base64.b64decode(told["region_png"])
        return Candidate(
            told["crop"], told["quad"], told["axes"], told["material"], told["subject"], png, self._kept(png)
        )

    def _kept(self, png: bytes) -> Path:
        path = self._logs / f"{zlib.crc32(png):08x}.png"
        path.write_bytes(png)
        return path

    def follow(self, earlier: "Job") -> None:
        """Keep offering the candidates of the job that this one replaces."""
        self.candidates = [replace(one, picture=self._kept(one.png)) for one in earlier.candidates]
        if earlier.wanted is not None and earlier.wanted != DRAWN:
            self.taken, self.region = earlier.wanted, self.candidates[earlier.wanted]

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
            said = (self._logs / "err").read_text("utf-8", "replace")
        cause = cause_of_death(said.splitlines(), status)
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
