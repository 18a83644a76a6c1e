import pytest
from dynatile.core.base.crash import cause_of_death

TWICE = "objc[41]: Class AVFFrameReceiver is implemented in both libavdevice.61 and libavdevice.62."


@pytest.mark.parametrize(
    ("lines", "status", "cause"),
    [
        ([TWICE], -11, "ended by SIGSEGV"),
        (["Traceback (most recent call last):", "KeyError: 'a'", TWICE], 1, "KeyError: 'a'"),
        (["terminate called", "  what():  std::bad_alloc"], -6, "what():  std::bad_alloc"),
        ([], 0xC0000005, "status 0xc0000005"),
    ],
)
def test_a_warning_is_never_the_cause_of_a_crash(lines, status, cause):
    assert cause_of_death(lines, status) == cause
