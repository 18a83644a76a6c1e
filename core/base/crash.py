"""Say why a process died, from its status and what it printed."""

import re
import signal
from collections.abc import Iterable
from contextlib import suppress

# The end of a Python traceback, or the last words of C or C++. Libraries also print warnings that mean
# nothing: on macOS, OpenCV and PyAV each bring a libavdevice, and the system says so on every start.
_FATAL = re.compile(r"[\w.]*(Error|Exception|\.error)(:|$)|Fatal |\s*what\(\):|.*Assertion .* failed")


def cause_of_death(lines: Iterable[str], status: int) -> str:
    """The last line that tells of a fatal error, or else what the exit status means."""
    if fatal := [line.strip() for line in lines if _FATAL.match(line)]:
        return fatal[-1]
    with suppress(ValueError):
        return f"ended by {signal.Signals(-status).name}"
    # Windows gives the code of the exception, which is known in hexadecimal.
    return f"status {status:#x}" if status > 255 else f"status {status}"
