"""Write output under a temporary name and swap it in when whole, never over anything but our own.

Each run works in a hidden folder of its own beside the target, and holds a lock in it while it lives. The
system drops the lock when a run is killed, which is how the next run knows what it may clear away.
"""

import ctypes
import errno
import os
import re
import secrets
import shutil
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ..base.errors import DynatileError
from . import ownership

PathLike = str | os.PathLike[str]

_TEMPORARY = re.compile(r"\.dynatile-[0-9a-f]{8}-(lock|[0-9a-f]{8})")
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_ELSEWHERE = "Choose another output path"


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output path that cannot or must not be written. Call it before long work."""
    with _explained(path):
        target = _absolute(path)
        if target.is_symlink():
            raise DynatileError(f"{path}: is a link, which is never replaced. {_ELSEWHERE}.")
        if target.exists():
            _check_inputs(path, inputs)
            # Another run may be swapping the target as we look, and then a second look differs.
            for looks_left in (2, 1, 0):
                try:
                    _check_ours(target, path)
                    break
                except (DynatileError, FileNotFoundError):
                    if not looks_left:
                        raise
        home = next(folder for folder in (_home(target), *target.parents) if folder.exists())
        if not home.is_dir():
            raise DynatileError(f"{path}: {home} is a file, not a folder. {_ELSEWHERE}.")
        if not os.access(home, os.W_OK):
            raise DynatileError(f"{path}: there is no permission to write in {home}. {_ELSEWHERE}.")


@contextmanager
def staged_folder(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield an empty folder, which becomes `path` when the block ends without error."""
    with _staged(path, inputs, folder=True) as staged:
        yield staged


@contextmanager
def staged_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Yield a path of the same name to write, which becomes `path` when the block ends without error.

    Anything else written beside it is scratch, and is removed.
    """
    with _staged(path, inputs, folder=False) as staged:
        yield staged


def inside(folder: PathLike, name: str) -> Path:
    """The path of `name` in `folder`. Refuses a name that would reach outside it on any system."""
    if isinstance(name, str) and "\0" not in name and ":" not in name:
        typed = PureWindowsPath(name)
        if typed.parts and not typed.anchor and all(part.strip(". ") for part in typed.parts):
            path = Path(folder).joinpath(*typed.parts)
            with suppress(ValueError):
                if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
                    return path
    raise DynatileError(
        f"{folder}: the name {name!r} does not stay inside the folder. Use a plain relative name."
    )


def _absolute(path: PathLike) -> Path:
    """The path with links followed in all but its last part."""
    if not os.fspath(path):
        raise DynatileError("The output path is empty. Give a file or folder to write.")
    typed = Path(path)
    if typed.name in ("", ".."):
        return Path(os.path.realpath(typed))
    return Path(os.path.realpath(typed.parent)) / typed.name


def _home(target: Path) -> Path:
    """Where the work is staged: beside the target, or in it when it is a folder that cannot be renamed."""
    fixed = target.is_dir() and (
        os.path.ismount(target) or target.samefile(".") or not os.access(target.parent, os.W_OK)
    )
    return target if fixed else target.parent


def _check_inputs(path: PathLike, inputs: Iterable[PathLike]) -> None:
    seen: set[Path] = set()
    for source in inputs:
        real = Path(os.path.realpath(source))
        for place in {real, *real.parents} - seen:
            seen.add(place)
            if place.exists() and place.samefile(path):
                cause = "is an input" if place == real else f"holds the input {real.name}"
                raise DynatileError(f"{path}: {cause}, which is never overwritten. {_ELSEWHERE}.")


def _check_ours(target: Path, shown: PathLike) -> None:
    way_out = f"{_ELSEWHERE}, or remove it yourself."
    if target.is_symlink():
        raise DynatileError(f"{shown}: is a link, which is never replaced. {way_out}")
    if target.is_dir():
        if stranger := ownership.stranger_in(target, lambda name: bool(_TEMPORARY.fullmatch(name))):
            raise DynatileError(
                f"{shown}: holds {stranger}, which is not earlier output or has been changed since. {way_out}"
            )
    elif target.exists() and not (
        target.is_file() and (target.stat().st_size == 0 or ownership.owns_file(target))
    ):
        raise DynatileError(
            f"{shown}: exists, and is not earlier output or has been changed since. {way_out}"
        )


@contextmanager
def _explained(path: PathLike, only_in: Path | None = None) -> Iterator[None]:
    """Turn a failure to write into a message. With `only_in`, errors about other files pass through."""
    try:
        yield
    except OSError as error:
        if error.errno in _FULL:
            raise DynatileError(
                f"{path}: the disk is full ({error.strerror}). Free some space, or write to another disk."
            ) from error
        if only_in is not None and str(only_in) not in str(error.filename):
            raise
        raise DynatileError(f"{path}: cannot be written ({error.strerror}). {_ELSEWHERE}.") from error


@contextmanager
def _staged(path: PathLike, inputs: Iterable[PathLike], folder: bool) -> Iterator[Path]:
    with ExitStack() as stack:
        with _explained(path):
            target = _absolute(path)
            home = _home(target)
            prefix = f".dynatile-{zlib.crc32(os.fsencode(target.name.casefold())):08x}-"
            turn = home / f"{prefix}lock"
            if target.exists() and target.is_dir() != folder:
                _check_inputs(path, inputs)
                found, wanted = ("file", "folder") if folder else ("folder", "file")
                raise DynatileError(f"{path}: is a {found}, and the output is a {wanted}. {_ELSEWHERE}.")
            check_output(path, inputs)
            for made in reversed([parent for parent in (home, *home.parents) if not parent.exists()]):
                made.mkdir(exist_ok=True)
                stack.callback(_remove_if_empty, made)
            work = home / (prefix + secrets.token_hex(4))
            with _exclusive(turn):
                _clear_dead_runs(home, prefix, target)
                work.mkdir()
                stack.callback(_wind_up, work, target)
                _lock(stack.enter_context((work / "lock").open("wb")))
            staged = work / "new" / target.name
            (staged if folder else staged.parent).mkdir(parents=True)
        with _explained(path, only_in=work):
            yield staged
        with _explained(path):
            if folder:
                ownership.claim_folder(staged)
            with _exclusive(turn):
                _check_ours(target, path)
                if folder:
                    _swap_folder(staged, target, work)
                else:
                    ownership.claim_file(staged, target)
                    _move(staged, target)


def _swap_folder(staged: Path, target: Path, work: Path) -> None:
    """Put `staged` in the place of `target`. `_wind_up` mends a swap that stopped at any step."""
    if work.parent == target:
        (work / "leaving").mkdir()
        _move_contents(target, work / "leaving")
        _move(work / "leaving", work / "left")
        _move_contents(staged, target)
    elif not target.exists():
        _move(staged, target)
    elif not _exchange(staged, target):
        _move(target, work / "old")
        _move(staged, target)


def _wind_up(work: Path, target: Path) -> None:
    """Remove a run's work, having first made the target whole if the run stopped while swapping."""
    with suppress(OSError):
        if (work / "old").exists() and not target.exists():
            _move(work / "old", target)
        elif (work / "leaving").exists():
            _move_contents(work / "leaving", target)
        elif (work / "left").exists() and (work / "new" / target.name).exists():
            _move_contents(work / "new" / target.name, target)
        if (work / "old").exists():
            _move(work / "old", work / "spent")  # half removed, it must not be taken for a whole one
        shutil.rmtree(work, ignore_errors=True)


