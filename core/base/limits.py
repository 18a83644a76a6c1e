"""The largest input that is accepted, and the check that work will fit in memory."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import DynatileError
from .message import control

MOST_SIDE = 32768
MOST_PIXELS = 16384 * 16384  # of a picture: eight times an 8K frame
MOST_VIDEO_PIXELS = 8192 * 8192  # of a video frame, of which a decoder holds many
MOST_FRAMES = 1_000_000  # an hour at 240 frames a second is 864,000
MOST_TILE_FRAMES = 128 * 128  # of an exported loop: nine minutes, or a flipbook of 128 by 128
MOST_SECONDS = 6 * 3600
MOST_SAMPLES = 100_000  # 151 x 151 directions are 22,801
MOST_SHIFT = 30.0  # frames by which the middle of a cell may run early or late
MOST_TEXT_BYTES = 64 * 2**20
# What OpenCV, the C++ beneath it and Python's threads say in place of raising MemoryError.
_NO_MEMORY = ("(-4:Insufficient memory)", "std::bad_alloc", "bad allocation", "can't start new thread")


def check_size(name: object, width: int, height: int, most: int = MOST_PIXELS) -> None:
    """Refuse a picture that is too large, from its header alone."""
    if max(width, height) > MOST_SIDE or width * height > most:
        raise DynatileError(
            f"{name}: {width}x{height} is over the limit of {most // 2**20} megapixels and "
            f"{MOST_SIDE} pixels a side. Use a smaller size."
        )


def check_length(name: object, frames: int, seconds: float = 0) -> None:
    """Refuse a clip that is too long."""
    if frames > MOST_FRAMES or seconds > MOST_SECONDS:
        raise DynatileError(
            f"{name}: longer than the limit of {MOST_FRAMES:,} frames and {MOST_SECONDS // 3600} hours. "
            "Cut out the part that you need; a few seconds are enough."
        )


def check_samples(name: object, count: int) -> None:
    """Refuse a multi-light set with too many samples."""
    if count > MOST_SAMPLES:
        raise DynatileError(
            f"{name}: {count:,} samples are over the limit of {MOST_SAMPLES:,}. List fewer directions."
        )


def need_memory(size: float, what: str, hint: str) -> None:
    """Refuse work that needs `size` more bytes than are free.

    `what` starts the message ("water.mp4: the analysis") and `hint` ends it ("Use --scale 0.5.").
    """
    free = free_memory()
    if free is not None and size > free:
        hint = hint[:1].upper() + hint[1:].rstrip(".")
        raise DynatileError(
            f"{what} needs about {_bytes(size)} of memory, and {_bytes(free)} is free. {hint}."
        )


@contextmanager
def memory_explained() -> Iterator[None]:
    """Turn running out of memory into a message, whichever library it happens in."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, MemoryError) or any(sign in str(error) for sign in _NO_MEMORY)):
            raise
        raise DynatileError(
            f"Out of memory. Use a smaller {control('scale')} or {control('size')}, or a shorter "
            f"{control('trim')}."
        ) from error


def free_memory() -> int | None:
    """The bytes that this process can still take, or None where the system does not say."""
    amounts = [*_system_room(), *_cgroup_room(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))]
    amounts += _rlimit_room()
    return max(min(amounts), 0) if amounts else None


def _bytes(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def _figures(path: Path) -> dict[str, int]:
    """The `name number` lines of a kernel file; none where it is absent."""
    try:
        rows = [line.split() for line in path.read_text(errors="replace").splitlines()]
    except OSError:
        return {}
    return {row[0].rstrip(":"): int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}


def _system_room() -> Iterator[int]:
    if sys.platform == "win32":
        # MEMORYSTATUSEX as 64-bit words: its size comes first, and the free commit charge fifth.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield min(status[1], status[4])
    elif "MemAvailable" in (figures := _figures(Path("/proc/meminfo"))):
        yield figures["MemAvailable"] * 1024
    else:
        # macOS compresses and swaps on demand, so its count of free pages says little.
        with suppress(ValueError, OSError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_room(root: Path, membership: Path) -> Iterator[int]:
    """What each enclosing control group has left. File cache counts as free, as the kernel drops it."""
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers:
                top, limit, used, prefix = root, "memory.max", "memory.current", ""
            elif "memory" in controllers.split(","):
                top, prefix = root / "memory", "total_"
                limit, used = "memory.limit_in_bytes", "memory.usage_in_bytes"
            else:
                continue
            inner = Path(group.lstrip("/"))
            for folder in (top / part for part in (inner, *inner.parents)):
                with suppress(OSError, ValueError):
                    stat = _figures(folder / "memory.stat")
                    cache = stat.get(prefix + "inactive_file", 0) + stat.get(prefix + "active_file", 0)
                    yield int((folder / limit).read_text()) - int((folder / used).read_text()) + cache


def _rlimit_room() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        taken = _figures(Path("/proc/self/status"))
        for kind, figure in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            limit = resource.getrlimit(kind)[0]
            if limit != resource.RLIM_INFINITY:
                yield limit - taken.get(figure, 0) * 1024


def return_memory() -> None:
    """Hand freed memory back to the system. The GNU C library keeps it for the threads that had it."""
    if sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
