"""Put finished output in place, and mend a swap that a killed run left half done."""

import ctypes
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from . import ownership
from .locks import lock, patiently


def swap_folder(staged: Path, target: Path, work: Path) -> None:
    """Put `staged` in the place of `target`. `wind_up` mends a swap that stopped at any step."""
    if work.parent == target:
        (work / "leaving").mkdir()
        _move_contents(target, work / "leaving", leaving=True)
        move(work / "leaving", work / "left")
        _move_contents(staged, target)
    elif not target.exists():
        move(staged, target)
    elif not _exchange(staged, target):
        move(target, work / "old")
        move(staged, target)


def wind_up(work: Path, target: Path) -> None:
    """Remove a run's work, having first made the target whole if the run stopped while swapping."""
    with suppress(OSError):
        if (work / "old").exists() and not target.exists():
            move(work / "old", target)
        elif (work / "leaving").exists():
            _move_contents(work / "leaving", target)
        elif (work / "left").exists() and (work / "new" / target.name).exists():
            _move_contents(work / "new" / target.name, target)
        if (work / "old").exists():
            move(work / "old", work / "spent")  # half removed, it must not be taken for a whole one
        shutil.rmtree(work, ignore_errors=True)


def clear_dead_runs(home: Path, prefix: str, target: Path) -> None:
    for work in home.glob(prefix + "[0-9a-f]" * 8):
        with suppress(OSError):
            if work.is_symlink():
                continue
            with (work / "lock").open("ab") as file:
                dead = lock(file)
            if dead:
                wind_up(work, target)


def _move_contents(source: Path, destination: Path, leaving: bool = False) -> None:
    """Move all entries. The record leaves last and arrives first, so what it lists is never without it."""
    for entry in sorted(source.iterdir(), key=lambda entry: (entry.name == ownership.RECORD) == leaving):
        if not ownership.TEMPORARY.fullmatch(entry.name):
            move(entry, destination / entry.name)


def move(source: Path, destination: Path) -> None:
    patiently(lambda: os.replace(source, destination))


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system and the disk can."""
    a, b, here, swap = os.fsencode(first), os.fsencode(second), -100, 2
    with suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(here, a, here, b, swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(a, b, swap) == 0
    return False