def _clear_dead_runs(home: Path, prefix: str, target: Path) -> None:
    for work in home.glob(prefix + "[0-9a-f]" * 8):
        with suppress(OSError):
            if work.is_symlink():
                continue
            with (work / "lock").open("ab") as file:
                dead = _lock(file)
            if dead:
                _wind_up(work, target)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move_contents(source: Path, destination: Path) -> None:
    """Move all entries. The record leaves last and arrives first, so what it lists is never without it."""
    leaving = bool(_TEMPORARY.fullmatch(destination.parent.name)) and destination.name == "leaving"
    for entry in sorted(source.iterdir(), key=lambda entry: (entry.name == ownership.RECORD) == leaving):
        if not _TEMPORARY.fullmatch(entry.name):
            _move(entry, destination / entry.name)


def _move(source: Path, destination: Path) -> None:
    # On Windows, virus scanners and indexers hold new files open for a moment.
    for _ in range(20 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            return os.replace(source, destination)
        time.sleep(0.1)
    os.replace(source, destination)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system and the disk can."""
    a, b, here, swap = os.fsencode(first), os.fsencode(second), -100, 2
    with suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(here, a, here, b, swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(a, b, swap) == 0
    return False


def _lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. False if another holds it; None if the disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Wait for our turn at one target. The lock file is removed afterwards."""
    while True:
        file = path.open("ab")
        with suppress(FileNotFoundError):
            # The last holder may have removed the file between our opening and locking it.
            if _lock(file) is not False and os.path.samestat(os.fstat(file.fileno()), path.stat()):
                break
        file.close()
        time.sleep(0.02)
    try:
        yield
    finally:
        if sys.platform == "win32":
            file.close()  # Windows removes no file that is open, here or in a run that is waiting
        with suppress(OSError):
            path.unlink()
        file.close()
