"""Progress and remarks from long work, sent to whoever listens: a terminal, the add-on or nobody."""

from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from .message import Message

T = TypeVar("T")


class Listener:
    """Hears progress and remarks. Subclasses override what they need."""

    shows_pictures = False
    """Whether it is worth extra work to send it an early `preview`."""

    def progress(self, stage: str, done: int, total: int) -> None:
        """`done` of `total` steps of a stage are finished."""

    def note(self, text: Message) -> None:
        """A choice was made on the user's behalf."""

    def warning(self, text: Message) -> None:
        """The result may disappoint."""

    def preview(self, message: dict[str, Any]) -> None:
        """A first picture of the result is ready. docs/reference.md gives the keys."""


@dataclass
class Remarks(Listener):
    """Keeps notes and warnings, so that a texture can store them."""

    notes: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def note(self, text: Message) -> None:
        self.notes.append(text)

    def warning(self, text: Message) -> None:
        self.warnings.append(text)


L = TypeVar("L", bound=Listener)
_listeners: list[Listener] = []


@contextmanager
def listening(listener: L) -> Iterator[L]:
    """Send everything reported inside the block to `listener` too."""
    _listeners.append(listener)
    try:
        yield listener
    finally:
        _listeners[:] = [other for other in _listeners if other is not listener]


@contextmanager
def unheard() -> Iterator[None]:
    """Send nothing that is reported inside the block to those who listen now."""
    kept, _listeners[:] = _listeners[:], []
    try:
        yield
    finally:
        _listeners[:] = kept


def pictures_wanted() -> bool:
    """Whether anyone would see what `show` sends."""
    return any(listener.shows_pictures for listener in _listeners)


def note(text: str) -> None:
    """Tell the user of a choice made on their behalf."""
    for listener in _listeners:
        listener.note(Message(text))


def warn(text: str) -> None:
    """Tell the user why the result may disappoint, and what to try."""
    for listener in _listeners:
        listener.warning(Message(text))


def show(message: dict[str, Any]) -> None:
    """Send a first picture of the result."""
    for listener in _listeners:
        listener.preview(message)


def progress(stage: str, done: int, total: int) -> None:
    """Report that `done` of `total` steps of `stage` are finished."""
    for listener in _listeners:
        listener.progress(stage, done, total)


def track(items: Iterable[T], stage: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `items`, reporting progress. `total` is needed where they have no length."""
    if total is None:
        total = len(items) if isinstance(items, Sized) else 0
    progress(stage, 0, total)
    for done, item in enumerate(items, 1):
        yield item
        progress(stage, done, max(total, done))
