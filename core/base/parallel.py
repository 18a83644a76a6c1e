"""Use all cores. NumPy, OpenCV and PyAV release the GIL, so threads are enough.

Blender's program does not support Python threads. In its process, the same calls work on one thread.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from types import SimpleNamespace
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each worker holds a few frames, so memory grows with their number while the gain levels off.
MOST_WORKERS = 12

_threads_allowed = True


def allow_threads(allowed: bool) -> None:
    """Turn threads on or off for this process."""
    global _threads_allowed
    _threads_allowed = allowed


def _threads() -> Any:
    from . import threads

    return threads


def workers() -> int:
    """How many threads to run."""
    if not _threads_allowed:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_WORKERS)


def lock() -> AbstractContextManager[Any]:
    """A new guard that lets in one thread at a time."""
    return _threads().Lock() if _threads_allowed else nullcontext()


def per_thread() -> Any:
    """A new object on which each thread sees only the attributes that it set itself."""
    return _threads().Local() if _threads_allowed else SimpleNamespace()


def meanwhile(work: Callable[[], R]) -> AbstractContextManager[Callable[[], R]]:
    """Do `work`, which reports nothing, beside the block. Gives a function that waits for its result."""
    return _threads().beside(work) if _threads_allowed else nullcontext(cache(work))


def parallel_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, in order, on all cores. It reads only a few items ahead, so it can stream a clip."""
    yield from _threads().mapped(function, items, workers()) if _threads_allowed else map(function, items)
