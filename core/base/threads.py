"""The threads behind `parallel`. Blender's own process never loads this module."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

Lock, Local = threading.Lock, threading.local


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
def beside(work: Callable[[], R]) -> Iterator[Callable[[], R]]:
    """Do `work` on another thread. Gives a function that waits for its result."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(work).result


def mapped(function: Callable[[T], R], items: Iterable[T], count: int) -> Iterator[R]:
    """Like `map`, on `count` threads."""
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
