"""How the command shows progress and remarks: to a person, or as JSON lines to a program."""

import json
import sys
import time
from typing import Any

from ..core.base.message import Message
from ..core.base.report import Listener

BAR_WIDTH = 24
REDRAW_SECONDS = 0.1


class Terminal(Listener):
    """Progress bars on standard error. A log file gets one finished bar for each stage."""

    def __init__(self) -> None:
        self._drawn_at = 0.0
        self._open = False

    def progress(self, stage: str, done: int, total: int) -> None:
        finished = 0 < total <= done
        if not finished and (not sys.stderr.isatty() or time.monotonic() - self._drawn_at < REDRAW_SECONDS):
            return
        filled = BAR_WIDTH * done // max(total, 1)
        self._write(f"{stage:<28} [{'#' * filled:<{BAR_WIDTH}}] {done}/{total}", stays=finished)
        self._drawn_at = time.monotonic()

    def note(self, text: str) -> None:
        self._write(text)

    def warning(self, text: str) -> None:
        self._write(f"warning: {text}")

    def error(self, text: str) -> None:
        self._write(f"dynatile: {Message(text)}")

    def _write(self, line: str, stays: bool = True) -> None:
        shown = "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in line)
        start = "\r" + " " * 78 + "\r" if self._open else ""
        print(start + shown, end="\n" if stays else "", file=sys.stderr, flush=True)
        self._open = not stays


class JsonLines(Listener):
    """One JSON object a line on standard output, with a key `progress`, `preview`, `note`, `warning` or
    `error`."""

    shows_pictures = True

    def progress(self, stage: str, done: int, total: int) -> None:
        self._write(progress=stage, done=done, total=total)

    def note(self, text: str) -> None:
        self._say("note", text)

    def warning(self, text: str) -> None:
        self._say("warning", text)

    def preview(self, message: dict[str, Any]) -> None:
        self._write(preview=message)

    def error(self, text: str) -> None:
        self._say("error", text)

    def _say(self, key: str, text: str) -> None:
        message = Message(text)
        self._write(**{key: message}, **({"parts": message.parts} if message.mentions else {}))

    def _write(self, **message: object) -> None:
        sys.stdout.write(json.dumps(message) + "\n")
        sys.stdout.flush()
