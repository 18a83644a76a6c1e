"""How the command shows progress and remarks: to a person, or as JSON lines to a program."""

import json
import os
import shutil
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ..core.base.gauge import Gauge, Stage, spell_seconds
from ..core.base.message import Message
from ..core.base.report import Listener

BAR_WIDTH = 24
REDRAW_SECONDS = 0.1
# The bar and the time left move this often while a job reports nothing.
PULSE_SECONDS = 0.5


class Display(Listener):
    """Follows one job. Subclasses define `_draw` and `error`."""

    def __init__(self) -> None:
        self._gauge = Gauge([])
        self._step: tuple[str, int, int] | None = None
        self._lock = threading.RLock()

    @contextmanager
    def following(self, plan: Sequence[Stage]) -> Iterator[None]:
        """Show the work inside the block as one bar, which is full when the block ends without an error."""
        self._gauge, ended = Gauge(plan), threading.Event()
        pulse = threading.Thread(target=self._pulse, args=(ended,), daemon=True)
        pulse.start()
        try:
            yield
        finally:
            ended.set()
            pulse.join()
        if self._step and self._gauge.share < 1:
            self._gauge.finish()
            self._draw("Done", 1, 1)

    def _pulse(self, ended: threading.Event) -> None:
        while not ended.wait(PULSE_SECONDS):
            with self._lock, suppress(OSError):  # the job meets a closed pipe by itself
                if self._step and self._gauge.share < 1:
                    self._gauge.tick()
                    self._draw(*self._step)

    def progress(self, stage: str, done: int, total: int) -> None:
        with self._lock:
            self._gauge.step(stage, done, total)
            self._step = stage, done, total
            self._draw(stage, done, total)

    def _draw(self, stage: str, done: int, total: int) -> None:
        raise NotImplementedError

    def error(self, text: str) -> None:
        raise NotImplementedError


class Terminal(Display):
    """One bar on standard error, below the remarks. A log file gets a line of it as each stage ends."""

    def __init__(self) -> None:
        super().__init__()
        self._drawn_at = 0.0
        self._open = 0
        self._logged = ""

    def _draw(self, stage: str, done: int, total: int) -> None:
        share, left, live = self._gauge.share, self._gauge.seconds_left, sys.stderr.isatty()
        if live and share < 1 and time.monotonic() - self._drawn_at < REDRAW_SECONDS:
            return
        if (not live or share == 1) and (stage == self._logged or not 0 < total <= done):
            return
        when = f"{spell_seconds(left)} left" if left is not None else ""
        when = f"in {spell_seconds(self._gauge.elapsed)}" if share == 1 else when
        line = f"[{'#' * int(BAR_WIDTH * share):<{BAR_WIDTH}}] {int(100 * share):>3}%  {when:<11}  {stage}"
        # A line that wraps could not be drawn over.
        self._write(line[: shutil.get_terminal_size().columns - 1] if live else line, not live or share == 1)
        self._drawn_at, self._logged = time.monotonic(), stage if not live or share == 1 else ""

    def note(self, text: str) -> None:
        self._write(text)

    def warning(self, text: str) -> None:
        self._write(f"warning: {text}")

    def error(self, text: str) -> None:
        self._write(f"dynatile: {Message(text)}")

    def _write(self, line: str, stays: bool = True) -> None:
        shown = "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in line)
        with self._lock:
            start = "\r" + " " * self._open + "\r" if self._open else ""
            print(start + shown, end="\n" if stays else "", file=sys.stderr, flush=True)
            self._open = 0 if stays else len(shown)


class JsonLines(Display):
    """One JSON object a line on standard output, with a key `progress`, `preview`, `note`, `warning` or
    `error`."""

    def __init__(self) -> None:
        super().__init__()
        # The add-on sets this where a script waits for the result.
        self.shows_pictures = not os.environ.get("DYNATILE_UNWATCHED")

    def _draw(self, stage: str, done: int, total: int) -> None:
        share, left = round(self._gauge.share, 4), self._gauge.seconds_left
        self._write(progress=stage, done=done, total=total, share=share, seconds_left=left and round(left, 1))

    def note(self, text: str) -> None:
        self._say("note", text)

    def warning(self, text: str) -> None:
        self._say("warning", text)

    def preview(self, message: dict[str, Any]) -> None:
        if self.shows_pictures:
            self._write(preview=message)

    def error(self, text: str) -> None:
        self._say("error", text)

    def _say(self, key: str, text: str) -> None:
        message = Message(text)
        self._write(**{key: message}, **({"parts": message.parts} if message.mentions else {}))

    def _write(self, **message: object) -> None:
        with self._lock:
            sys.stdout.write(json.dumps(message) + "\n")
            sys.stdout.flush()
