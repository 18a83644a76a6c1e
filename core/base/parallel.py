"""Use all cores. NumPy, OpenCV and PyAV release the GIL, so threads are enough."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Each worker holds a few frames, so memory grows with their number while the gain levels off.
MOST_WORKERS = 12


_threads_allowed = True


def allow_threads(allowed: bool) -> None:
    """Blender's program does not support Python threads, so the add-on turns them off in its process."""
    global _threads_allowed
    _threads_allowed = allowed


def workers() -> int:
    """How many threads to run."""
    if not _threads_allowed:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_WORKERS)


class _Sharing:
    """While our own threads fill the cores, OpenCV's only get in their way."""

    def __init__(self) -> None:
        self._lock, self._users, self._before = threading.RLock(), 0, 0

    @contextmanager
    def opencv_alone(self) -> Iterator[None]:
        if not (cv2 := sys.modules.get("cv2")):
            yield
            return
        with self._lock:
            self._users += 1
            if self._users == 1:
                self._before = cv2.getNumThreads()
                cv2.setNumThreads(1)
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    cv2.setNumThreads(self._before)


_sharing = _Sharing()


@contextmanager
def meanwhile(work: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Do `work`, which reports nothing, beside the block. Gives a function that waits for its result."""
    if not _threads_allowed:
        yield cache(work)
        return
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result


def parallel_map(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `map`, in order, on all cores. It reads only a few items ahead, so it can stream a clip."""
    if not _threads_allowed:
        yield from map(function, items)
        return
    count = workers()
    pending: deque[Future[R]] = deque()
    with _sharing.opencv_alone(), ThreadPoolExecutor(count) as pool:
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > count + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
