import threading

import cv2
from dynatile.core.base import parallel
from dynatile.core.base.parallel import parallel_map


def test_opencv_has_its_threads_back_after_a_map_that_is_nested_or_dropped():
    before = cv2.getNumThreads()
    cv2.setNumThreads(3)
    inner = parallel_map(lambda _: max(parallel_map(lambda _: cv2.getNumThreads(), range(3))), range(9))
    assert next(inner) == 1
    inner.close()
    assert cv2.getNumThreads() == 3
    cv2.setNumThreads(before)


def test_no_thread_starts_where_they_are_not_allowed():
    parallel.allow_threads(False)
    try:
        with parallel.meanwhile(threading.get_ident) as result:
            used = {result(), *parallel.parallel_map(lambda _: threading.get_ident(), range(9))}
    finally:
        parallel.allow_threads(True)
    assert used == {threading.get_ident()}
